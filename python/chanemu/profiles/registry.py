"""The profiles and the laws of path loss, by name."""

from collections.abc import Collection, Mapping
from typing import Any

from chanemu.parsing.fields import one_of
from chanemu.parsing.problems import Problem
from chanemu.parsing.settings import refuse_unknown_keys
from chanemu.profiles.cdl import CDL_NAMES, Cdl
from chanemu.profiles.custom import Custom
from chanemu.profiles.drop import DROP_NAMES, Drop
from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.scenarios.options import LAW_NAMES, named_law
from chanemu.profiles.storm import STORM_NAMES, Storm
from chanemu.propagation.path_loss import FreeSpaceLoss, NoLoss, PathLoss

PROFILES: dict[str, type[Profile]] = {
    **dict.fromkeys(CDL_NAMES, Cdl),
    **dict.fromkeys(STORM_NAMES, Storm),
    **dict.fromkeys(DROP_NAMES, Drop),
    "custom": Custom,
}

PATH_LOSSES = ("none", "free-space", "profile", *LAW_NAMES)

_NAME = one_of(*PROFILES)


def path_loss_named(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    if name in LAW_NAMES:
        return named_law(name, profile, link)
    if name == "profile":
        return profile.own_loss(link)
    return FreeSpaceLoss(link.wavelength) if name == "free-space" else NoLoss()


def with_profile(table: Mapping[str, Any], own_keys: Collection[str]) -> dict[str, Any]:
    """`table` with its profile's name and options gathered into one Profile. `own_keys` stay apart."""
    if isinstance(table.get("profile"), Profile):
        return dict(table)
    if "profile" not in table:
        any_option = (key for kind in PROFILES.values() for key in kind.model_fields)
        refuse_unknown_keys(table, [*own_keys, *any_option])
        raise Problem(("profile",), 'is missing; name one, such as "CDL-C"')
    name = _NAME.read_at("profile", table["profile"])
    kind = PROFILES[name]
    refuse_unknown_keys(table, [*own_keys, *kind.model_fields], of=f"a {name} link")
    options = {key: value for key, value in table.items() if key not in own_keys}
    own = {key: value for key, value in table.items() if key in own_keys}
    return own | {"profile": kind.parse(options | {"profile": name})}
