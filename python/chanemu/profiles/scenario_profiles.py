"""The names of the StoRM and TR 38.901 profiles: each of the two models with each scenario's own options."""

from chanemu.profiles.drop import Drop
from chanemu.profiles.model import Profile
from chanemu.profiles.scenarios.own_options import AboveClutter, AmongClutter, InHall, InOffice, InSuburb, WithAirspace
from chanemu.profiles.scenarios.parameters import SCENARIOS
from chanemu.profiles.storm import Storm


class StormOutdoors(WithAirspace, Storm):
    """5G-StoRM on the ground or in the air: rays that follow the positions of both ends."""


class StormOffice(InOffice, Storm):
    """5G-StoRM in an open or a mixed office: rays that follow the positions of both ends."""


class StormSuburb(InSuburb, Storm):
    """5G-StoRM in a suburb: rays that follow the positions of both ends."""


class StormLowFactory(AmongClutter, Storm):
    """5G-StoRM in a factory with sparse or dense clutter and a low base station."""


class StormHighFactory(AboveClutter, Storm):
    """5G-StoRM in a factory with a base station above sparse or dense clutter."""


class StormClearFactory(InHall, Storm):
    """5G-StoRM in a factory with both ends above the clutter: rays that follow the positions of both ends."""


class DropOutdoors(WithAirspace, Drop):
    """One drop of TR 38.901, 7.5, on the ground or in the air. It then fades with motion."""


class DropOffice(InOffice, Drop):
    """One drop of TR 38.901, 7.5, in an open or a mixed office. It then fades with motion."""


class DropSuburb(InSuburb, Drop):
    """One drop of TR 38.901, 7.5, in a suburb. It then fades with motion."""


class DropLowFactory(AmongClutter, Drop):
    """One drop of TR 38.901, 7.5, in a factory with sparse or dense clutter and a low base station."""


class DropHighFactory(AboveClutter, Drop):
    """One drop of TR 38.901, 7.5, in a factory with a base station above sparse or dense clutter."""


class DropClearFactory(InHall, Drop):
    """One drop of TR 38.901, 7.5, in a factory with both ends above the clutter. It then fades with motion."""


_KINDS: dict[str, tuple[type[Profile], type[Profile]]] = {
    "UMa": (StormOutdoors, DropOutdoors),
    "UMi": (StormOutdoors, DropOutdoors),
    "RMa": (StormOutdoors, DropOutdoors),
    "InH": (StormOffice, DropOffice),
    "SMa": (StormSuburb, DropSuburb),
    "InF-SL": (StormLowFactory, DropLowFactory),
    "InF-DL": (StormLowFactory, DropLowFactory),
    "InF-SH": (StormHighFactory, DropHighFactory),
    "InF-DH": (StormHighFactory, DropHighFactory),
    "InF-HH": (StormClearFactory, DropClearFactory),
}
PROFILES: dict[str, type[Profile]] = {
    f"{family}-{scenario}": kinds[index]
    for index, family in enumerate(("StoRM", "38.901"))
    for scenario, kinds in _KINDS.items()
}
NEWER_NAMES = [name for name in PROFILES if not name.endswith(SCENARIOS)]
