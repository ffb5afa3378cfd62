"""Tapped delay lines."""

from typing import Any

from chanemu.profiles.model import Profile

PROFILES: dict[str, type[Profile]] = {}


def testers_spelling(name: str) -> dict[str, Any] | None:
    """The profile and options behind a name such as "TDLC300-100"."""
    return None
