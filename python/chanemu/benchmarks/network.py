"""Many links, and what a new block takes."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from rich.table import Table

from chanemu.benchmarks.measuring import figures_table, measured
from chanemu.benchmarks.memory import resident_megabytes
from chanemu.benchmarks.paced import unpaced
from chanemu.benchmarks.scenes import one_cell, one_link, three_cells
from chanemu.benchmarks.streaming import chunk_step
from chanemu.blocks.scene_channel import channel
from chanemu.scene.loading import Scene

_CELL_RATE = 11.52e6
_TERMINALS = (8, 24, 80)
_THREE_CELLS = "3 cells and 20 terminals, StoRM-UMa, 1.92 MS/s, two threads"


def _start_up(scene: Scene) -> tuple[float, float, float]:
    """In a new process: the seconds to a block's first samples, and its and its planner's megabytes."""
    began = time.perf_counter()
    block = channel(scene)
    step = chunk_step(block.emulator, 1 << 14)
    step()
    ready = time.perf_counter() - began
    for _ in range(20):
        step()
    return ready, resident_megabytes(), resident_megabytes(block.emulator.planner_pid)


def table(seconds: float, rounds: int) -> Table:
    cells = {f"{count} terminals": one_cell(count, sample_rate=_CELL_RATE) for count in _TERMINALS}
    scenes = cells | {"8 terminals, two threads": one_cell(8, sample_rate=_CELL_RATE, threads=2)}
    speeds = measured({name: partial(unpaced, scene) for name, scene in scenes.items()}, 2 * seconds, rounds)
    # The planner's head start, and its lead at the end, would be a quarter of a run as short as those.
    scenes[_THREE_CELLS] = three_cells()
    speeds |= measured({_THREE_CELLS: partial(unpaced, scenes[_THREE_CELLS])}, 12 * seconds, rounds)

    caption = "A cell has 2 ports and a terminal 1, linked both ways. Unless said, there is one cell at 11.52 MS/s."
    result = figures_table("Networks, in a flowgraph", "Measured", caption=caption)
    for name in (_THREE_CELLS, "8 terminals", "8 terminals, two threads"):
        result.add_row(name, f"{speeds[name].wall / scenes[name].sample_rate:.2f} x real time")
    for name in [*cells][1:]:
        result.add_row(f"Cost of {name} over 8", f"{speeds['8 terminals'].over(speeds[name]):.1f} x")
    starts = {"2x2 StoRM-UMa": one_link(2, link={"profile": "StoRM-UMa"}), "3 cells": scenes[_THREE_CELLS]}
    for name, scene in starts.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            figures = pool.submit(_start_up, scene).result()
        result.add_row(f"{name}: start; memory of program and planner", "{:.2f} s; {:.0f} + {:.0f} MB".format(*figures))
    return result
