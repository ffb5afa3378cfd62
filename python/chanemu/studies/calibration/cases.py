"""What is simulated."""

from dataclasses import dataclass
from itertools import product

from chanemu.analysis.layouts import HexagonalGrid, Office

MODELS = ("StoRM", "38.901")
SCENARIOS = ("UMa", "UMi", "RMa", "InH")
CAMPAIGNS = ("large_scale", "full", "spatial_consistency", "aerial")


@dataclass(frozen=True)
class Deployment:
    layout: HexagonalGrid | Office
    mast: float  # m
    tilt: float  # degrees below the horizon
    power_dbm: float  # at 6 GHz and below
    high_band_power_dbm: float = 35.0


DEPLOYMENTS = {
    "UMi": Deployment(HexagonalGrid(200, 10), 10, 12, 44),
    "UMa": Deployment(HexagonalGrid(500, 35), 25, 12, 49),
    "InH": Deployment(Office(), 3, 20, 24, 24),
}
# Table 6.1 of Pessoa's thesis, after TR 36.777, table A.1-1.
AERIAL_DEPLOYMENTS = {
    "UMa": Deployment(HexagonalGrid(500, 35), 25, 10, 46),
    "UMi": Deployment(HexagonalGrid(200, 10), 10, 14, 41),
    "RMa": Deployment(HexagonalGrid(1732, 35), 35, 6, 46),
}

# Enough for a standard error of a third of the aim, from the 10th to the 90th percentile.
_USERS = {"large_scale": 6000, "full": 6000, "spatial_consistency": 2000, "aerial": 2000}
_OFFICE_USERS = 1500


@dataclass(frozen=True)
class Case:
    model: str
    campaign: str
    scenario: str
    gigahertz: float

    @property
    def deployment(self) -> Deployment:
        return (AERIAL_DEPLOYMENTS if self.campaign == "aerial" else DEPLOYMENTS)[self.scenario]

    @property
    def indoors(self) -> bool:
        return self.scenario == "InH"

    @property
    def users(self) -> int:
        return _OFFICE_USERS if self.indoors else _USERS[self.campaign]

    @property
    def release(self) -> int:
        """The companies' curves of 2016 were made with TR 38.900. The aerial studies came later."""
        return 16 if self.campaign == "aerial" else 14

    @property
    def name(self) -> str:
        """The start of the ids of its curves."""
        return f"{self.campaign}/{self.scenario}/{self.gigahertz:g}GHz"


def all_cases() -> list[Case]:
    settings = [
        *product(["large_scale"], DEPLOYMENTS, (6, 30, 70)),
        *product(["full"], DEPLOYMENTS, (6, 30, 60, 70)),
        ("spatial_consistency", "UMi", 30),
        ("aerial", "UMa", 2),
        ("aerial", "UMi", 2),
        ("aerial", "RMa", 0.7),
    ]
    cases = [Case(model, *setting) for model in MODELS for setting in settings]
    # A drop's clusters are drawn for each link alone, so it has no consistency to measure.
    return [case for case in cases if (case.model, case.campaign) != ("38.901", "spatial_consistency")]
