"""The campaigns without fast fading: TR 38.901, table 7.8-1, and the aerial one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.links import UserLinks, array_of, noise_db, profile_of, serving_over_the_rest_db
from chanemu.studies.calibration.users import ground_users

Measurement = dict[str, float]


def large_scale_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    deployment, profile = case.deployment, profile_of(case)
    array = array_of(rows=10, subarray_rows=10, tilt=deployment.tilt, pattern="38.901")
    low_band = case.gigahertz <= 6
    noise = noise_db(20e6, deployment.power_dbm) if low_band else noise_db(100e6, deployment.high_band_power_dbm)
    for user in ground_users(case, random, count, ("low-loss", "high-loss")):
        links = UserLinks(profile, user, case, seed)
        gains_db = links.direct_gains_db(array) - links.losses_db()[:, None]
        yield {
            "coupling_gain": gains_db.max(),
            "geometry_sir": serving_over_the_rest_db(gains_db),
            "geometry_sinr": serving_over_the_rest_db(gains_db, noise),
        }


def aerial_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    """In case 1 all are on the ground. In case 5 one in three flies, at any height up to 300 m."""
    deployment, profile = case.deployment, profile_of(case)
    array = array_of(rows=8, subarray_rows=8, row_spacing=0.8, tilt=deployment.tilt, pattern="38.901")
    first = int(3 * random.random())
    for index, user in enumerate(ground_users(case, random, count, ("legacy-wall", "legacy-wall")), first):
        if flies := index % 3 == 0:
            position = np.array([*user.position[:2], 1.5 + 298.5 * random.random()])
            user = replace(user, position=position, enclosure=None)
        links = UserLinks(profile, user, case, seed)
        gains_db = links.direct_gains_db(array) - links.losses_db()[:, None]
        sinr = serving_over_the_rest_db(gains_db, noise_db(10e6, deployment.power_dbm))
        yield {
            f"{population}/{metric}": value
            for population in (["case5"] if flies else ["case1", "case5"])
            for metric, value in (("coupling_gain", gains_db.max()), ("geometry_sinr", sinr))
        }
