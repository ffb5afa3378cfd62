"""The channel block against GNU Radio's own blocks."""

import resource
from functools import partial

from rich.table import Table

from chanemu.blocks.bench_flowgraphs import emulated, selective_fading, static_filters, timed
from chanemu.cli.benchmark.measuring import Run, figures_table, measured
from chanemu.cli.benchmark.scenes import SAMPLE_RATE, one_link
from chanemu.scene.schema import Scene

_NOISY = "2x2 with noise"
_RIVALS = {
    "1x1": "1x1 selective_fading_model",
    "2x2": "2x2 static fft_filter_ccc",
    "4x4": "4x4 static fft_filter_ccc",
}


def _ours(scene: Scene, large_buffers: bool = True) -> Run:
    return partial(timed, partial(emulated, scene), large_buffers=large_buffers)


def table(seconds: float, rounds: int) -> Table:
    noisy = _ours(one_link(2, snr_db=20), large_buffers=False)
    noisy(int(SAMPLE_RATE * seconds))  # first, while the process has held nothing else
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    speeds = measured(
        {
            "1x1": _ours(one_link(1)),
            _RIVALS["1x1"]: partial(timed, partial(selective_fading, one_link(1))),
            "2x2": _ours(one_link(2)),
            _RIVALS["2x2"]: partial(timed, partial(static_filters, 2)),
            "4x4": _ours(one_link(4)),
            _RIVALS["4x4"]: partial(timed, partial(static_filters, 4)),
            "2x2, default buffers": _ours(one_link(2), large_buffers=False),
            _NOISY: noisy,
        },
        seconds,
        rounds,
    )
    caption = f"Peak memory of the process, {_NOISY}: {megabytes:.0f} MB"
    result = figures_table(
        "In a flowgraph", "MS/s per CPU second", "Times real time", "Times the next row", caption=caption
    )
    for name, speed in speeds.items():
        ratio = f"{speed.over(speeds[_RIVALS[name]]):,.1f}" if name in _RIVALS else ""
        result.add_row(name, f"{speed.cpu / 1e6:.3g}", f"{speed.wall / SAMPLE_RATE:.3g}", ratio)
    return result
