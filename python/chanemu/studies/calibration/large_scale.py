"""The campaigns without fast fading: TR 38.901, table 7.8-1, and the aerial one."""

from collections.abc import Iterator

import numpy as np

from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.links import (
    User,
    array_of,
    direct_gains_db,
    ground_user,
    links_of,
    losses_db,
    noise_db,
    profile_of,
    serving_over_the_rest_db,
)

Measurement = dict[str, float]


def large_scale_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    deployment, profile = case.deployment, profile_of(case)
    array = array_of(rows=10, subarray_rows=10, tilt=deployment.tilt, pattern="38.901")
    low_band = case.gigahertz <= 6
    noise = noise_db(20e6, deployment.power_dbm) if low_band else noise_db(100e6, deployment.high_band_power_dbm)
    for index in range(count):
        links = links_of(ground_user(str(index), case, random, ("low-loss", "high-loss")), case, seed, array)
        gains_db = direct_gains_db(array, links) - losses_db(profile, links)[:, None]
        yield {
            "coupling_gain": gains_db.max(),
            "geometry_sir": serving_over_the_rest_db(gains_db),
            "geometry_sinr": serving_over_the_rest_db(gains_db, noise),
        }


def aerial_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    """In case 1 all are on the ground. In case 5 one in three flies, at any height up to 300 m."""
    deployment, profile = case.deployment, profile_of(case)
    array = array_of(rows=8, subarray_rows=8, row_spacing=0.8, tilt=deployment.tilt, pattern="38.901")
    for index in range(count):
        user = ground_user(str(index), case, random, ("legacy-wall",))
        flies = index % 3 == 0
        if flies:
            user = User(user.name, np.array([*user.position[:2], 1.5 + 298.5 * random.random()]), None, np.zeros(3))
        links = links_of(user, case, seed, array)
        gains_db = direct_gains_db(array, links) - losses_db(profile, links)[:, None]
        sinr = serving_over_the_rest_db(gains_db, noise_db(10e6, deployment.power_dbm))
        yield {
            f"{population}/{metric}": value
            for population in (["case5"] if flies else ["case1", "case5"])
            for metric, value in (("coupling_gain", gains_db.max()), ("geometry_sinr", sinr))
        }
