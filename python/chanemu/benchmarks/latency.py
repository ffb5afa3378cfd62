"""The time that a radio's samples spend in the block, against a block in C++ that only takes as long over them."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Group, RenderableType

from chanemu.arrays import FloatArray
from chanemu.benchmarks import disturbances
from chanemu.benchmarks.measuring import figures_table
from chanemu.benchmarks.paced import Company, nothing, times_through, timing_blocks
from chanemu.benchmarks.scenes import CDL_C, one_link
from chanemu.blocks.scene_channel import channel
from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.errors import ChanemuError
from chanemu.planner.reports import Report
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator
from chanemu.terminal import progress_bar
from chanemu.usrp.scheduling import Scheduling

SAMPLE_RATE = 15.36e6
PERIOD = 0.5e-3
_PORTS = 2
_WARM_UP = 100  # chunks, in which the buffers' pages are first touched


@dataclass(frozen=True)
class _Case:
    make: Callable[[], Any]
    company: Company = nothing
    reference: str | None = None
    realtime: bool = False


def _filter_seconds(scene: Scene) -> float:
    """For one sample."""
    emulator, chunk = Emulator(scene), np.ones((_PORTS, round(PERIOD * SAMPLE_RATE)), np.complex64)
    reports: list[Report] = []
    emulator.watch(reports.append, rate=50)
    while len(reports) < 5:
        emulator.process(chunk)
    return 1 / (SAMPLE_RATE * float(np.median([report["real_time_factor"] for report in reports])))


def _cases() -> dict[str, _Case]:
    links: dict[str, dict[str, Any]] = {"CDL-C": CDL_C, "StoRM": {"profile": "StoRM-UMa"}}
    switches = {"CDL-C": ("CDL-A", "CDL-C"), "StoRM": ("StoRM-UMi", "StoRM-UMa")}
    cases = {}
    for name, link in links.items():
        scene, reference = one_link(_PORTS, link=link, sample_rate=SAMPLE_RATE), f"C++ block as costly as {name}"
        make = partial(channel, scene, "tcp://127.0.0.1:*")
        cases[reference] = _Case(partial(timing_blocks().BusyCopy, _PORTS, _filter_seconds(scene)))
        cases[name] = _Case(make, nothing, reference)
        for label, commands, rate in (
            ("moved", disturbances.changes_of_velocity(), 100),
            ("switched", disturbances.jumps_and_switches(*switches[name]), 20),
        ):
            cases[f"{name}, {label}"] = _Case(make, disturbances.Steering(commands, rate), reference)
    cases["StoRM, Python 30 ms in 100"] = _Case(make, disturbances.busy_python, reference)
    cases["StoRM, GIL held for 100 ms"] = _Case(make, disturbances.held_gil, reference)
    if find_spec("PyQt5") and find_spec("pyqtgraph"):
        cases["StoRM, live view"] = _Case(make, disturbances.live_view, reference)
    cases["StoRM, USRP Channel"] = _Case(partial(usrp_channel, scene), nothing, reference)
    with suppress(ChanemuError), Scheduling(realtime=True).for_new_threads():  # if the system allows it
        cases["USRP, real-time, busy Python"] = _Case(
            partial(usrp_channel, scene), disturbances.busy_python, reference, True
        )
    return cases


def _streamed(case: _Case, chunks: int) -> tuple[FloatArray, int]:
    """Each chunk's time, and how often the stream waited for its plan."""
    block, reports = case.make(), [{"plan_waits": 0}]
    if case.reference:
        block.emulator.watch(reports.append)
    try:
        times = times_through(block, _PORTS, SAMPLE_RATE, PERIOD, _WARM_UP + chunks, case.company, case.realtime)
    finally:
        if case.reference:
            block.close()
    return times[_WARM_UP:], reports[-1]["plan_waits"]


def _stolen_seconds() -> float:
    """In which a virtual machine's processors wanted to run and could not. That delays any block."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def table(seconds: float, rounds: int) -> RenderableType:
    """Every round streams each case for twice `seconds`, in real time; the percentiles are of all rounds together."""
    cases, chunks = _cases(), max(round(2 * seconds / PERIOD), 1)
    runs, stolen = defaultdict(list), _stolen_seconds()
    with progress_bar() as progress:
        for name in progress.track([*cases] * rounds, description="Timing"):
            runs[name].append(_streamed(cases[name], chunks))

    caption = (
        f"{rounds * chunks:,} chunks of {PERIOD * 1e3:g} ms, 2x2 at {SAMPLE_RATE / 1e6:g} MS/s, with telemetry. "
        "The excess is that of the 99th percentile over the C++ block's. "
        "Moved is 100 changes of velocity a second, and switched is ten jumps and ten switches. "
        f"The machine's host took {_stolen_seconds() - stolen:.2f} s of processor time away meanwhile."
    )
    columns = "50 %", "99 %", "99.9 %", "Most", "Excess", "Waits"
    through = figures_table("Through a block, ms", *columns, caption=caption)
    commands = figures_table("Stream time from a command to its effect, ms", "50 %", "95 %", "Commands")
    milliseconds = {
        name: 1e3 * np.percentile(np.concatenate([times for times, _ in each]), [50, 99, 99.9, 100])
        for name, each in runs.items()
    }
    for name, case in cases.items():
        row = [f"{figure:.2f}" for figure in milliseconds[name]]
        if case.reference:
            excess = milliseconds[name][1] - milliseconds[case.reference][1]
            row += [f"{excess:.2f}", str(sum(waits for _, waits in runs[name]))]
        through.add_row(name, *row)
        if isinstance(case.company, disturbances.Steering) and (delays := case.company.delays):
            commands.add_row(
                name, *(f"{delay:.1f}" for delay in 1e3 * np.percentile(delays, [50, 95])), str(len(delays))
            )
    return Group(through, commands)
