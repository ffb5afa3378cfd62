"""The time that a radio's samples spend in the block, against a block that only copies them."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from rich.table import Column, Table

from chanemu.arrays import FloatArray
from chanemu.blocks.latency_flowgraph import plain_copy, times_through
from chanemu.blocks.scene_channel import channel
from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.cli.benchmark.scenes import one_link
from chanemu.cli.terminal import progress_bar
from chanemu.scene.schema import Scene

SAMPLE_RATE = 15.36e6
PERIOD = 0.5e-3
_PORTS = 2
_WARM_UP = 100  # chunks, in which the buffers' pages are first touched
_COPY = "copy"


def _scene(**link: Any) -> Scene:
    return one_link(_PORTS, link=link, sample_rate=SAMPLE_RATE)


def table(seconds: float, rounds: int) -> Table:
    """Every round streams each contender for `seconds`, in real time; the percentiles are of all rounds together."""
    cdl, storm = _scene(profile="CDL-C", delay_spread=300e-9), _scene(profile="StoRM-UMa")
    contenders: dict[str, Callable[[], Any]] = {
        _COPY: partial(plain_copy, _PORTS),
        "USRP, CDL-C": partial(usrp_channel, cdl),
        "USRP, StoRM-UMa": partial(usrp_channel, storm),
        "Scene, CDL-C": partial(channel, cdl),
    }
    chunks = _WARM_UP + max(round(seconds / PERIOD), 1)
    times: dict[str, list[FloatArray]] = {name: [] for name in contenders}
    cpu_seconds = dict.fromkeys(contenders, 0.0)
    with progress_bar() as progress:
        for name in progress.track([*contenders] * rounds, description="Timing"):
            block, before = contenders[name](), time.process_time()
            times[name].append(times_through(block, _PORTS, SAMPLE_RATE, PERIOD, chunks)[_WARM_UP:])
            cpu_seconds[name] += time.process_time() - before
    milliseconds = {name: 1e3 * np.percentile(np.concatenate(runs), [50, 99, 99.9]) for name, runs in times.items()}
    result = Table(
        Column("Through a block, ms", no_wrap=True),
        *(Column(name, justify="right") for name in ("50 %", "99 %", "99.9 %", "99 % over copy", "Cores")),
        caption=f"{rounds * (chunks - _WARM_UP):,} chunks of {PERIOD * 1e3:g} ms, 2x2 at {SAMPLE_RATE / 1e6:g} MS/s",
    )
    for name, figures in milliseconds.items():
        excess = "" if name == _COPY else f"{figures[1] - milliseconds[_COPY][1]:.2f}"
        cores = cpu_seconds[name] / (rounds * chunks * PERIOD)
        result.add_row(name, *(f"{figure:.2f}" for figure in figures), excess, f"{cores:.2f}")
    return result
