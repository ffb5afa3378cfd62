"""The spatial-consistency campaign: TR 38.901, table 7.8-5. Pairs of indoor users, at one site."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS, HexagonalGrid
from chanemu.arrays import ComplexArray
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.fast_fading import first_port_array
from chanemu.studies.calibration.links import UserLinks, ends_of, in_sector, profile_of
from chanemu.studies.calibration.users import ground_users

DISTANCES = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50)  # each starts a bin of 1 m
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
    """Each metric at a user, and then in each bin of DISTANCES from it. That is NaN outside the cell."""
    profile, array, layout = profile_of(case), first_port_array(case.deployment.tilt), case.deployment.layout
    assert isinstance(layout, HexagonalGrid)
    bins = np.array(DISTANCES)
    for user in ground_users(case, random, count, ("low-loss", "low-loss")):
        user = replace(user, enclosure="low-loss", orientation=np.zeros(3))
        shares, turns = random.random((2, len(bins)))
        steps = np.sqrt(bins**2 + shares * (2 * bins + 1)) * np.exp(2j * np.pi * turns)  # even over the bin's ring
        places = [np.array([user.position[0] + step.real, user.position[1] + step.imag, 1.5]) for step in (0, *steps)]
        links = UserLinks(
            profile, user, case, seed, [ends_of(np.zeros(2), replace(user, position=p), case) for p in places]
        )
        bearing = max(SECTOR_BEARINGS, key=lambda each: np.cos(np.radians(links.ends[0].azimuth - each)))
        inside = [number for number, place in enumerate(places) if layout.is_in_the_middle_cell(place[:2])]
        rows = np.full((len(places), len(METRICS)), np.nan, complex)
        for number, snapshot in links.snapshots(inside).items():
            delays = snapshot.delays.reshape(-1, _RAYS).min(axis=1)
            third = [np.argsort(delays)[2], 2]
            azimuths = np.radians(snapshot.rays.arrivals.azimuth.reshape(-1, _RAYS)[third])
            rows[number] = (
                *delays[third],
                *np.angle(np.exp(1j * azimuths).sum(axis=1)),
                links.has_line_of_sight(number),
                in_sector(snapshot, array, bearing).coefficients()[0, 0].sum(),
            )
        yield dict(zip(METRICS, rows.T, strict=True))
