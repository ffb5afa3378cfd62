"""Faults in nested input, worded for the person who wrote it."""

import difflib
import json
import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

Place = tuple[str | int, ...]


class Problem(ValueError):
    """`text` continues a sentence that starts with the place: "links[0].gain_db" "is missing"."""

    def __init__(self, place: Place, text: str) -> None:
        super().__init__(place, text)
        self.place = place
        self.text = text

    @classmethod
    def of_value(cls, place: Place, value: Any, text: str) -> "Problem":
        return cls(place, f"= {shown(value)} {text}")

    def __str__(self) -> str:
        return f"{_spelled(self.place)} {self.text}".lstrip()


@contextmanager
def inside(*place: str | int) -> Iterator[None]:
    """Puts `place` in front of the place of any Problem raised in the block."""
    try:
        yield
    except Problem as problem:
        raise Problem((*place, *problem.place), problem.text) from None


class _Shortener(reprlib.Repr):
    def repr_str(self, x: str, level: int) -> str:
        text = x if len(x) <= 60 else x[:57] + "..."
        return json.dumps(text, ensure_ascii=not text.isprintable())

    def repr_bool(self, x: bool, level: int) -> str:
        return json.dumps(x)

    def repr_NoneType(self, x: None, level: int) -> str:
        return "null"

    def repr_int(self, x: int, level: int) -> str:
        return str(x) if x.bit_length() < 128 else "a huge number"

    def repr_instance(self, x: Any, level: int) -> str:
        return self.repr1(x.tolist(), level) if hasattr(x, "tolist") else super().repr_instance(x, level)


def shown(value: Any) -> str:
    """A value on one short line, spelled as in a scene file."""
    shortener = _Shortener()
    shortener.maxlevel = 2
    return shortener.repr(value)


def suggestion(wrong: Any, choices: Iterable[str]) -> str:
    """The nearest right name, or failing that all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    wanted = wrong[:80].strip().lower() if isinstance(wrong, str) else ""
    nearest = difflib.get_close_matches(wanted, by_lower_case, n=1, cutoff=0.6)
    nearest = nearest or [name for name in by_lower_case if len(wanted) > 2 and wanted in name]
    if nearest:
        return f"did you mean {shown(by_lower_case[nearest[0]])}?"
    names = [shown(name) for name in by_lower_case.values()]
    return "use one of " + ", ".join(names[:24] + ["..."] * (len(names) > 24))


def _spelled(place: Place) -> str:
    def step(key: str | int) -> str:
        if isinstance(key, int):
            return f"[{key}]"
        return "." + (key if re.fullmatch(r"[\w-]{1,64}", key) else shown(key))

    return "".join(map(step, place)).removeprefix(".")
