"""Tapped delay lines, and tables from CSV files."""

from chanemu.profiles.model import Profile
from chanemu.profiles.tables import table_file
from chanemu.profiles.tdl.spelling import testers_spelling
from chanemu.profiles.tdl.standard import Conformance, Rayleigh, Rice, Tdl
from chanemu.profiles.tdl.train import Train
from chanemu.profiles.tdl.user_tables import UserCdl, UserTdl

__all__ = ["PROFILES", "testers_spelling"]

PROFILES: dict[str, type[Profile]] = {
    **dict.fromkeys(table_file("tdl"), Tdl),
    **dict.fromkeys(table_file("conformance")["delays"], Conformance),
    **dict.fromkeys(table_file("conformance")["trains"], Train),
    "Rayleigh": Rayleigh,
    "Rice": Rice,
    "custom-TDL": UserTdl,
    "custom-CDL": UserCdl,
}
