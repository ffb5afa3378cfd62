"""The rural CDL models."""

from chanemu.profiles.model import Profile

PROFILES: dict[str, type[Profile]] = {}
