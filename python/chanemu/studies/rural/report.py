"""The results as pictures and CSV files, numbered as in the paper."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from chanemu.analysis.plots import new_figure, save
from chanemu.analysis.statistics_plots import draw_distribution
from chanemu.arrays import FloatArray, listed
from chanemu.studies.cluster_tables import printed
from chanemu.studies.rural.campaign import SHADOWING_DB, ProfileResults, Results
from chanemu.studies.rural.correlation import SHIFTS, TRAVELS
from chanemu.studies.rural.links import WAVELENGTH
from chanemu.studies.rural.rates import ARRAY_NAMES, TABLE_8, TARGET_RATE, reaching_the_target
from chanemu.studies.tables import write_csv


def _loss_figure(losses: FloatArray) -> Figure:
    distances, smooth, shadowed = losses[losses[:, 0].argsort()].T
    figure = new_figure(13, 4)
    law, shadowing, whole = figure.subplots(1, 3)
    law.semilogx(distances / 1e3, shadowed, ".", markersize=3, label="With shadowing")
    law.semilogx(distances / 1e3, smooth, label="Equation 1")
    law.set(title="Path loss at 700 MHz", xlabel="Distance (km)", ylabel="Loss (dB)")
    law.legend()
    shadowing.hist(shadowed - smooth, 25, density=True)
    shadowing.set(title=f"Shadowing (deviation {np.std(shadowed - smooth):.2f} dB)", xlabel="dB", ylabel="Density")
    draw_distribution(whole, shadowed)
    whole.set(title="Loss across the cell", xlabel="Loss (dB)")
    return figure


def _correlation_figure(profiles: list[ProfileResults]) -> Figure:
    figure = new_figure(11, 7)
    for row, (name, places, label) in zip(
        figure.subplots(2, 2, sharey=True),
        (("in_time", TRAVELS, "Travel (wavelengths)"), ("in_frequency", SHIFTS / 1e6, "Frequency shift (MHz)")),
        strict=True,
    ):
        for axes, part, title in zip(row, ("real", "imag"), ("Real part", "Imaginary part"), strict=True):
            for index, each in enumerate(profiles):
                formula, stream = (getattr(getattr(of, name), part) for of in (each.analytical, each.streamed))
                axes.plot(places, formula, f"C{index}", label=f"{each.profile}, equation 24")
                axes.plot(places[::3], stream[::3], f"C{index}o", markersize=3, label=f"{each.profile}, output stream")
            axes.set(title=title, xlabel=label, ylabel="Correlation")
            axes.grid(alpha=0.3)
    figure.axes[1].legend()
    return figure


def _coherence_figure(profiles: list[ProfileResults]) -> Figure:
    figure = new_figure(11, 4)
    time, frequency = figure.subplots(1, 2)
    speeds = np.linspace(3, 120, 118)
    for each in profiles:
        milliseconds = 1e3 * each.coherence_distance * WAVELENGTH / (speeds / 3.6)
        time.semilogy(speeds, milliseconds, label=f"{each.profile}: {each.coherence_distance:.3f} wavelengths")
        label = f"{each.profile}: 0.9 at {each.coherence_bandwidth / 1e6:.3g} MHz"
        frequency.plot(SHIFTS / 1e6, np.abs(each.streamed.in_frequency), label=label)
    time.set(title="Coherence time at 0.9", xlabel="Speed (km/h)", ylabel="ms")
    frequency.axhline(0.9, color="grey", linestyle=":")
    frequency.set(title="Magnitude of the correlation", xlabel="Frequency shift (MHz)", ylim=(0, 1.03))
    for axes in (time, frequency):
        axes.legend()
        axes.grid(alpha=0.3)
    return figure


def _eigenvalue_figure(profiles: list[ProfileResults]) -> Figure:
    figure = new_figure(11, 4)
    for axes, each in zip(figure.subplots(1, 2), profiles, strict=True):
        for rank, values in enumerate(10 * np.log10(np.maximum(each.eigenvalues, 1e-30)), 1):
            draw_distribution(axes, values, label=f"{rank}: median {np.median(values):.1f} dB")
        axes.set(title=f"{each.profile}, 4x4 SP", xlabel="Eigenvalue (dB)", xlim=(-140, 25))
        axes.legend(loc="upper left", fontsize="small")
    return figure


def _rate_figure(profiles: list[ProfileResults]) -> Figure:
    figure = new_figure(11, 7)
    for row, deviation in zip(figure.subplots(2, 2), SHADOWING_DB, strict=True):
        for axes, each in zip(row, profiles, strict=True):
            for index, name in enumerate(ARRAY_NAMES):
                style = {"color": f"C{index // 2}", "linestyle": "-" if index % 2 else "--"}
                draw_distribution(axes, each.rates[deviation][:, index] / 1e6, label=name, **style)
            axes.axvline(TARGET_RATE / 1e6, color="grey", linestyle=":")
            axes.set(title=f"{each.profile}, {deviation:g} dB of shadowing", xlabel="Mbit/s", xlim=(0, 450))
    figure.axes[0].legend()
    return figure


def table_8(results: Results) -> list[tuple[str, str, list[float]]]:
    """Rows of a profile, a source, and the per cent of drops that reach the target with each array."""
    rows = []
    for each in results.profiles:
        rows.append((each.profile, "paper", list(map(float, TABLE_8[each.profile]))))
        rows += [(each.profile, f"{db:g} dB", listed(reaching_the_target(rates))) for db, rates in each.rates.items()]
    return rows


def write_report(folder: Path, results: Results) -> None:
    profiles = results.profiles
    write_csv(
        folder / "table-4.csv",
        ("profile", "cluster", "delay_ns", "power_db", "aod", "aoa", "zod", "zoa"),
        ((each.profile, number, *printed(row)) for each in profiles for number, row in enumerate(each.clusters, 1)),
    )
    write_csv(
        folder / "coherence.csv",
        ("profile", "distance_wavelengths", "bandwidth_hz", "largest_difference_from_equation_24"),
        (
            (each.profile, each.coherence_distance, each.coherence_bandwidth, each.streamed.distance(each.analytical))
            for each in profiles
        ),
    )
    shares = ((profile, source, *values) for profile, source, values in table_8(results))
    write_csv(folder / "table-8.csv", ("profile", "source", *ARRAY_NAMES), shares)
    save(_loss_figure(results.losses), folder / "figures-1-3.png")
    save(_correlation_figure(profiles), folder / "figure-4.png")
    save(_coherence_figure(profiles), folder / "figures-5-6.png")
    save(_eigenvalue_figure(profiles), folder / "figure-7.png")
    save(_rate_figure(profiles), folder / "figure-8.png")
