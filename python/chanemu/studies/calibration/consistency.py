"""The spatial-consistency campaign: TR 38.901, table 7.8-5. Pairs of indoor users, at one site."""

from collections.abc import Iterator

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.arrays import ComplexArray
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.fast_fading import first_port_array, sector_coefficients, snapshot_of
from chanemu.studies.calibration.links import User, link_to, profile_of

DISTANCES = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50)
# TR 38.901 sorts clusters by delay. StoRM's keep their identity, and "unsorted" follows one of them.
METRICS = (
    "third_cluster_delay",
    "third_cluster_delay_unsorted",
    "third_cluster_aoa",
    "third_cluster_aoa_unsorted",
    "los_state",
    "channel_response",
)

_RAYS = 20


def consistency_users(
    case: Case, seed: int, random: np.random.Generator, count: int
) -> Iterator[dict[str, ComplexArray]]:
    """Each metric at a user, and at each of DISTANCES from it."""
    profile, array = profile_of(case), first_port_array(case)
    assert isinstance(profile, ScenarioProfile)
    for _ in range(count):
        first, heading = case.deployment.layout.place_user(random), 2 * np.pi * random.random()
        rows, bearing = [], None
        for distance in DISTANCES:
            point = first + distance * np.array([np.cos(heading), np.sin(heading)])
            link = link_to(
                np.zeros(2), 0, User("", np.array([*point, 1.5]), "low-loss", np.zeros(3)), case, seed, array
            )
            snapshot = snapshot_of(profile, link)
            bearing = bearing or max(SECTOR_BEARINGS, key=lambda b: np.cos(np.radians(link.start.azimuth - b)))
            delays = snapshot.delays.reshape(-1, _RAYS).min(axis=1)
            third = [np.argsort(delays)[2], 2]
            azimuths = np.radians(snapshot.rays.arrivals.azimuth.reshape(-1, _RAYS)[third])
            rows.append(
                (
                    *delays[third],
                    *np.angle(np.exp(1j * azimuths).sum(axis=1)),
                    profile.environment(link).conditions(link.start).los_share > 0.5,
                    sector_coefficients(snapshot, array, bearing)[0, 0].sum(),
                )
            )
        yield dict(zip(METRICS, np.array(rows, complex).T, strict=True))
