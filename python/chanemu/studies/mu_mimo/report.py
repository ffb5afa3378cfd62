"""The figures of `chanemu reproduce mu-mimo`, each as a picture and as CSV."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from chanemu.analysis.plots import new_figure, save
from chanemu.studies.mu_mimo.beam import USERS, beam_gains_db
from chanemu.studies.mu_mimo.campaign import Result
from chanemu.studies.mu_mimo.cases import LOAD_FIGURE, TITLES
from chanemu.studies.mu_mimo.service import BANDWIDTH
from chanemu.studies.tables import write_csv

PAPERS_PEAK = 4500, 24.0  # users/km², Gbit/s

_PERCENTILES = np.linspace(0, 100, 201)
_LOAD_COLUMNS = ("curve", "users_per_km2", "sum_rate_gbit_s", "bit_s_hz_per_user", "outage")


def write_beam(folder: Path) -> None:
    azimuths, zeniths = np.arange(-60, 60.1, 0.5), np.arange(60, 130.1, 0.5)
    gains_db = beam_gains_db(azimuths, zeniths)
    rows = ((azimuths[column], zeniths[row], gain) for (row, column), gain in np.ndenumerate(gains_db))
    write_csv(folder / "figure-8.csv", ("azimuth", "zenith", "gain_dbi"), rows)
    figure = new_figure(8, 4.5)
    axes = figure.subplots()
    image = axes.pcolormesh(azimuths, zeniths, gains_db, vmin=gains_db.max() - 60, rasterized=True)
    figure.colorbar(image, ax=axes, label="Gain (dBi)")
    axes.plot(*USERS[0], "k+", markersize=12, label="the user served")
    axes.plot(*np.transpose(USERS[1:]), "ro", fillstyle="none", markersize=10, label="the other users")
    axes.set(title="Figure 8. An SLNR beam of a 16x8 array", xlabel="Azimuth (°)", ylabel="Zenith (°)")
    axes.invert_yaxis()
    axes.legend(loc="upper left")
    save(figure, folder / "figure-8.png")


def write_figures(folder: Path, results: Sequence[Result]) -> None:
    """A case without a single user has nothing to draw."""
    for number, group in groupby((each for each in results if each.rates.size), lambda each: each.case.figure):
        draw = _load if number == LOAD_FIGURE else _distributions
        figure = draw(list(group), folder / f"figure-{number}.csv")
        figure.suptitle(f"Figure {number}. {TITLES[number]}")
        save(figure, folder / f"figure-{number}.png")


def _distributions(results: Sequence[Result], table: Path) -> Figure:
    figure = new_figure(8, 5)
    axes = figure.subplots()
    colours: dict[str, str] = {}
    rows = []
    for result in results:
        label, rates = result.case.label, np.percentile(result.rates, _PERCENTILES) / 1e6
        rows += [(label, result.outage, *point) for point in zip(_PERCENTILES, rates, strict=True)]
        colour = colours.setdefault(label.removesuffix("single").removesuffix("dual"), f"C{len(colours)}")
        style = "--" if label.endswith("dual") else "-"
        axes.plot(rates, _PERCENTILES / 100, style, color=colour, label=f"{label} (outage {result.outage:.0%})")
    write_csv(table, ("curve", "outage", "percentile", "rate_mbit_s"), rows)
    axes.set(xlabel="A user's rate (Mbit/s)", ylabel="Share of the users below it", xlim=(0, None), ylim=(0, 1))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure


def _load(results: Sequence[Result], table: Path) -> Figure:
    figure = new_figure(12, 4.6)
    panels = figure.subplots(1, 3)
    rows = []
    for label, group in groupby(results, lambda each: each.case.label):
        points = [
            (r.case.deployment.users_per_km2, r.sum_rates.mean() / 1e9, r.rates.mean() / BANDWIDTH, r.outage)
            for r in group
        ]
        rows += [(label, *point) for point in points]
        densities, *curves = np.transpose(points)
        for axes, curve in zip(panels, curves, strict=True):
            axes.plot(densities, curve, "o-", markersize=4, label=label)
    write_csv(table, _LOAD_COLUMNS, rows)
    panels[0].plot(*PAPERS_PEAK, "k*", markersize=12, label="the paper's peak")
    for axes, name in zip(panels, ("Sum rate (Gbit/s)", "A user's mean bit/s/Hz", "Share in outage"), strict=True):
        axes.set(xlabel="Users per km²", ylabel=name, ylim=(0, None))
        axes.grid(alpha=0.3)
    panels[2].legend(*panels[0].get_legend_handles_labels(), fontsize="small", loc="upper left")
    panels[2].set_ylim(0, 1.35)
    panels[2].set_yticks(np.linspace(0, 1, 6))
    return figure


def greatest_sum_rates(results: list[Result]) -> dict[str, tuple[int, float]]:
    """Users a square kilometre and Gbit/s, for the paper and for each curve of the figure on load."""
    loads = [each for each in results if each.case.figure == LOAD_FIGURE]
    peaks = {"the paper": PAPERS_PEAK} if loads else {}
    for label, curve in groupby(loads, lambda each: each.case.label):
        best = max(curve, key=lambda each: float(each.sum_rates.mean()))
        peaks[label] = round(best.case.deployment.users_per_km2), float(best.sum_rates.mean()) / 1e9
    return peaks
