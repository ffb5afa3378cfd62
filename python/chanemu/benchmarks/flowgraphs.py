"""The channel block against GNU Radio's own blocks."""

from functools import partial

from rich.table import Table

from chanemu.benchmarks.contenders import copies, emulated, selective_fading, static_filters, timed
from chanemu.benchmarks.measuring import Run, figures_table, measured
from chanemu.benchmarks.paced import unpaced
from chanemu.benchmarks.scenes import SAMPLE_RATE, STORM, one_link
from chanemu.scene.loading import Scene

_NOISY, _STORM = "2x2 with noise", "2x2 StoRM-UMa NLOS, over CDL-C"
_FASTEST, _FASTEST_RATE = "4x4 at 122.88 MS/s, two threads", 122.88e6
_RIVALS = {
    "1x1": "1x1 selective_fading_model",
    "2x2": "2x2 static fft_filter_ccc",
    "2x2, only copying": "2x2 static fft_filter_ccc",
    _STORM: "2x2",
    "4x4": "4x4 static fft_filter_ccc",
    "4x4, only copying": "4x4 static fft_filter_ccc",
    _NOISY: "2x2, default buffers",
}


def _ours(scene: Scene, large_buffers: bool = True) -> Run:
    return partial(timed, partial(emulated, scene), large_buffers=large_buffers)


def table(seconds: float, rounds: int) -> Table:
    speeds = measured(
        {
            "1x1": _ours(one_link(1)),
            _RIVALS["1x1"]: partial(timed, partial(selective_fading, one_link(1))),
            _STORM: _ours(one_link(2, link=STORM)),
            "2x2": _ours(one_link(2)),
            "2x2, only copying": partial(timed, partial(copies, 2)),
            _RIVALS["2x2"]: partial(timed, partial(static_filters, 2)),
            "4x4": _ours(one_link(4)),
            "4x4, only copying": partial(timed, partial(copies, 4)),
            _RIVALS["4x4"]: partial(timed, partial(static_filters, 4)),
            _NOISY: _ours(one_link(2, snr_db=20), large_buffers=False),
            _RIVALS[_NOISY]: _ours(one_link(2), large_buffers=False),
            _FASTEST: partial(unpaced, one_link(4, sample_rate=_FASTEST_RATE, threads=2)),
        },
        seconds,
        rounds,
    )
    caption = "Unless said, a ratio is over the next row that has none. CPU time includes the planner's."
    result = figures_table("In a flowgraph", "MS/s per CPU second", "Times real time", "Ratio", caption=caption)
    for name, speed in speeds.items():
        ratio = speed.over(speeds[_RIVALS[name]]) if name in _RIVALS else None
        shown = "" if ratio is None else f"{ratio:,.{2 if ratio < 100 else 0}f}"
        real_time = speed.wall / (_FASTEST_RATE if name == _FASTEST else SAMPLE_RATE)
        result.add_row(name, f"{speed.cpu / 1e6:.3g}", f"{real_time:.3g}", shown)
    return result
