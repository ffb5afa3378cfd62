"""The channels between a satellite and a terminal (TR 38.811)."""

from chanemu.profiles.model import Profile
from chanemu.profiles.ntn.cdl import NtnCdl
from chanemu.profiles.ntn.options import LAWS, named_law
from chanemu.profiles.ntn.tdl import NtnConformance, NtnTdl
from chanemu.profiles.tdl.spelling import NTN_CONFORMANCE

__all__ = ["LAWS", "PROFILES", "named_law"]

PROFILES: dict[str, type[Profile]] = {
    **{f"NTN-TDL-{letter}": NtnTdl for letter in "ABCD"},
    **dict.fromkeys(NTN_CONFORMANCE, NtnConformance),
    **{f"NTN-CDL-{letter}": NtnCdl for letter in "ABCD"},
}
