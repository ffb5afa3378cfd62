"""The emulator outside a flowgraph: what its options cost, and the most that it sustains."""

import os

from rich.table import Table

from chanemu.benchmarks.floor import transforms_only
from chanemu.benchmarks.measuring import figures_table, measured
from chanemu.benchmarks.scenes import STORM, one_link
from chanemu.benchmarks.streaming import streaming

_LARGEST = [(4, 4, 61.44e6), (2, 2, 122.88e6), (8, 8, 15.36e6), (64, 4, 1.92e6)]


def table(seconds: float, rounds: int) -> Table:
    threads = min(len(os.sched_getaffinity(0)), 2)
    options = {
        "StoRM-UMa NLOS": one_link(2, link=STORM),
        "with noise": one_link(2, 20),
        "at -40 dB": one_link(2, accuracy=-40),
        "at -80 dB": one_link(2, accuracy=-80),
    }
    scenes = {"2x2": one_link(2), **options}
    for ports in (4, 8):
        scenes |= {f"{ports}x{ports}": one_link(ports), f"{ports}x{ports}, two threads": one_link(ports, threads=2)}
    largest = {
        f"{bs}x{ue} at {rate / 1e6:g} MS/s": one_link(ue, bs_ports=bs, sample_rate=rate, threads=threads)
        for bs, ue, rate in _LARGEST
    }
    largest["64x4 at 1.92 MS/s, 4 rows"] = one_link(4, bs_ports=64, bs_rows=4, sample_rate=1.92e6, threads=threads)
    scenes |= largest
    floors = {f"floor {size}": transforms_only(2, size) for size in (512, 1024, 2048)}
    speeds = measured({name: streaming(scene) for name, scene in scenes.items()} | floors, seconds / 2, rounds)

    result = figures_table("Outside a flowgraph", "MS/s per CPU second", "Times real time", "Ratio")

    def add(label: str, name: str, ratio: float | None = None) -> None:
        speed = speeds[name]
        figures = speed.cpu / 1e6, speed.wall / scenes[name].sample_rate, ratio
        result.add_row(label, *("" if figure is None else f"{figure:.3g}" for figure in figures))

    add("2x2, over FFTW's transforms alone", "2x2", min(speeds["2x2"].over(speeds[name]) for name in floors))
    for name in options:
        add(f"2x2 {name}, over 2x2", name, speeds[name].over(speeds["2x2"]))
    for name in ("4x4", "8x8"):
        two = f"{name}, two threads"
        add(name, name)
        add(f"{two}, over one", two, speeds[two].over(speeds[name], by_wall=True))
    for name in largest:
        add(f"{name}, {threads} threads", name)
    return result
