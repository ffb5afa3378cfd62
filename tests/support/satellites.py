"""Links between "sat" and "ue", and the statistics of the satellite profiles as they come out of the stream.

`PYTHONPATH=tests python -m support.satellites` prints each profile's worst errors against its table.
"""

import numpy as np
from scipy.stats import rice

import chanemu
from support.helpers import LIGHT, custom, make_emulator
from support.sounding import delay_profile, errors, link_of, sounded_taps

# TR 38.811, tables 6.9.2-1 to -4, at a delay spread of 100 ns, and TS 38.101-5, B.2.1:
# delays in ns, the fading taps' powers in dB, and the direct ray's.
_LETTERS = {
    "A": ([0, 108.11, 284.16], [0, -4.675, -6.482], -np.inf),
    "B": ([0, 72.49, 74.1, 573.92], [0, -1.973, -4.332, -11.914], -np.inf),
    "C": ([0, 1481.24], [-10.618, -23.373], -0.394),
    "D": ([0, 55.96, 733.4], [-11.991, -9.887, -16.771], -0.284),
}
TDL_TABLES = {f"NTN-TDL-{letter}": table for letter, table in _LETTERS.items()} | {
    "NTN-TDLA100": ([0, 110, 285], [0, -4.7, -6.5], -np.inf),
    "NTN-TDLC5": ([0, 60], [-8.9, -21.5], -0.6),
}
CDL_TABLES = {f"NTN-CDL-{letter}": table for letter, table in _LETTERS.items()}


def towards(elevation, azimuth=0, distance=1e6):
    up, around = np.radians([elevation, azimuth])
    return distance * np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def satellite_scene(profile="LOS", *, sat=None, ue=None, top=None, **link):
    """At 2 GHz. Unless it is placed, the satellite rests 1000 km away at an elevation of 50 degrees."""
    place = {} if "trajectory" in (sat or {}) else {"position": towards(50)}
    return chanemu.Scene.from_dict(
        {
            "sample_rate": 1e4,
            "carrier_frequency": 2e9,
            "seed": 1,
            "nodes": {"sat": place | (sat or {}), "ue": ue or {}},
            "links": [{"between": ["sat", "ue"], "profile": profile, **link}],
            **(top or {}),
        }
    )


def satellite_link(*arguments, **keys):
    return chanemu.Emulator(satellite_scene(*arguments, **keys))


def low_orbit(start_elevation, max_elevation=90):
    return {
        "trajectory": {"orbit": {"height": 6e5, "max_elevation": max_elevation, "start_elevation": start_elevation}}
    }


def gain_db(emulator, way=("sat", "ue")):
    """(receive ports, transmit ports), of all paths together."""
    return 10 * np.log10(np.sum(np.abs(emulator.paths(*way).gains) ** 2, axis=-1) + 1e-300)


def _shares(table):
    _, fading_db, direct_db = table
    fading, direct = 10 ** (np.array(fading_db) / 10), 10 ** (direct_db / 10)
    return fading / (fading.sum() + direct), direct / (fading.sum() + direct)


def tdl_errors(profile, periods, seed=1):
    """Those of `sounding.errors` for the fading parts of the taps, over the table's powers, and of any direct ray."""
    fading, direct = _shares(TDL_TABLES[profile])
    delays, powers = delay_profile(link_of(profile))
    taps = sounded_taps(profile, periods=periods, seed=seed) * np.sqrt(powers)[:, None, None, None]
    found = {"delay_ns": np.abs(delays * 1e9 - TDL_TABLES[profile][0]).max()}
    if direct:
        first = taps[0, 0, 0]
        envelope = rice(np.sqrt(2 * direct / fading[0]), scale=np.sqrt(fading[0] / 2)).cdf(np.sort(np.abs(first)))
        found["rice"] = np.abs(envelope - np.linspace(0, 1, len(first))).max()
        tone = np.exp(2j * np.pi * 0.7 / 3 * np.arange(len(first)))  # three soundings a Doppler period
        amplitude = np.mean(first * tone.conj())
        found["direct_db"] = abs(10 * np.log10(abs(amplitude) ** 2 / direct))
        first -= amplitude * tone
    return found | errors(taps / np.sqrt(fading)[:, None, None, None])


def cdl_errors(profile, soundings, seed=1):
    """The worst error of a delay's mean power in dB, as a terminal moves under a satellite that rests.

    At even steps along one line, two rays of a cluster may keep their relative phase for the whole run. So the steps
    are random, and the terminal has 64 antennas, spread widely across its way.
    """
    delays = np.array(CDL_TABLES[profile][0]) * 1e-9
    top = {"sample_rate": 0.5 / np.diff(delays).min(), "seed": seed}
    impulse = np.eye(1, int(delays[-1] * top["sample_rate"]) + 40, dtype=np.complex64)
    shapes = [make_emulator(link=custom({"delay": delay}), **top).process(impulse)[0] for delay in delays]
    separating, gap = np.linalg.pinv(np.array(shapes, complex)), 1 << 24
    velocity = towards(20, 25, 7.3 * LIGHT / 2e9 * top["sample_rate"] / gap)  # 7.3 wavelengths in a gap
    ue = {"velocity": velocity, "antenna": {"rows": 8, "columns": 8, "row_spacing": 9.3, "column_spacing": 8.1}}
    emulator = satellite_link(profile, sat={"position": towards(50, 0, 3.6e7)}, ue=ue, top=top)
    powers = np.zeros(len(delays))
    for gaps in np.random.default_rng(seed).uniform(1, 100, soundings):
        powers += np.mean(np.abs(emulator.process(impulse) @ separating) ** 2, axis=0) / soundings
        emulator.skip(int(gaps * gap))
    wanted, direct = _shares(CDL_TABLES[profile])
    wanted[0] += direct
    return {"gain_db": np.abs(10 * np.log10(powers / wanted)).max()}


def _campaign():
    for names, measure, length, seeds in ((TDL_TABLES, tdl_errors, 5000, 3), (CDL_TABLES, cdl_errors, 200, 50)):
        for name in names:
            runs = [measure(name, length, seed) for seed in range(1, seeds + 1)]
            print(name, ", ".join(f"{key} {max(run[key] for run in runs):.3f}" for key in runs[0]), flush=True)


if __name__ == "__main__":
    _campaign()
