"""Runs cases as drops on an executor, and turns the users' values into curves."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.randomness import random_key, random_stream
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.consistency import DISTANCES, consistency_users
from chanemu.studies.calibration.fast_fading import full_users
from chanemu.studies.calibration.large_scale import aerial_users, large_scale_users

PERCENTILES = np.arange(5.0, 100, 5)

# Users of one drop share its fields, so many small drops tell more than a few large ones.
_USERS_IN_A_DROP = 20

_USERS: dict[str, Callable[[Case, int, np.random.Generator, int], Iterator[Mapping[str, Any]]]] = {
    "large_scale": large_scale_users,
    "full": full_users,
    "spatial_consistency": consistency_users,
    "aerial": aerial_users,
}


@dataclass(frozen=True, eq=False)
class Curve:
    """A metric against percentiles, or a correlation against metres."""

    model: str
    id: str
    x: FloatArray
    values: FloatArray


def run_drop(case: Case, seed: int, index: int, users: int) -> list[Mapping[str, Any]]:
    key = random_key(seed, case.name, index)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChanemuWarning)  # a pair's second user may stand under the mast
        return list(_USERS[case.campaign](case, key, random_stream(key, "users"), users))


def calibrate(
    cases: Iterable[Case],
    users: Mapping[str, int],
    executor: Executor,
    seed: int = 0,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> list[Curve]:
    """`users` gives the count for each campaign. The curves do not depend on the executor."""
    futures = {
        case: [
            executor.submit(run_drop, case, seed, first, min(_USERS_IN_A_DROP, users[case.campaign] - first))
            for first in range(0, users[case.campaign], _USERS_IN_A_DROP)
        ]
        for case in cases
    }
    everything = [future for drops in futures.values() for future in drops]
    for done, future in enumerate(as_completed(everything), 1):
        future.result()
        report(done, len(everything))

    curves = []
    for case, drops in futures.items():
        samples = defaultdict(list)
        for user in (user for drop in drops for user in drop.result()):
            for metric, value in user.items():
                samples[metric].append(value)
        curves += [_curve(case, metric, np.array(values)) for metric, values in samples.items()]
    return curves


def _curve(case: Case, metric: str, samples: FloatArray) -> Curve:
    if case.campaign != "spatial_consistency":
        return Curve(case.model, f"{case.name}/{metric}", PERCENTILES, np.percentile(samples, PERCENTILES))
    centred = samples - samples.mean(axis=0)
    powers = (np.abs(centred) ** 2).sum(axis=0)
    correlation = (centred * centred[:, :1].conj()).sum(axis=0) / np.sqrt(np.maximum(powers * powers[0], 1e-300))
    return Curve(case.model, f"{case.name}/{metric}", np.array(DISTANCES, float), correlation.real)
