"""What `chanemu check` says beside its budgets, and the commands that need no memory for a stream."""

import json
import re
from functools import partial

import numpy as np
import pytest

from chanemu.analysis.budget import real_time_factor
from support.cli import call_cli
from support.helpers import scene_dict


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setattr("chanemu.cli.check.real_time_factor", partial(real_time_factor, seconds=0.01))

    def save(**keys):
        (tmp_path / "scene.json").write_text(json.dumps(scene_dict(**keys)))
        return tmp_path / "scene.json"

    return save


def test_it_shows_tracks_a_cancelled_loss_and_the_memory(saved, tmp_path):
    (tmp_path / "walk.csv").write_text("time_ms,x,y,z\n0,100,0,2\n4000,112,16,2\n")
    ue = {"trajectory": {"file": "walk.csv"}, "snr_db": 20}
    result = call_cli("check", saved(ue=ue, link={"path_loss": "free-space"}))
    assert re.search(r"walk\.csv +0 +4 +2(\.0)? +5\.00", result.stdout), result
    assert "has cancelled the path loss" in result.stdout
    assert re.search(r"Expected memory: [\d.]+ MB", result.stdout)


def test_it_shows_the_doppler_shift_of_a_recording(saved, tmp_path):
    times = np.linspace(0, 1, 2001)
    np.savez(tmp_path / "tone.npz", times=times, delays=[0], gains=np.exp(2j * np.pi * 40 * times).reshape(-1, 1, 1, 1))
    result = call_cli("check", saved(link={"profile": "playback", "file": "tone.npz"}))
    assert float(re.search(r"playback .* ([\d.]+) *\n", result.stdout)[1]) == pytest.approx(40, rel=0.02)


def test_a_scene_that_is_too_large_to_stream_can_still_be_exported(saved, tmp_path):
    scene = saved(memory_limit="10 MB")
    assert "memory_limit" in call_cli("check", scene).stderr
    assert call_cli("export", scene, tmp_path / "channel.npz", "--duration", "1ms").returncode == 0
