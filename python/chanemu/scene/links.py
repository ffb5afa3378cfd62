"""A link, and the short way to write many."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import SerializeAsAny

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import SPEED
from chanemu.parsing.readers import NAME, Decibels, Flag, Name, list_of, one_of, quantity, whole_number
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import Profile
from chanemu.profiles.registry import PATH_LOSSES, with_profile
from chanemu.scene.satellite_links import Feeder, ReferencePoint

BLOCKAGE_KEYS = ["blockage", "self_blocking", "blocked_regions", "region_speed"]
LIVE_LINK_KEYS = ["gain_db", "muted", "path_loss", *BLOCKAGE_KEYS]  # `set` takes these, and the profile's options


class Link(Settings):
    between: Annotated[tuple[str, str], list_of(NAME, 2, 2, 'two node names, such as ["bs", "ue"]')]
    name: Name
    direction: Annotated[str, one_of("downlink", "uplink", "both")] = "downlink"
    profile: SerializeAsAny[Profile]
    path_loss: Annotated[str, one_of(*PATH_LOSSES)] = "none"
    gain_db: Decibels = 0.0
    muted: Flag = False
    propagation_delay: Flag = False  # a scene makes it true where an end has an orbit
    blockage: Annotated[str, one_of("none", "A", "A-indoor", "B")] | None = None  # "B" in a scene with blockers
    self_blocking: Annotated[str, one_of("none", "portrait", "landscape")] | None = None
    blocked_regions: Annotated[int, whole_number(1, limits.BLOCKED_REGIONS)] | None = None
    region_speed: Annotated[float, quantity(SPEED, 0, 100)] | None = None
    feeder: Feeder | None = None
    reference_point: ReferencePoint | None = None

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        between = table.get("between")
        if isinstance(between, list | tuple) and all(isinstance(name, str) for name in between):
            table.setdefault("name", "-".join(between))
        return with_profile(table, [key for key in cls.model_fields if key != "profile"])

    @property
    def ways(self) -> list[tuple[str, str]]:
        """(transmitter, receiver) for each direction that streams."""
        down, up = self.between, self.between[::-1]
        return {"downlink": [down], "uplink": [up], "both": [down, up]}[self.direction]

    @property
    def amplitude(self) -> float:
        return 0.0 if self.muted else 10 ** (self.gain_db / 20)

    def to_dict(self) -> dict[str, Any]:
        """With the profile's options among the link's keys, as users write them."""
        own = self.model_dump(mode="json", exclude_none=True, exclude={"profile"})
        return own | self.profile.model_dump(mode="json", exclude_none=True)


def expanded(links: list[Any] | tuple[Any, ...], nodes: Collection[Any]) -> list[tuple[int, Any]]:
    """A table for each pair of nodes, with the index of the entry that it comes from.

    An end may be a list of names, and a name may end or start with *. What is wrong in other ways stays for Link.
    """
    tables: list[tuple[int, Any]] = []
    for index, table in enumerate(links):
        between = table.get("between") if isinstance(table, Mapping) else None
        if not isinstance(between, list | tuple) or len(between) != 2:
            tables.append((index, table))
            continue
        firsts, seconds = (_matching(end, nodes, ("links", index, "between", side)) for side, end in enumerate(between))
        if len(tables) + len(firsts) * len(seconds) > limits.LINKS + limits.NODES:
            raise Problem(("links", index), f"makes too many links; the limit is {limits.LINKS}")
        pairs = [(first, second) for first in firsts for second in seconds]
        if len(pairs) > 1:
            if "name" in table:
                raise Problem(("links", index, "name"), "cannot serve several links; each is named FIRST-SECOND")
            # Where the two groups overlap, a pair is linked once and no node to itself.
            pairs = [pair for at, pair in enumerate(pairs) if pair[::-1] not in pairs[: at + 1]] or pairs
        tables += [(index, {**table, "between": list(pair)}) for pair in pairs]
    return tables


def _matching(end: Any, nodes: Collection[Any], place: tuple[str | int, ...]) -> list[Any]:
    names = []
    for pattern in end[: limits.NODES + 1] if isinstance(end, list | tuple) and end else [end]:
        if not isinstance(pattern, str) or pattern.count("*") != 1 or pattern in nodes:
            names.append(pattern)
            continue
        rule = re.compile(".*".join(map(re.escape, pattern.split("*"))))
        found = [name for name in nodes if isinstance(name, str) and rule.fullmatch(name)]
        if not found:
            raise Problem.of_value(place, pattern, "matches no node")
        names += found
    return names
