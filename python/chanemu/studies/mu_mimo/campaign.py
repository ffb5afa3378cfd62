"""Runs cases as drops on an executor."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass

import numpy as np

from chanemu.analysis.mu_mimo.drops import Deployment, drop_scene, user_count
from chanemu.analysis.mu_mimo.sectors import assigned_sectors
from chanemu.arrays import FloatArray
from chanemu.randomness import random_key
from chanemu.studies.mu_mimo.cases import Case
from chanemu.studies.mu_mimo.service import Outcome, Service, serve, subcarrier_frequencies


@dataclass(frozen=True, eq=False)
class Result:
    case: Case
    drops: list[Outcome]

    @property
    def rates(self) -> FloatArray:
        """Of all drops' users, in bit/s."""
        return np.concatenate([drop.rates for drop in self.drops])

    @property
    def outage(self) -> float:
        return float(np.concatenate([drop.outages for drop in self.drops]).mean())

    @property
    def sum_rates(self) -> FloatArray:
        """Of each drop."""
        return np.array([drop.rates.sum() for drop in self.drops])


def run_drop(deployment: Deployment, services: Sequence[Service], seed: int, subcarriers: int) -> list[Outcome]:
    if not user_count(deployment, seed):
        return [Outcome(np.zeros(0), np.zeros(0, bool)) for _ in services]
    sectors = assigned_sectors(drop_scene(seed, **dict(deployment)), subcarrier_frequencies(subcarriers))
    return [serve(sectors, service) for service in services]


def run_cases(
    cases: Sequence[Case],
    drops: int,
    subcarriers: int,
    executor: Executor,
    seed: int = 0,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> list[Result]:
    """All cases have the same seeds, so their differences are surer than their levels."""
    services: dict[Deployment, list[Service]] = defaultdict(list)
    for case in cases:
        if case.service not in services[case.deployment]:
            services[case.deployment].append(case.service)
    futures = {
        (deployment, index): executor.submit(run_drop, deployment, wanted, random_key(seed, "drop", index), subcarriers)
        for index in range(drops)
        for deployment, wanted in services.items()
    }
    for done, future in enumerate(as_completed(futures.values()), 1):
        future.result()
        report(done, len(futures))
    results = []
    for case in cases:
        place = services[case.deployment].index(case.service)
        results.append(Result(case, [futures[case.deployment, index].result()[place] for index in range(drops)]))
    return results
