"""The curves of the paper's figures 9 to 14. Arrays are named columns x rows, as there."""

import math
from dataclasses import dataclass

from chanemu.analysis.mu_mimo.drops import Deployment
from chanemu.propagation.antennas import Antenna
from chanemu.studies.mu_mimo.service import Service

LOAD_FIGURE = 14
TITLES = {
    9: "The array's shape",
    10: "Transmit power",
    11: "The share of users indoors",
    12: "Layers and polarisation",
    13: "The cell's radius, with 65 users on average",
    LOAD_FIGURE: "Load",
}

_DENSITIES = range(500, 9000, 1000)
_LOAD_SERVICES = {
    "SLNR as printed": Service(),
    "SLNR as printed, 47 dBm a sector": Service(47 + 10 * math.log10(3)),
    "SLNR, noise against the user's power": Service(noise_as_printed=False),
    "matched filter": Service(matched=True),
}


@dataclass(frozen=True)
class Case:
    figure: int
    label: str
    deployment: Deployment
    service: Service


def _deployment(columns: int = 36, rows: int = 2, dual: bool = False, dipoles: int = 1, **keys: float) -> Deployment:
    polarization = "cross" if dual else "v"
    array = Antenna(rows=rows, columns=columns, polarization=polarization, pattern="38.901")
    terminal = Antenna(columns=dipoles, polarization=polarization, pattern="dipole")
    return Deployment.parse({"array": array, "terminal": terminal, **keys})


def all_cases() -> list[Case]:
    one, two = Service(), Service(layers=2)
    cases = []
    for name, dual, layers in (("single", False, 1), ("dual", True, 2)):
        for columns, rows in ((36, 2), (24, 3), (18, 4)):
            cases.append(Case(9, f"{columns}x{rows} {name}", _deployment(columns, rows, dual), Service(layers=layers)))
        for power in (47, 50, 53):
            cases.append(Case(10, f"{power} dBm {name}", _deployment(dual=dual), Service(power, layers)))
        for share in (0, 0.5, 0.8, 1):
            # 144 ports and 2 either way. Dual-polarised, 36x4 would be more than a node may have.
            antennas = _deployment(36, 4 // layers, dual, 2 // layers, indoor_share=share)
            cases.append(Case(11, f"{share:.0%} indoors {name}", antennas, two))
    cases += [
        Case(12, "36x2 to 1 dipole, 1 layer", _deployment(), one),
        Case(12, "36x2 to 2 dipoles, 1 layer", _deployment(dipoles=2), one),
        Case(12, "36x2 to 2 dipoles, 2 layers", _deployment(dipoles=2), two),
        Case(12, "72x2 to 2 dipoles, 2 layers", _deployment(72, dipoles=2), two),
        Case(12, "36x2 to 1 pair, 2 layers, dual", _deployment(dual=True), two),
    ]
    for radius in (50, 100, 150, 200):
        cases.append(Case(13, f"{radius} m", _deployment(radius=radius, users_per_km2=2500 * (100 / radius) ** 2), one))
    for label, service in _LOAD_SERVICES.items():
        cases += [Case(LOAD_FIGURE, label, _deployment(users_per_km2=density), service) for density in _DENSITIES]
    return sorted(cases, key=lambda case: case.figure)
