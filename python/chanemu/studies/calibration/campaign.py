"""Runs cases as drops on an executor, and turns the users' values into curves."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.randomness import random_key, random_stream
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.consistency import DISTANCES, consistency_users
from chanemu.studies.calibration.curves import PERCENTILES, Curve, correlations_of, percentiles_of
from chanemu.studies.calibration.fast_fading import full_users
from chanemu.studies.calibration.large_scale import aerial_users, large_scale_users

# A drop must make its fields, so large ones are cheaper. The standard errors need many.
_LARGEST_DROP, _FEWEST_DROPS = 125, 8

_USERS: dict[str, Callable[[Case, int, np.random.Generator, int], Iterator[Mapping[str, Any]]]] = {
    "large_scale": large_scale_users,
    "full": full_users,
    "spatial_consistency": consistency_users,
    "aerial": aerial_users,
}


def run_drop(case: Case, seed: int, index: int, users: int) -> dict[str, FloatArray]:
    """Each metric's values."""
    key, samples = random_key(seed, case.name, index), defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChanemuWarning)  # a UAV may fly over the mast
        for user in _USERS[case.campaign](case, key, random_stream(key, "users"), users):
            for metric, value in user.items():
                samples[metric].append(value)
    return {metric: np.array(values) for metric, values in samples.items()}


def calibrate(
    cases: Iterable[Case],
    users: int | None,
    executor: Executor,
    seed: int = 0,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> list[Curve]:
    """Without `users`, each case has its usual number. The curves do not depend on the executor."""
    futures = {}
    for case in cases:
        count = users or case.users
        size = min(-(-count // _FEWEST_DROPS), _LARGEST_DROP)
        starts = range(0, count, size)
        futures[case] = [executor.submit(run_drop, case, seed, first, min(size, count - first)) for first in starts]
    everything = [future for drops in futures.values() for future in drops]
    for done, future in enumerate(as_completed(everything), 1):
        future.result()
        report(done, len(everything))

    curves = []
    for case, drops in futures.items():
        samples = defaultdict(list)
        for metric, values in (item for drop in drops for item in drop.result().items()):
            samples[metric].append(values)
        curves += [_curve(case, metric, values) for metric, values in samples.items()]
    return curves


def _curve(case: Case, metric: str, drops: list[Any]) -> Curve:
    if case.campaign == "spatial_consistency":
        return Curve(case.model, f"{case.name}/{metric}", np.array(DISTANCES, float), *correlations_of(drops))
    return Curve(case.model, f"{case.name}/{metric}", PERCENTILES, *percentiles_of(drops))
