"""Pictures of a channel's statistics. Each `draw_` function fills Matplotlib axes. See docs/analysis.md."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from numpy.typing import ArrayLike

from chanemu.analysis import statistics
from chanemu.analysis.plots import decibels, draw_delay_profile, draw_doppler_spectrum, new_figure, with_unit
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.truth import Rays

__all__ = [
    "draw_angles",
    "draw_capacity",
    "draw_delay_profile",
    "draw_doppler_spectrum",
    "draw_eigenvalues",
    "draw_frequency_correlation",
    "draw_time_correlation",
    "statistics_figure",
]

_MOST_MODES = 8


def draw_distribution(axes: Axes, values: ArrayLike, **style: object) -> None:
    shares = np.linspace(0, 1, 401)
    axes.plot(np.quantile(np.asarray(values, float), shares), shares, **style)
    axes.set(ylabel="Cumulative share", ylim=(0, 1))
    axes.grid(True, alpha=0.3)


def _draw_correlation(
    axes: Axes, correlation: Callable[[FloatArray], ComplexArray], reach: float, fall: float, level: float, unit: str
) -> str:
    """Returns the coherence figure in words."""
    shifts = np.linspace(0, reach, 400)
    axes.plot(shifts, np.abs(correlation(shifts)))
    axes.axhline(level, color="grey", linestyle=":")
    if fall <= reach:
        axes.plot(fall, level, "o", color="black", markersize=4)
    axes.set(xlim=(0, reach), ylim=(0, 1.03), ylabel="Magnitude of the correlation")
    axes.xaxis.set_major_formatter(EngFormatter(unit))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(True, alpha=0.3)
    return f"{level:g} at {with_unit(fall, unit)}" if fall < math.inf else f"stays above {level:g}"


def draw_time_correlation(axes: Axes, rays: Rays, level: float = 0.9) -> None:
    reach = 2 / (statistics.doppler_spread(rays) or 2)
    fall = statistics.coherence_time(rays, level)
    words = _draw_correlation(axes, lambda lags: statistics.time_correlation(rays, lags), reach, fall, level, "s")
    axes.set(title=f"Time correlation ({words})", xlabel="Lag")


def draw_frequency_correlation(axes: Axes, rays: Rays, level: float = 0.9) -> None:
    reach = 2 / (statistics.delay_spread(rays) or 1e-7)
    fall = statistics.coherence_bandwidth(rays, level)
    words = _draw_correlation(axes, lambda hz: statistics.frequency_correlation(rays, hz), reach, fall, level, "Hz")
    axes.set(title=f"Frequency correlation ({words})", xlabel="Shift")


def draw_angles(axes: Axes, rays: Rays) -> None:
    """A dot for each ray, with an area that grows with its power."""
    spreads = statistics.angle_spreads(rays)
    areas = 2 + 60 * np.sqrt(rays.powers / rays.powers.max())
    for name, azimuth, zenith, (across, upward) in (
        ("Departure", rays.aod, rays.zod, spreads[0::2]),
        ("Arrival", rays.aoa, rays.zoa, spreads[1::2]),
    ):
        axes.scatter(azimuth, zenith, areas, alpha=0.5, linewidths=0, label=f"{name}: {across:.1f}° by {upward:.1f}°")
    axes.set(title="Angles and their spreads", xlabel="Azimuth (°)", ylabel="Zenith (°)")
    axes.set(xlim=(-180, 180), ylim=(180, 0), xticks=range(-180, 181, 90), yticks=range(0, 181, 45))
    axes.legend(fontsize="small")
    axes.grid(True, alpha=0.3)


def draw_eigenvalues(axes: Axes, channels: ArrayLike) -> None:
    """The distribution of each of the strongest eight."""
    for rank, values in enumerate(statistics.eigenvalues(channels)[:_MOST_MODES], 1):
        draw_distribution(axes, decibels(values), label=str(rank))
    axes.set(title="Eigenvalues", xlabel="Gain (dB)")
    axes.legend(fontsize="small", loc="upper left")


def draw_capacity(axes: Axes, channels: ArrayLike, snr_db: float) -> None:
    capacities = statistics.capacity(channels, snr_db)
    draw_distribution(axes, capacities)
    axes.set(title=f"Capacity at {snr_db:g} dB (mean {np.mean(capacities):.3g})", xlabel="bit/s/Hz")


def statistics_figure(title: str, rays: Rays, channels: ArrayLike, snr_db: float = 20.0) -> Figure:
    figure = new_figure(18, 7.5)
    figure.suptitle(title, parse_math=False)
    axes = figure.subplot_mosaic([["delay", "frequency", "angles", "angles"], ["doppler", "time", "modes", "capacity"]])
    draw_delay_profile(axes["delay"], rays)
    draw_frequency_correlation(axes["frequency"], rays)
    draw_angles(axes["angles"], rays)
    draw_doppler_spectrum(axes["doppler"], rays)
    draw_time_correlation(axes["time"], rays)
    draw_eigenvalues(axes["modes"], channels)
    draw_capacity(axes["capacity"], channels, snr_db)
    return figure
