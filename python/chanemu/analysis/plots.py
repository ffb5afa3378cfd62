"""Pictures of a channel. They need no display."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from chanemu.analysis.sounding import Sounding
from chanemu.arrays import FloatArray
from chanemu.channel.truth import Rays
from chanemu.errors import RecordingError
from chanemu.files import replacing
from chanemu.propagation.spreads import rms_spread

_RANGE_DB = 40
_PICTURE_FORMATS = ("png", "svg", "pdf", "jpg")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def check_picture_path(path: Path) -> None:
    """For before the work that the picture shows."""
    if path.suffix[1:].lower() not in _PICTURE_FORMATS:
        raise RecordingError(f"{path}: end a picture's name with one of .{', .'.join(_PICTURE_FORMATS)}")


def save(figure: Figure, path: Path) -> None:
    check_picture_path(path)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower())


def decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def with_unit(value: float, unit: str) -> str:
    return EngFormatter(unit)(float(f"{value:.3g}"))


def _draw_lines(axes: Axes, places: FloatArray, powers: FloatArray, unit: str) -> None:
    levels = decibels(powers)
    floor = levels.max() - _RANGE_DB
    axes.vlines(places, floor, np.maximum(levels, floor), linewidth=1.5)
    axes.plot(places, levels, "o", markersize=3)
    axes.set_ylim(floor, levels.max() + 3)
    axes.set_ylabel("Share of the power (dB)")
    axes.xaxis.set_major_formatter(EngFormatter(unit))
    axes.locator_params(axis="x", nbins=6)
    axes.grid(alpha=0.3)


def draw_delay_profile(axes: Axes, rays: Rays) -> None:
    delays, path = np.unique(rays.delays, return_inverse=True)
    _draw_lines(axes, delays, np.bincount(path, rays.powers).astype(float), "s")
    if len(delays) == 1:
        axes.set_xlim(delays[0] - 1e-7, delays[0] + 1e-6)
    spread = round(rms_spread(rays.delays, rays.powers), 15)
    axes.set(title=f"Delay profile (RMS spread {with_unit(spread, 's')})", xlabel="Delay")


def draw_doppler_spectrum(axes: Axes, rays: Rays) -> None:
    reach = 1.1 * max(float(np.abs(rays.doppler).max()), 1.0)
    powers, edges = np.histogram(rays.doppler, 81, (-reach, reach), weights=rays.powers)
    _draw_lines(axes, (edges[:-1] + edges[1:])[powers > 0] / 2, powers[powers > 0], "Hz")
    spread = round(rms_spread(rays.doppler, rays.powers), 6)
    axes.set(
        title=f"Doppler spectrum (RMS spread {with_unit(spread, 'Hz')})",
        xlabel="Shift",
        xlim=(-reach, reach),
    )


def draw_time_and_frequency(axes: Axes, sounding: Sounding, marks: Sequence[tuple[float, str]] = ()) -> None:
    """`marks` are times, each with a label for what starts there."""
    gain_db = decibels(np.abs(sounding.response.T) ** 2)
    top = np.ceil(gain_db.max())
    extent = (sounding.times[0], sounding.times[-1], sounding.frequencies[0], sounding.frequencies[-1])
    image = axes.imshow(gain_db, origin="lower", aspect="auto", extent=extent, vmin=top - _RANGE_DB, vmax=top)
    axes.figure.colorbar(image, ax=axes, label="Gain (dB)", pad=0.01)
    axes.set(xlabel="Time", ylabel="Offset from the carrier")
    axes.xaxis.set_major_formatter(EngFormatter("s"))
    axes.yaxis.set_major_formatter(EngFormatter("Hz"))
    for time, label in marks:
        axes.axvline(time, color="white", linewidth=1.5)
        place = {"xycoords": ("data", "axes fraction"), "xytext": (3, 5), "textcoords": "offset points"}
        axes.annotate(label, (time, 1), parse_math=False, **place)


def link_figure(title: str, rays: Rays, sounding: Sounding) -> Figure:
    figure = new_figure(11, 7)
    figure.suptitle(title, parse_math=False)
    axes = figure.subplot_mosaic([["delay", "doppler"], ["picture", "picture"]])
    draw_delay_profile(axes["delay"], rays)
    draw_doppler_spectrum(axes["doppler"], rays)
    draw_time_and_frequency(axes["picture"], sounding)
    axes["picture"].set_title("The channel between the first ports")
    return figure
