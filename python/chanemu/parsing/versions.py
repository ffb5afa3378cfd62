"""The version of a stored format: a scene, a command log or an exported channel."""

from typing import Any

from chanemu.parsing.problems import Problem


def refuse_later_version(version: Any, newest: int) -> None:
    """It goes before other checks, as a later format may hold anything."""
    if isinstance(version, int | float) and version > newest:
        raise Problem.of_value(("version",), version, f"needs a later chanemu; this one reads up to version {newest}")


def check_version(version: Any, newest: int) -> None:
    refuse_later_version(version, newest)
    if version != newest:
        raise Problem.of_value(("version",), version, f"should be the number {newest}")
