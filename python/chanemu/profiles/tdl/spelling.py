"""Profile names as test specifications write them, with the Doppler shift in the name."""

import re
from typing import Any

from chanemu.profiles.tables import table_file

NTN_CONFORMANCE = "NTN-TDLA100", "NTN-TDLC5"

_DASHES = re.compile(r"[\s_\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}-]+")
_DOPPLER = r"(?P<doppler>\d{1,6}(?:\.\d{1,6})?)(?:-?HZ)?"
_NR = re.compile(rf"(?P<ntn>NTN-?)?TDL-?(?P<model>[A-E])-?(?P<spread>\d{{1,5}})(?:-?NS)?(?:-{_DOPPLER})?", re.ASCII)
_LTE = re.compile(rf"(?P<model>EPA|EVA|ETU)-?{_DOPPLER}", re.ASCII)


def testers_spelling(name: str) -> dict[str, Any] | None:
    """The profile and options behind a name such as "TDLC300-100" or "EVA70"."""
    spelled = _DASHES.sub("-", name.strip().upper())
    if spelled == "HST-750":
        return {"profile": "HST"}
    if match := _LTE.fullmatch(spelled):
        profile = match["model"]
    elif match := _NR.fullmatch(spelled):
        profile = f"{'NTN-' if match['ntn'] else ''}TDL{match['model']}{match['spread']}"
    if not match or profile not in (*table_file("conformance")["delays"], *NTN_CONFORMANCE):
        return None
    return {"profile": profile} | ({"max_doppler": float(match["doppler"])} if match["doppler"] else {})
