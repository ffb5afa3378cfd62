"""The arrays that a profile holds before any model is built."""

from types import ModuleType
from typing import Any

import numpy as np

from chanemu.profiles.model import Profile


def held_arrays(profile: Profile) -> dict[int, int]:
    """The bytes of each array that a profile holds, such as a recording's, by the array's identity."""
    found: dict[int, int] = {}
    seen: set[int] = set()
    waiting: list[Any] = [profile]
    while waiting:
        value = waiting.pop()
        if isinstance(value, np.ndarray):
            owner = value.base if isinstance(value.base, np.ndarray) else value
            found[id(owner)] = owner.nbytes
        elif not (id(value) in seen or callable(value) or isinstance(value, ModuleType)):
            seen.add(id(value))
            waiting += (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
    return found
