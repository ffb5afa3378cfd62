"""Tapped delay lines."""

from chanemu.profiles.model import Profile
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.spelling import testers_spelling
from chanemu.profiles.tdl.standard import Conformance, Rayleigh, Rice, Tdl
from chanemu.profiles.tdl.train import Train

__all__ = ["PROFILES", "testers_spelling"]

PROFILES: dict[str, type[Profile]] = {
    **dict.fromkeys(table_file("tdl"), Tdl),
    **dict.fromkeys(table_file("conformance")["delays"], Conformance),
    **dict.fromkeys(table_file("conformance")["trains"], Train),
    "Rayleigh": Rayleigh,
    "Rice": Rice,
}
