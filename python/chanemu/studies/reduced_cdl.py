"""The five reduced forms of a CDL profile beside the whole one, for a terminal that moves straight away."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

from chanemu.analysis import statistics
from chanemu.analysis.plots import new_figure, save
from chanemu.arrays import FloatArray
from chanemu.channel.truth import Rays
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator
from chanemu.studies.cluster_tables import cluster_members, cluster_table, printed
from chanemu.studies.tables import write_csv

FORMS: dict[str, dict[str, Any]] = {
    "Baseline": {},
    "Single cluster": {"single_cluster": True},
    "Truncated at 10 dB": {"truncate_db": 10},
    "Zero ASA": {"arrival_spread": "zero"},
    "Modified zero ASA": {"arrival_spread": "modified-zero"},
    "Truncated, modified": {"truncate_db": 10, "arrival_spread": "modified-zero"},
}

_CARRIER = 3.5e9
_MAX_DOPPLER = 100.0
_SAMPLE_RATE = 1000.0
_SAMPLES = 1 << 14
_FLOOR_DB = -60


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    rays: Rays
    frequencies: FloatArray
    spectrum: FloatArray  # of a streamed tone: the power in each bin

    def summary(self) -> tuple[str, int, int, int, float, float, float]:
        rays = self.rays
        return (
            self.name,
            len(cluster_members(rays)),
            len(np.unique(np.round([rays.aoa, rays.zoa], 6), axis=1).T),
            len(np.unique(rays.doppler.round(6))),
            round(1e9 * statistics.delay_spread(rays), 1),
            round(statistics.angle_spreads(rays).asa, 1),
            round(statistics.doppler_spread(rays), 1),
        )


def measured_form(name: str, profile: str, seed: int) -> Form:
    terminal = {"position": [200, 0, 0], "velocity": [_MAX_DOPPLER * SPEED_OF_LIGHT / _CARRIER, 0, 0]}
    scene = {
        "sample_rate": _SAMPLE_RATE,
        "carrier_frequency": _CARRIER,
        "seed": seed,
        "nodes": {"bs": {"position": [0, 0, 0]}, "ue": terminal},
        "links": [{"between": ["bs", "ue"], "profile": profile, **FORMS[name]}],
    }
    emulator = Emulator(Scene.from_dict(scene))
    rays = emulator.rays("bs", "ue")
    tone = emulator.process(np.ones(_SAMPLES))[0, 4 * emulator.latency :]
    frequencies, spectrum = welch(
        tone, _SAMPLE_RATE, "blackmanharris", _SAMPLES // 2, detrend=False, return_onesided=False, scaling="spectrum"
    )
    return Form(name, rays, np.fft.fftshift(frequencies), np.fft.fftshift(spectrum))


def _spectra_figure(profile: str, forms: list[Form]) -> Figure:
    figure = new_figure(14, 7.5)
    figure.suptitle(f"{profile}: tones by cluster, over the spectrum of one realisation's output in grey")
    baseline_delays = list(dict.fromkeys(forms[0].rays.delays))
    for axes, form in zip(figure.subplots(2, 3, sharex=True, sharey=True).flat, forms, strict=True):
        axes.plot(form.frequencies, 10 * np.log10(form.spectrum + 1e-30), color="0.75", linewidth=0.6)
        for own in cluster_members(form.rays):
            tones, index = np.unique(form.rays.doppler[own].round(6), return_inverse=True)
            levels = 10 * np.log10(np.bincount(index, form.rays.powers[own]))
            colour = f"C{baseline_delays.index(form.rays.delays[own][0]) % 10}"
            axes.plot(tones, levels, "o", color=colour, markersize=3)
        reach = 1.08 * _MAX_DOPPLER
        axes.set(title=form.name, xlabel="Doppler shift (Hz)", ylabel="Power (dB)")
        axes.set(xlim=(-reach, reach), ylim=(_FLOOR_DB, 6))
        axes.label_outer()
    return figure


def write_report(folder: Path, profile: str, forms: list[Form]) -> None:
    """The baseline comes first in `forms`."""
    header = ("form", "paths", "arrival_directions", "doppler_tones", "delay_spread_ns", "asa", "doppler_spread_hz")
    write_csv(folder / "summary.csv", header, (form.summary() for form in forms))
    rows = ((form.name, *printed(row)) for form in forms for row in cluster_table(form.rays))
    write_csv(folder / "clusters.csv", ("form", "delay_ns", "power_db", "aod", "aoa", "zod", "zoa"), rows)
    save(_spectra_figure(profile, forms), folder / "doppler-spectra.png")
