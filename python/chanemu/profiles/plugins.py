"""Profiles that other packages add through an entry point. docs/own-models.md describes how."""

import inspect
import warnings
from collections.abc import Iterator, Mapping
from importlib.metadata import EntryPoint, entry_points

from chanemu.caching import cached
from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import Profile

GROUP = "chanemu.profiles"

_KEYS_IN_USE = {"between", "name", "direction", "path_loss", "gain_db", "muted", "propagation_delay"}
_KEYS_IN_USE |= {"feeder", "reference_point"}
_KEYS_IN_USE |= {"op", "at", "time", "fade", "link", "node"}


class ProfileTable(Mapping[str, type[Profile]]):
    """Other packages import chanemu, so theirs are loaded only when a profile is first looked up."""

    def __init__(self, built_in: dict[str, type[Profile]]) -> None:
        self._built_in = built_in

    def __getitem__(self, name: str) -> type[Profile]:
        return self._all[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @cached
    def _all(self) -> dict[str, type[Profile]]:
        profiles = dict(self._built_in)
        for entry in sorted(entry_points(group=GROUP), key=lambda entry: (entry.name, entry.value)):
            try:
                profiles[entry.name] = _loaded(entry, profiles)
            except Exception as error:  # one faulty package must not take all profiles with it
                message = f"the profile {entry.name!r} from {entry.value} is left out: {error}"
                warnings.warn(message, ChanemuWarning, stacklevel=1)
        return profiles


def _loaded(entry: EntryPoint, known: Mapping[str, type[Profile]]) -> type[Profile]:
    if entry.name.lower() in map(str.lower, known):
        raise ValueError("another profile has that name")
    kind = entry.load()
    if not (isinstance(kind, type) and issubclass(kind, Profile)):
        raise TypeError("it is no subclass of chanemu.models.Profile")
    if inspect.isabstract(kind):
        raise TypeError(f"it lacks {' and '.join(sorted(kind.__abstractmethods__))}")
    if taken := sorted(kind.model_fields.keys() & _KEYS_IN_USE):
        raise TypeError(f"its option {taken[0]!r} is a key of every link or command; choose another name")
    return kind
