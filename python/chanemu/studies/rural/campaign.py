"""Runs the paper's experiments."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from chanemu.analysis import statistics
from chanemu.arrays import FloatArray
from chanemu.profiles.clusters import LEVEL_LINE
from chanemu.propagation.geometry import wrapped_azimuth
from chanemu.stream.emulator import Emulator
from chanemu.studies.cluster_tables import cluster_table
from chanemu.studies.rural import correlation, rates
from chanemu.studies.rural.large_scale import loss_in_the_cell
from chanemu.studies.rural.links import PROFILES, EdgeLink

SHADOWING_DB = (8.0, 4.47)  # that of the paper's reference 23, and its own
_FEWER = 4  # the other figures take this many times fewer drops than the data rates


@dataclass(frozen=True, eq=False)
class ProfileResults:
    profile: str
    clusters: FloatArray
    analytical: correlation.Correlation
    streamed: correlation.Correlation
    coherence_distance: float  # wavelengths
    coherence_bandwidth: float
    eigenvalues: FloatArray  # (4, samples)
    rates: dict[float, FloatArray]  # by the deviation of the shadowing: (drops, arrays)


@dataclass(frozen=True, eq=False)
class Results:
    profiles: list[ProfileResults]
    losses: FloatArray  # (drops, 3), as `loss_in_the_cell` gives them


def table_4(link: EdgeLink) -> FloatArray:
    """As `cluster_table`, with the angles taken from the line between the nodes."""
    table = cluster_table(Emulator(link.scene()).rays("bs", "ue"))
    table[:, 2:] = wrapped_azimuth(table[:, 2:] - LEVEL_LINE)
    return table


def run(drops: int, seed: int, as_published: bool, executor: Executor, advance: Callable[[float], None]) -> Results:
    """`advance` is told each share of the work as it ends."""
    fewer = -(-drops // _FEWER)
    total = len(PROFILES) * (len(SHADOWING_DB) * drops + fewer) + fewer

    def dropped(measure: Callable[[EdgeLink], Any], link: EdgeLink, count: int) -> list[Any]:
        results = []
        for result in executor.map(measure, [replace(link, seed=link.seed + n) for n in range(count)], chunksize=25):
            results.append(result)
            advance(1 / total)
        return results

    links = [EdgeLink(profile, as_published, seed % (1 << 32) << 24) for profile in PROFILES]
    profiles = []
    for link in links:
        streamed = executor.submit(correlation.streamed, link, min(fewer, 1000))
        channels = np.concatenate(dropped(rates.single_polarized_channels, link, fewer), axis=-1)
        by_shadowing = {
            deviation: np.array(dropped(partial(rates.data_rates, shadowing_db=deviation), link, drops))
            for deviation in SHADOWING_DB
        }
        correlations = correlation.equation_24(link), streamed.result()
        coherence, eigenvalues = correlation.coherence(link), statistics.eigenvalues(channels)
        profiles.append(
            ProfileResults(link.profile, table_4(link), *correlations, *coherence, eigenvalues, by_shadowing)
        )
    return Results(profiles, np.array(dropped(loss_in_the_cell, links[0], fewer)))
