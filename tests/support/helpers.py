"""Scenes, signals and measures that many tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, settings

import chanemu

ROOT = Path(__file__).resolve().parents[2]
LIGHT = 299_792_458.0


def scene_dict(*, bs=None, ue=None, link=None, **top):
    """One CDL-C link from "bs" to "ue". Each argument overrides keys at its level."""
    return {
        "sample_rate": 30.72e6,
        "carrier_frequency": 3.5e9,
        "seed": 1,
        "nodes": {
            "bs": {"position": [0, 0, 25], **(bs or {})},
            "ue": {"position": [200, 0, 1.5], **(ue or {})},
        },
        "links": [{"between": ["bs", "ue"], "profile": "CDL-C", **(link or {})}],
        **top,
    }


def make_scene(**overrides):
    return chanemu.Scene.from_dict(scene_dict(**overrides))


def make_emulator(**overrides):
    return chanemu.Emulator(make_scene(**overrides))


def custom(*paths, **keys):
    """The keys of a link with these custom paths; with none, one path of 0 dB."""
    return {"profile": "custom", "paths": list(paths) or [{}], **keys}


def quick_settings(examples):
    """For Hypothesis: the same examples in every run, and no timing."""
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def white_noise(ports, count, seed=0):
    """Unit power."""
    parts = np.random.default_rng(seed).standard_normal((ports, count, 2)) / np.sqrt(2)
    return parts.astype(np.float32).view(np.complex64)[..., 0]


def power_db(values):
    return 10 * np.log10(float(np.mean(np.abs(values) ** 2)) + 1e-300)


def error_db(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    return power_db(np.subtract(actual, expected)) - power_db(expected)


def accepted(target, **command):
    reply = target.command(command)
    assert reply["ok"], reply
    return reply


def run_cli(*arguments, **options):
    command = [sys.executable, "-m", "chanemu", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=False, **options)
