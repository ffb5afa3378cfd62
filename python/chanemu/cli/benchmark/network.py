"""Many links, commands while streaming, and what a new scene takes."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from rich.table import Table

from chanemu.analysis.memory import resident_megabytes
from chanemu.blocks.bench_flowgraphs import Timing, emulated, timed
from chanemu.blocks.steered_flowgraph import steered
from chanemu.cli.benchmark.measuring import figures_table, measured
from chanemu.cli.benchmark.scenes import STORM, one_cell, one_link
from chanemu.cli.benchmark.streaming import chunk_step, streaming
from chanemu.scene.schema import Scene
from chanemu.stream.emulator import Emulator

_CELL_RATE = 11.52e6
_TERMINALS = (8, 24, 80)
_MOVES_A_SECOND = 100
_CHUNK = 1 << 14


def _start_up(scene: Scene) -> tuple[float, float]:
    """Seconds to the first samples and megabytes while streaming, in a process that has done nothing else."""
    before, began = resident_megabytes(), time.perf_counter()
    step = chunk_step(Emulator(scene), _CHUNK)
    step()
    ready = time.perf_counter() - began
    for _ in range(20):
        step()
    return ready, resident_megabytes() - before


def table(seconds: float, rounds: int) -> Table:
    cells = {f"{count} terminals": one_cell(count, sample_rate=_CELL_RATE) for count in _TERMINALS}
    storm = one_link(2, link=STORM | {"los": "auto"})
    starts = {}
    for name, scene in (cells | {"StoRM": storm}).items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            starts[name] = pool.submit(_start_up, scene).result()

    def moved(rate: float, samples: int) -> Timing:
        return steered(one_link(2), samples, rate)[0]

    runs = {name: streaming(scene, _CHUNK) for name, scene in cells.items()}
    runs |= {"quiet": partial(moved, 0), "moved": partial(moved, _MOVES_A_SECOND)}
    threaded = one_cell(8, sample_rate=_CELL_RATE, threads=2)
    in_flowgraphs = {"one thread": cells["8 terminals"], "two threads": threaded, "StoRM": storm}
    runs |= {name: partial(timed, partial(emulated, scene)) for name, scene in in_flowgraphs.items()}
    speeds = measured(runs, seconds, rounds)
    paced = one_link(2)
    _, delays = steered(paced, round(seconds * rounds * paced.sample_rate), _MOVES_A_SECOND, paced=True)

    result = figures_table("Networks and commands", "Measured")
    for name in ("one thread", "two threads"):
        factor = speeds[name].wall / _CELL_RATE
        result.add_row(f"8 terminals at 11.52 MS/s, in a flowgraph, {name}", f"{factor:.2f} x real time")
    for name in cells:
        cost = speeds["8 terminals"].over(speeds[name])
        result.add_row(f"{name}: cost over 8, and memory", f"{cost:.1f} x, {starts[name][1]:.0f} MB")
    result.add_row("2x2 StoRM-UMa, in a flowgraph", f"{speeds['StoRM'].wall / storm.sample_rate:.2f} x real time")
    result.add_row("  its start-up, and memory", "{:.2f} s, {:.0f} MB".format(*starts["StoRM"]))
    result.add_row("2x2 with 100 moves a second, over none", f"{speeds['moved'].over(speeds['quiet'], True):.2f} x")
    median, late = 1e3 * np.percentile(delays or [np.nan], [50, 95])
    result.add_row("  stream time until one acts, 50 % and 95 %", f"{median:.1f} ms, {late:.1f} ms")
    return result
