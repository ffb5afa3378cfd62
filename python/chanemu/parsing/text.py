"""Text files as people save them, and the JSON and TOML inside."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from chanemu.parsing.problems import Problem, shown

UNREADABLE = "\N{REPLACEMENT CHARACTER}"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise Problem((), f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(raw) > most_bytes:
        raise Problem((), f"is larger than the limit of {most_bytes} bytes")
    return raw


def decoded(raw: bytes) -> str:
    """Text with plain line ends. Bytes of a legacy code page become UNREADABLE, harmless in comments."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:2].count(0) == 1:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    text = raw.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def parse_json(text: str) -> Any:
    try:
        return _legible(json.loads(text, object_pairs_hook=_without_repeats), text)
    except json.JSONDecodeError as error:
        where = f"at line {error.lineno}, column {error.colno}"
        raise Problem((), f"is not valid JSON: {error.msg} ({where}){_quoted(text, error.lineno)}") from None
    except Problem:
        raise
    except (RecursionError, ValueError):
        raise Problem((), "is not valid JSON: it nests too deeply or holds a huge number") from None


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return _legible(tomllib.loads(text), text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        excerpt = _quoted(text, int(line[1])) if line else "; is the file cut short?"
        raise Problem((), f"is not valid TOML: {error}{excerpt}") from None
    except Problem:
        raise
    except (RecursionError, ValueError):
        raise Problem((), "is not valid TOML: it nests too deeply or holds a huge number") from None


def json_text(data: Any) -> str:
    """Also of the NumPy and complex values that Python programs put in scenes and commands."""

    def converted(value: Any) -> Any:
        if isinstance(value, complex):
            return [value.real, value.imag]
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "tolist"):
            return value.tolist()
        if isinstance(value, Real | Decimal):
            return float(value)
        raise TypeError(f"JSON cannot hold a {type(value).__name__}")

    return json.dumps(data, default=converted)


def plain(data: Any) -> Any:
    """A copy in JSON's types."""
    return json.loads(json_text(data))


def _legible(data: Any, text: str) -> Any:
    if UNREADABLE in text and UNREADABLE in repr(data):
        line = re.search(rf"^[^#\n]*{UNREADABLE}", text, re.MULTILINE)
        number = text.count("\n", 0, line.start() if line else text.index(UNREADABLE)) + 1
        raise Problem((), f"is not UTF-8 at line {number}; save it as UTF-8")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise Problem((), f"has the key {shown(key)} twice in one table")
        table[key] = value
    return table


def _quoted(text: str, number: int) -> str:
    line = text.split("\n")[number - 1].strip()
    if not line:
        return "; is it cut short?"
    if not line.replace("\t", " ").isprintable():
        return f": {line[:70]!a}"
    hint = "; a quantity with a unit needs quotes" if re.search(r"[=:]\s*[\d.]+ ?[a-df-zA-DF-Z]", line) else ""
    return f": {line[:70]}{hint}"
