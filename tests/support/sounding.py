"""Links with rows of antennas, and the statistics of what comes out of them.

`PYTHONPATH=tests python -m support.sounding` prints the worst errors of every Rayleigh profile.
"""

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import j0

from support.helpers import custom, make_emulator

RAYLEIGH_PROFILES = ["TDL-A", "TDL-B", "TDL-C", "TDLA30", "TDLB100", "TDLC300", "TDLC60", "TDLA10"]
RAYLEIGH_PROFILES += ["EPA", "EVA", "ETU", "Rayleigh"]

_SOUNDINGS = 3  # in a Doppler period
_BETWEEN_SOUNDINGS = 1 << 20  # samples: so many that the channel stands still during one


def link_of(profile, bs=1, ue=1, *, top=None, velocity=(0, 0, 0), **keys):
    nodes = {"bs": {"antenna": {"columns": bs}}, "ue": {"antenna": {"columns": ue}, "velocity": velocity}}
    return make_emulator(**nodes, link={"profile": profile, **keys}, **(top or {}))


def delay_profile(emulator):
    """The distinct delays, and the mean power at each."""
    rays = emulator.rays("bs", "ue")
    delays, which = np.unique(rays.delays, return_inverse=True)
    return delays, np.bincount(which, rays.powers)


def flat_gains(emulator, count):
    """(count,): the gain at the band's centre, of a link with one port at each end and short delays."""
    settling = 2 * emulator.latency
    return emulator.process(np.ones((1, count + settling), np.complex64))[0, settling:].astype(complex)


def sounded_taps(profile, bs=1, ue=1, *, periods, seed=1, **keys):
    """(taps, inputs, outputs, soundings) from the stream's answers to impulses, each tap over its mean amplitude."""
    delays, powers = delay_profile(link_of(profile, bs, ue, **keys))
    top = {"seed": seed, "sample_rate": 0.5 / np.diff(delays).min() if len(delays) > 1 else 1e6}
    if top["sample_rate"] > 1e10:  # the limit; a longer delay spread serves as well
        return sounded_taps(profile, bs, ue, periods=periods, seed=seed, **keys, delay_spread=1e-6)
    length = int(delays[-1] * top["sample_rate"]) + 40
    impulse = np.eye(1, length, dtype=np.complex64)
    shapes = [make_emulator(link=custom({"delay": delay}), **top).process(impulse)[0] for delay in delays]
    separating = np.linalg.pinv(np.array(shapes, complex)) / np.sqrt(powers)

    max_doppler = top["sample_rate"] / (_SOUNDINGS * _BETWEEN_SOUNDINGS)
    emulator = link_of(profile, bs, ue, top=top, max_doppler=max_doppler, **keys)
    x = np.kron(np.eye(bs, dtype=np.complex64), impulse)
    taps = []
    for _ in range(_SOUNDINGS * periods):
        taps.append(emulator.process(x).reshape(ue, bs, length) @ separating)
        emulator.skip(_BETWEEN_SOUNDINGS - x.shape[1])
    return np.array(taps).T


def errors(taps, port_correlation=None):
    """The worst of each kind over all of `sounded_taps`. Taps should be uncorrelated, and ports too by default."""
    series = taps.reshape(-1, taps.shape[-1])
    count = series.shape[1]
    products = series @ series.conj().T / count
    powers = products.diagonal().real
    ports = np.eye(len(series) // len(taps)) if port_correlation is None else port_correlation
    lags = np.arange(1, 2 * _SOUNDINGS + 1)
    lagged = np.array([np.mean(series[:, lag:] * series[:, :-lag].conj(), axis=1) for lag in lags]) / powers
    levels = np.sort(np.abs(series) ** 2, axis=1) / powers[:, None]
    return {
        "gain_db": np.abs(10 * np.log10(powers)).max(),
        "envelope": np.abs(1 - np.exp(-levels) - (np.arange(count) + 0.5) / count).max(),
        "circularity": np.abs(np.mean(series**2, axis=1) / powers).max(),
        "autocorrelation": np.abs(lagged.T - j0(2 * np.pi * lags / _SOUNDINGS)).max(),
        "correlation": np.abs(products / np.sqrt(np.outer(powers, powers)) - np.kron(np.eye(len(taps)), ports)).max(),
    }


def _campaign():
    cases = [(name, 1, "low") for name in RAYLEIGH_PROFILES]
    cases += [("EPA", 4, level) for level in ("low", "medium", "medium-a", "high")] + [
        ("TDL-C", 2, "low"),
        ("TDL-C", 2, "high"),
        ("TDL-C", 4, "low"),
    ]
    for name, ports, level in cases:
        bs, ue = {"low": (0, 0), "medium": (0.3, 0.9), "medium-a": (0.3, 0.3874), "high": (0.9, 0.9)}[level]
        wanted = np.kron(end_correlation(bs, ports), end_correlation(ue, ports))
        runs = [
            errors(sounded_taps(name, ports, ports, periods=5000, seed=s, correlation=level), wanted) for s in (1, 2, 3)
        ]
        worst = ", ".join(f"{key} {max(run[key] for run in runs):.3f}" for key in runs[0])
        print(f"{name} {ports}x{ports} {level}: {worst}", flush=True)


def end_correlation(x, ports):
    """TS 38.101-4, table B.2.3.1.1-1."""
    return toeplitz({1: [1], 2: [1, x], 4: [1, x ** (1 / 9), x ** (4 / 9), x]}[ports])


if __name__ == "__main__":
    _campaign()
