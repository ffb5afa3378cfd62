"""The profiles by name."""

from collections.abc import Collection, Mapping
from typing import Any

from chanemu.parsing.fields import one_of
from chanemu.parsing.problems import Problem
from chanemu.parsing.settings import refuse_unknown_keys
from chanemu.profiles.cdl import CDL_NAMES, Cdl
from chanemu.profiles.custom import Custom
from chanemu.profiles.model import Profile

PROFILES: dict[str, type[Profile]] = {**dict.fromkeys(CDL_NAMES, Cdl), "custom": Custom}

_NAME = one_of(*PROFILES)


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
