"""One multi-user drop, and SLNR precoding against an eigenproblem for each user."""

import time
from collections.abc import Callable
from itertools import count

import numpy as np
from rich.table import Column, Table
from scipy.linalg import eigh

from chanemu.analysis import assigned_sectors, drop_scene, slnr_precoders
from chanemu.analysis.mu_mimo.drops import POWER_DBM, Deployment, user_count
from chanemu.arrays import ComplexArray
from chanemu.benchmarks.memory import peak_megabytes
from chanemu.studies.executors import opened_executor
from chanemu.studies.mu_mimo.service import NOISE_DBM, SUBCARRIERS, Service, serve, subcarrier_frequencies

_USERS = 65
_NOISE = _USERS * 10 ** ((NOISE_DBM - POWER_DBM) / 10)
_COMPARED_SUBCARRIERS = 8


def _by_eigenproblems(channels: ComplexArray) -> ComplexArray:
    """The direct way at its best: one Gram matrix a subcarrier, and only each user's leading eigenvector."""
    transmit = channels.shape[-1]
    precoders = np.empty((*channels.shape[:2], transmit, 1), complex)
    for place, users in enumerate(channels):
        rows = users.reshape(-1, transmit)
        whole = rows.conj().T @ rows + _NOISE * np.eye(transmit)
        for user, channel in enumerate(users):
            own = channel.conj().T @ channel
            vector = eigh(own, whole - own, subset_by_index=[transmit - 1] * 2, check_finite=False)[1]
            precoders[place, user] = vector / np.linalg.norm(vector)
    return precoders


def _cpu_seconds(run: Callable[[], object], seconds: float) -> float:
    """Of one run, from as many as fit."""
    start, runs = time.process_time(), 0
    while not runs or time.process_time() - start < seconds:
        run()
        runs += 1
    return (time.process_time() - start) / runs


def _figures(seconds: float, rounds: int) -> dict[str, str]:
    seed = next(seed for seed in count() if user_count(Deployment(), seed) == _USERS)
    start = time.process_time()
    sectors = assigned_sectors(drop_scene(seed), subcarrier_frequencies())
    serve(sectors, Service())
    drop_seconds, megabytes = time.process_time() - start, peak_megabytes()

    channels = [sector.channels[:: SUBCARRIERS // _COMPARED_SUBCARRIERS] for sector in sectors]
    ways = (
        lambda: [slnr_precoders(each, _NOISE, 1) for each in channels],
        lambda: [_by_eigenproblems(each) for each in channels],
    )
    ours, direct = np.array([[_cpu_seconds(way, seconds) for way in ways] for _ in range(rounds)]).T
    cosine = min(np.abs((a.conj() * b).sum(-2)).min() for a, b in zip(ways[0](), ways[1](), strict=True))
    milliseconds = 1e3 / _COMPARED_SUBCARRIERS
    return {
        "The whole drop, CPU seconds": f"{drop_seconds:.2f}",
        "Peak memory of its process, MB": f"{megabytes:.0f}",
        "slnr_precoders, CPU ms a subcarrier": f"{np.median(ours) * milliseconds:.3g}",
        "An eigenproblem for each user, the same": f"{np.median(direct) * milliseconds:.3g}",
        "Times as fast": f"{np.median(direct / ours):.0f}",
        "Least cosine between their precoders": f"{cosine:.6f}",
    }


def table(seconds: float, rounds: int) -> Table:
    with opened_executor(workers=1) as executor:  # a fresh process, for its memory and its single BLAS thread
        figures = executor.submit(_figures, seconds, rounds).result()
    heading = f"MU-MIMO: {_USERS} users, 3 sectors of 72 antennas, {SUBCARRIERS} subcarriers"
    result = Table(Column(heading, no_wrap=True), Column("", justify="right"))
    for row in figures.items():
        result.add_row(*row)
    return result
