"""TR 38.811's tables by environment, band and elevation."""

import warnings
from collections.abc import Sequence
from typing import Any

from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import LinkContext
from chanemu.profiles.tables import table_file
from chanemu.propagation.blending import blend

ENVIRONMENTS = "dense-urban", "urban", "suburban", "rural"
BANDS = {"S": (1e9, 6e9), "Ka": (17e9, 40e9)}  # the carriers that each band's tables are taken to hold for
LOWEST_ELEVATION, ROW_SPACING = 10, 10
ELEVATION_STEP = 0.002  # rad, over which whatever follows the elevation is about linear

_ROUNDING = 0.01  # degrees; a pass that starts at 10 is within the tables


def band_of(carrier_frequency: float) -> str:
    return "S" if carrier_frequency < BANDS["S"][1] else "Ka"


def environment_tables(environment: str) -> dict[str, Any]:
    return table_file("ntn")["environments"][environment]


def at_elevation(rows: Sequence[float], elevation: float) -> float:
    """The standard takes the nearest row, which would put steps into a pass. This is linear between the rows."""
    place = max(elevation - LOWEST_ELEVATION, 0) / ROW_SPACING
    row = min(int(place), len(rows) - 2)
    return blend(rows[row], rows[row + 1], place - row)


def warn_once(link: LinkContext, message: str) -> None:
    if message not in link.warned:
        link.warned.add(message)
        warnings.warn(message, ChanemuWarning, stacklevel=1)


def warn_once_if_out_of_range(link: LinkContext, elevation: float) -> None:
    if elevation < LOWEST_ELEVATION - _ROUNDING:
        held = f"TR 38.811 holds for elevations from {LOWEST_ELEVATION} degrees; below, its values there are kept"
        warn_once(link, held)
    band = band_of(link.carrier_frequency)
    if not BANDS[band][0] <= link.carrier_frequency <= BANDS[band][1]:
        carrier = f"at {link.carrier_frequency / 1e9:g} GHz those of {band} band stand in"
        warn_once(link, f"TR 38.811 has tables for S band and Ka band; {carrier}")
