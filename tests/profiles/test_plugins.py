"""Profiles of other packages. Each test runs a new Python, which finds them as it would after `pip install`."""

import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from scipy.special import j0

from support.helpers import LIGHT, ROOT, error_db, run_cli, scene_dict

EXAMPLE = ROOT / "examples/own_profile"

STREAM = """
import numpy as np, chanemu_ring, chanemu.blocks
scene = chanemu.Scene.from_dict({scene!r})
results = {{}}
for name, emulator in ("plain", chanemu.Emulator(scene)), ("block", chanemu.blocks.channel(scene).emulator):
    results[name] = emulator.process(np.ones(200_000))[0]
    assert emulator.command({{"op": "set", "link": "bs-ue", "echo_delay": "2 us", "fade": 0}})["ok"]
    results[name + " delays"] = emulator.paths("bs", "ue").delays
np.savez("results", **results)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(entries):
        (folder := tmp_path / "other-1.0.dist-info").mkdir()
        (folder / "METADATA").write_text("Name: other\nVersion: 1.0\n")
        lines = [f"{name} = {value}" for name, value in entries.items()]
        (folder / "entry_points.txt").write_text("\n".join(["[chanemu.profiles]", *lines]))

    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{EXAMPLE}", prepend=os.pathsep)
    return install


def test_the_example_fades_as_clarke_says_in_an_emulator_and_in_a_block(install, tmp_path):
    install(tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"]["chanemu.profiles"])
    speed = 100 * LIGHT / 3.5e9  # for a greatest Doppler shift of 100 Hz
    scene = scene_dict(link={"profile": "ring", "echo_db": -3}, ue={"velocity": [0, speed, 0]}, sample_rate=1e4)
    subprocess.run([sys.executable, "-c", STREAM.format(scene=scene)], cwd=tmp_path, check=True, timeout=100)
    results = np.load(tmp_path / "results.npz")
    fading, lags = results["plain"][100:], np.arange(0, 200, 10)
    correlation = [np.mean(fading[lag:] * fading[: len(fading) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(correlation, j0(2 * np.pi * 100 * lags / 1e4), atol=0.05)
    assert error_db(results["block"], results["plain"]) < -100
    assert results["block delays"] == pytest.approx([0, 2e-6])
    assert "echo_delay" in run_cli("profiles", "ring").stdout


def test_faulty_profiles_are_left_out_with_the_cause_and_the_others_work(install, tmp_path):
    (tmp_path / "other.py").write_text(
        "from chanemu_ring import Profile, Ring\n"
        "class Unfinished(Profile): ...\n"
        "class Greedy(Ring):\n    gain_db: float = 0\n"
    )
    causes = {
        "cdl-a": ("chanemu_ring:Ring", "another profile has that name"),
        "lost": ("nowhere:Ring", "No module named 'nowhere'"),
        "model": ("chanemu_ring:RingModel", "no subclass of chanemu.models.Profile"),
        "unfinished": ("other:Unfinished", "lacks longest_delay and models"),
        "greedy": ("other:Greedy", "'gain_db' is a key of every link"),
    }
    install({name: value for name, (value, _) in causes.items()} | {"ring": "chanemu_ring:Ring"})
    result = run_cli("profiles", "ring")
    assert result.returncode == 0
    for name, (value, cause) in causes.items():
        assert any(f"'{name}' from {value} is left out" in line and cause in line for line in result.stderr.split("\n"))
