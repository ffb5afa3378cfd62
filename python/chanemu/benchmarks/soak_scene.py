"""What a soak needs: a scene, commands good and bad, and a measure of the error."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

Command = dict[str, Any]

TONE_PERIOD = 100  # samples

_FREQUENCIES = np.arange(-40, 41, 2) / TONE_PERIOD  # the middle 80 % of the band
_START = {"position": [200, 0, 1.5], "velocity": [6, 8, 0]}
_LINK = {"profile": "CDL-C", "delay_spread": 300e-9}
_PROFILES = ("CDL-A", "CDL-D", "TDL-C", "EVA70", "StoRM-UMa", "StoRM-UMi", "38.901-UMa", "rural-CDL-A", "custom")
_BAD: list[Command] = [
    {"op": "fly"},
    {"op": "move", "node": "nobody", "position": [0, 0, 0]},
    {"op": "move", "node": "ue", "position": [0, "far", 0]},
    {"op": "move", "node": "ue", "velocity": [1e9, 0, 0]},
    {"op": "profile", "link": "bs-ue", "profile": "CDL-A", "delay_spread": 300},
    {"op": "profile", "link": "bs-ue", "profile": "playback", "file": "channel.npz"},
    {"op": "set", "link": "bs-ue", "gain_db": 0, "at": 0},
    {"op": "batch", "commands": [{"op": "set", "link": "bs-ue", "muted": True}, {"op": "state"}]},
]


def soak_scene(sample_rate: float, seed: int) -> Scene:
    antenna = {"antenna": {"polarization": "cross"}}
    nodes = {"bs": {"position": [0, 0, 25], **antenna}, "ue": _START | antenna}
    top = {"sample_rate": sample_rate, "carrier_frequency": 3.5e9, "seed": seed}
    return Scene.from_dict(top | {"nodes": nodes, "links": [{"between": ["bs", "ue"], **_LINK}]})


def _switch(profile: str, fade: float) -> Command:
    paths = {"paths": [{"doppler": 100, "delay": 1e-6}]} if profile == "custom" else {}
    return {"op": "profile", "link": "bs-ue", "profile": profile, "fade": fade, **paths}


def random_commands(seed: int) -> Iterator[tuple[Command, bool]]:
    """Without end, each with whether it should be accepted. The first ones load every profile."""
    for profile in _PROFILES:
        yield _switch(profile, 0.1), True
    random = np.random.default_rng(seed)
    while True:
        position = random.uniform([40, -400, 1.5], [400, 400, 20]).tolist()
        velocity = random.uniform([-10, -10, 0], [10, 10, 0]).tolist()
        good: list[Command] = [
            {"op": "move", "node": "ue", "position": position},
            {"op": "move", "node": "ue", "velocity": velocity, "duration": random.choice([0, 0.5]).item()},
            {"op": "move", "node": "ue", "orientation": random.uniform(-90, 90, 3).tolist(), "duration": 1},
            _switch(str(random.choice(_PROFILES)), random.uniform(0, 0.1)),
            {"op": "set", "link": "bs-ue", "gain_db": random.uniform(-20, 0), "muted": random.random() < 0.1},
            {"op": "set", "node": "ue", "snr_db": random.uniform(0, 40)},
        ]
        choice = random.integers(len(good) + 1)
        yield (good[choice], True) if choice < len(good) else (_BAD[random.integers(len(_BAD))], False)


def _tone_amplitudes(inputs: int) -> ComplexArray:
    return np.exp(2j * np.pi * np.random.default_rng(0).random((inputs, len(_FREQUENCIES)))) / len(_FREQUENCIES) ** 0.5


def tones(inputs: int, start: int, count: int) -> ComplexArray:
    samples = np.arange(start, start + count) % TONE_PERIOD
    return (_tone_amplitudes(inputs) @ np.exp(2j * np.pi * np.outer(_FREQUENCIES, samples))).astype(np.complex64)


def settled_error_db(emulator: Emulator, probes: int = 400) -> float:
    """Restores the scene as it began, and then compares the output with the exact sum over the paths."""
    restoring = [
        {"op": "move", "node": "ue", "orientation": [0, 0, 0], **_START},
        {"op": "profile", "link": "bs-ue", **_LINK},
        {"op": "set", "link": "bs-ue", "gain_db": 0, "muted": False},
        {"op": "set", "node": "ue", "snr_db": None},
    ]
    emulator.skip(emulator.command({"op": "batch", "commands": restoring})["sample"] - emulator.sample)
    rate, amplitudes = emulator.scene.sample_rate, _tone_amplitudes(len(emulator.inputs))
    emulator.skip(round(rate))  # past every fade
    error = power = 0.0
    # At even steps, all probes could fall on the same place between two knots, where the error is least or most.
    for seconds in np.random.default_rng(0).uniform(0.005, 0.015, probes):
        emulator.skip(round(rate * seconds))
        emulator.process(tones(len(amplitudes), emulator.sample, 400))  # fills the filter
        now, response = emulator.sample, emulator.paths("bs", "ue").frequency_response(_FREQUENCIES * rate)
        phasors = np.exp(2j * np.pi * _FREQUENCIES * ((now - emulator.latency) % TONE_PERIOD))
        exact = np.einsum("rtf,tf->r", response, amplitudes * phasors)
        error += np.sum(np.abs(emulator.process(tones(len(amplitudes), now, 100))[:, 0] - exact) ** 2)
        power += np.sum(np.abs(exact) ** 2)
    return float(10 * np.log10(error / power))
