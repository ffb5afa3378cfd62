"""The profiles and the laws of path loss, by name."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import one_of
from chanemu.parsing.settings import refuse_unknown_keys
from chanemu.profiles import cdl, custom, ntn, plain, playback, rural, scenario_profiles, tdl
from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.plugins import ProfileTable
from chanemu.profiles.scenarios.options import LAW_NAMES, named_law
from chanemu.propagation.feeder import BehindTheGatewaysHorizon
from chanemu.propagation.horizon import BehindTheHorizon
from chanemu.propagation.path_loss import FreeSpaceLoss, NoLoss, PathLoss

_FAMILIES = plain, cdl, rural, tdl, scenario_profiles, ntn, custom, playback
PROFILES = ProfileTable({name: kind for family in _FAMILIES for name, kind in family.PROFILES.items()})

# A scene of the first release may have given one of these names to a profile of its own, which then comes first.
NEWER_NAMES = frozenset(name.lower() for name in (*plain.PROFILES, *ntn.PROFILES, *scenario_profiles.NEWER_NAMES))

PATH_LOSSES = ("none", "free-space", "profile", *LAW_NAMES, *ntn.LAWS)

_presets: ContextVar[Mapping[str, Profile] | None] = ContextVar("presets", default=None)


def path_loss_named(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    law = _law_named(name, profile, link)
    if link.start.first.horizon:
        law = BehindTheHorizon(law)
    return BehindTheGatewaysHorizon(law, link.gateway) if link.gateway else law


def _law_named(name: str, profile: Profile, link: LinkContext) -> PathLoss:
    if name in LAW_NAMES:
        return named_law(name, profile, link)
    if name in ntn.LAWS:
        return ntn.named_law(name, profile, link)
    if name == "profile":
        return profile.own_loss(link)
    return FreeSpaceLoss(link.wavelength) if name == "free-space" else NoLoss()


@contextmanager
def using_presets(presets: Mapping[str, Profile]) -> Iterator[None]:
    """In the block, a scene's own profiles can be named like any other."""
    token = _presets.set(presets)
    try:
        yield
    finally:
        _presets.reset(token)


def _implied_keys(name: Any) -> dict[str, Any]:
    """The profile and options that a name stands for."""
    presets = _presets.get() or {}
    if isinstance(name, str) and (spelled := tdl.testers_spelling(name)) and name not in presets:
        return spelled
    known = one_of(*PROFILES, *presets).read_at("profile", name)
    return dict(presets[known]) if known in presets else {"profile": known}


def _scenarios_with(key: str) -> str:
    names = [name for name, kind in (plain.PROFILES | scenario_profiles.PROFILES).items() if key in kind.model_fields]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more profiles" if len(names) > 4 else "")


def with_profile(table: Mapping[str, Any], own_keys: Collection[str]) -> dict[str, Any]:
    """`table` with its profile's name and options gathered into one Profile. `own_keys` stay apart."""
    if isinstance(table.get("profile"), Profile):
        return dict(table)
    if "profile" not in table:
        any_option = (key for kind in PROFILES.values() for key in kind.model_fields)
        refuse_unknown_keys(table, [*own_keys, *any_option])
        raise Problem(("profile",), 'is missing; name one, such as "CDL-C"')
    implied = _implied_keys(table["profile"])
    kind = PROFILES[implied["profile"]]
    known, link = [*own_keys, *kind.model_fields], f"a {implied['profile']} link"
    if (stray := next((key for key in table if key not in known), None)) and (owners := _scenarios_with(stray)):
        raise Problem((stray,), f"is not a known key of {link}; it is an option of {owners}")
    refuse_unknown_keys(table, known, of=link)
    options = {key: value for key, value in table.items() if key not in own_keys and key != "profile"}
    own = {key: value for key, value in table.items() if key in own_keys}
    return own | {"profile": kind.parse(implied | options)}
