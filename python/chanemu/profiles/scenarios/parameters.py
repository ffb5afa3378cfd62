"""Table 7.5-6 of TR 38.901, at one carrier."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.tables import table_file
from chanemu.propagation.clutter import FACTORIES, Factory, Suburb
from chanemu.propagation.terrestrial import OpenOffice, RuralMacro, Terrain, UrbanMacro, UrbanMicro

SCENARIOS = ("UMa", "UMi", "RMa", "InH")  # the first four, which the calibration covers
TERRAINS: dict[str, Terrain] = {
    "UMa": UrbanMacro(),
    "UMi": UrbanMicro(),
    "RMa": RuralMacro(),
    "InH": OpenOffice(),
    "SMa": Suburb(),
    **FACTORIES,
}

# The order of step 4. Shadowing comes first, so it keeps its own correlation distance exactly.
LARGE_SCALE_NAMES = ("sf", "k", "ds", "asd", "asa", "zsd", "zsa")


def _merged(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return table | {
        key: _merged(table[key], value) if isinstance(value, dict) else value for key, value in changes.items()
    }


@cache
def release_tables(release: int) -> dict[str, Any]:
    own = table_file(f"release_{release}")
    return own if release == 19 else _merged(release_tables(19 if release == 16 else 16), own)


def scenario_tables(scenario: str, release: int = 19) -> dict[str, Any]:
    """The factories share theirs."""
    tables: dict[str, Any] = release_tables(release)[scenario.partition("-")[0]]
    return tables


@dataclass(frozen=True, eq=False)
class StateParameters:
    """Of one scenario in one state: "LOS", "NLOS" or "O2I"."""

    state: str
    log_spreads: dict[str, tuple[float, float]]  # mean and deviation of ds, asd, asa and zsa, and perhaps zsd
    k_db: tuple[float, float] | None
    xpr_db: tuple[float, float]
    mixing: FloatArray  # the lower square root of the cross-correlations
    clusters: int
    delay_scaling: float
    cluster_shadowing_db: float
    cluster_delay_spread: float
    cluster_spreads: tuple[float, float, float]  # ASD, ASA, ZSA
    angle_scalings: tuple[float, float]
    distances: dict[str, float]


def table_carrier(scenario: str, carrier_frequency: float) -> float:
    """GHz, as the large-scale parameters' formulas take it."""
    return max(min(max(carrier_frequency / 1e9, 0.5), 100), scenario_tables(scenario)["lowest_carrier"])


@lru_cache(maxsize=128)
def state_parameters(
    scenario: str, state: str, release: int, carrier_frequency: float, terrain: Terrain | None = None
) -> StateParameters:
    """The `terrain` may give a factory another hall than its usual one."""
    tables = scenario_tables(scenario, release)
    table = tables[state]
    if isinstance(terrain := terrain or TERRAINS[scenario], Factory):
        slope, start = table["ds_of_hall"]
        of_hall = math.log10(slope * terrain.volume_over_surface + start)
        table = table | {"ds_mean": [table["ds_mean"][0] + of_hall, 0]}
    log_carrier = math.log10(tables["carrier_offset"] + table_carrier(scenario, carrier_frequency))

    def at_carrier(key: str) -> float:
        return table[key][0] + table[key][1] * log_carrier

    def sloped(key: str) -> Any:
        slopes = table.get(f"{key}_slopes")
        return [a + b * log_carrier for a, b in zip(table[key], slopes, strict=True)] if slopes else table.get(key)

    spreads = [name for name in LARGE_SCALE_NAMES if f"{name}_mean" in table]
    correlations = np.eye(len(LARGE_SCALE_NAMES))
    for pair, value in table["correlations"].items():
        row, column = map(LARGE_SCALE_NAMES.index, pair.split("-"))
        correlations[row, column] = correlations[column, row] = value
    return StateParameters(
        state,
        {name: (at_carrier(f"{name}_mean"), at_carrier(f"{name}_deviation")) for name in spreads},
        sloped("k_db"),
        table["xpr_db"],
        np.linalg.cholesky(correlations),
        table["clusters"],
        table["delay_scaling"],
        table["cluster_shadowing_db"],
        max(at_carrier("cluster_delay_spread_ns"), 0.25) * 1e-9,
        sloped("cluster_spreads"),
        table["angle_scalings"],
        table["distances"],
    )
