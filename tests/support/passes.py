"""Scenes with a satellite, and the closed form of an ideal pass, which the product's code has no part in."""

import math

import numpy as np
from scipy.optimize import brentq

import chanemu
from support.helpers import LIGHT

EARTH, HEIGHT = 6371e3, 600e3
RADIUS = EARTH + HEIGHT
TURN_RATE = math.sqrt(3.986004418e14 / RADIUS**3)


def pass_dict(elevation=10, *, link=None, ue=None, sat=None, nodes=None, **top):
    """A satellite that is rising through that elevation, towards the zenith and the east."""
    orbit = {"trajectory": {"orbit": {"height": HEIGHT, "start_elevation": elevation}}}
    return {
        "sample_rate": 1.92e6,
        "carrier_frequency": 2e9,
        "seed": 1,
        "nodes": {"sat": orbit | (sat or {}), "ue": ue or {}, **(nodes or {})},
        "links": [{"between": ["sat", "ue"], "profile": "LOS", **(link or {})}],
        **top,
    }


def pass_scene(*arguments, **keys):
    return chanemu.Scene.from_dict(pass_dict(*arguments, **keys))


def satellite(elevation):
    """Its position against time."""
    start = math.radians(elevation) - math.acos(EARTH / RADIUS * math.cos(math.radians(elevation)))

    def position(time):
        angle = start + TURN_RATE * time
        return np.array([RADIUS * math.sin(angle), 0, RADIUS * math.cos(angle) - EARTH])

    return position


def fixed(*position):
    return lambda time: np.array(position, float)


def light_time(sender, receiver, arrival):
    def miss(seconds):
        return np.linalg.norm(receiver(arrival) - sender(arrival - seconds)) - LIGHT * seconds

    return brentq(miss, 0, 3, xtol=1e-18)


def rate_of(function, time, step=1e-2):
    return (function(time + step) - function(time - step)) / (2 * step)


def heard_tone(emulator, time, frequency=0.0, count=2000, port=0):
    """Streams a tone until it has filled the link. Returns the last `count` samples, and the time of their middle."""
    rate = emulator.scene.sample_rate
    emulator.skip(round(time * rate) - emulator.sample)
    longest = max(emulator.paths(*way).delays.max() for link in emulator.scene.links for way in link.ways)
    samples = emulator.sample + np.arange(int(1.001 * longest * rate) + 100 + count)
    tone = np.exp(2j * np.pi * frequency / rate * samples)
    output = emulator.process(np.tile(tone, (len(emulator.inputs), 1)))[port, -count:]
    return output, (emulator.sample - (count + 1) / 2) / rate


def frequency_of(tone, sample_rate):
    """At its middle."""
    phases = np.unwrap(np.angle(tone.astype(complex)))
    return np.polyfit(np.arange(len(tone)), phases, 1)[0] * sample_rate / (2 * np.pi)
