"""Whatever comes in gives a finite stream or a clear error."""

import copy
import io
import re
import resource
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import chanemu
from chanemu.profiles.registry import PROFILES
from support.helpers import make_emulator, quick_settings, scene_dict

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

quick = quick_settings(250)

EDGES = [0, -1, 1, 1e-300, 1e-9, 1e4, 1e9, 1e308, 10**30, "auto", "3 GHz", "*", "ue", "bs", "", [0, 0, 25], [0, 0, -5]]
values = st.one_of(
    st.sampled_from([*EDGES, *PROFILES]),
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
        max_leaves=4,
    ),
)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@st.composite
def spoilt(draw, originals):
    data = copy.deepcopy(draw(st.sampled_from(originals)))
    for _ in range(draw(st.integers(1, 2))):
        table, key = draw(st.sampled_from(list(places(data))))
        table[key] = copy.deepcopy(draw(values))
    return data


def streams_finitely(emulator):
    return np.isfinite(emulator.process(np.ones((len(emulator.inputs), 200)))).all()


WAY = {"waypoints": [[9, 0, 2], {"position": [90, 0, 2], "time": 5}], "speed": 3, "loop": True}
EVENT = {"time": 1e-6, "op": "move", "node": "ue", "position": [5, 5, 5], "duration": 1}
SCENES = [
    chanemu.Scene.from_dict(scene).to_dict()
    for scene in (
        scene_dict(ue={"trajectory": WAY}, events=[EVENT]),
        scene_dict(link={"profile": "StoRM-UMi", "path_loss": "profile", "sinusoids": 16}, ue={"enclosure": "car"}),
        scene_dict(link={"profile": "TDLC300-100", "direction": "both"}, uplink_frequency=3e9),
        scene_dict(link={"profile": "rural-CDL-D", "propagation_delay": True}, ue={"noise_figure_db": 5}),
    )
]
COMMANDS = [
    {"op": "move", "node": "ue", "position": [1, 2, 3], "velocity": [4, 5, 6], "duration": 1, "at": 20},
    {"op": "move", "node": "bs", "position": [1, 2, 3], "orientation": [7, 8, 9], "fade": 1e-6},
    {"op": "profile", "link": "bs-ue", "profile": "CDL-D", "delay_spread": 1e-7, "k_factor_db": 3},
    {"op": "profile", "link": "bs-ue", "profile": "custom", "paths": [{"delay": 0, "doppler": 5, "power_db": 0}]},
    {"op": "profile", "link": "bs-ue", "profile": "TDL-A", "max_doppler": 10},
    {"op": "batch", "commands": [{"op": "set", "link": "bs-ue", "gain_db": 0, "path_loss": "UMa"}]},
    {"op": "set", "node": "ue", "snr_db": 5, "enclosure": "low-loss", "indoor_distance": 3},
]


@quick
@given(spoilt(SCENES))
def test_scenes(data):
    with suppress(chanemu.SceneError):
        assert streams_finitely(chanemu.Emulator(chanemu.Scene.from_dict(data)))


@quick
@given(st.lists(spoilt(COMMANDS), min_size=1, max_size=3))
def test_commands(commands):
    emulator = make_emulator(link={"path_loss": "free-space", "propagation_delay": True})
    for command in commands:
        before, reply = emulator.command({"op": "state"}), emulator.command(command)
        assert reply["ok"] or (reply["error"] and emulator.command({"op": "state"}) == before)
    assert streams_finitely(emulator)


@st.composite
def damaged(draw, files):
    name = draw(st.sampled_from(list(files)))
    start = draw(st.integers(0, len(files[name])))
    patch = draw(st.binary(max_size=4) | st.sampled_from([b"nan", b"1e999", b"-", b",", b"\n", b'"', b"9" * 30]))
    return name, files[name][:start] + patch + files[name][start + draw(st.sampled_from([0, 1, 4, 9999])) :]


POINT = '<trkpt lat="45" lon="7.00{0}"><ele>9</ele><time>2026-05-31T10:00:0{0}Z</time></trkpt>'
TRACKS = {
    "metres.csv": b"t,x,y,z\n0,1,2,3\n5,40,50,6\n",
    "degrees.csv": b"time;lat;lon\n2026-05-31 10:00:00;45,0;7,0\n2026-05-31 10:00:09;45,001;7,0\n",
    "track.gpx": f"<gpx><trk><trkseg>{POINT.format(1)}{POINT.format(5)}</trkseg></trk></gpx>".encode(),
}


@quick
@given(damaged(TRACKS), st.booleans())
def test_tracks(tmp_path, file, loop):
    (path := tmp_path / file[0]).write_bytes(file[1])
    ue = {"trajectory": {"file": str(path), "loop": loop}, "follow_heading": True}
    with suppress(chanemu.SceneError):
        assert streams_finitely(make_emulator(ue=ue, origin=[45, 7, 0]))


def saved(save):
    save(file := io.BytesIO(), {"times": [0, 1e-3, 2e-3], "delays": [0, 1e-7], "gains": np.ones((3, 1, 1, 2)) + 1j})
    return file.getvalue()


@quick
@given(damaged({"a.npz": saved(lambda file, arrays: np.savez(file, **arrays)), "a.mat": saved(savemat)}), st.booleans())
def test_playback_files(tmp_path, file, loop):
    (path := tmp_path / file[0]).write_bytes(file[1])
    with suppress(chanemu.SceneError):
        assert streams_finitely(make_emulator(link={"profile": "playback", "file": str(path), "loop": loop}))


def test_input_past_a_limit_is_refused_under_a_cap_on_memory(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1 << 33)
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive, archive.open("gains.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<c16", "fortran_order": False, "shape": (10**10,)})
    scenes = [
        scene_dict(link={"profile": "playback", "file": "huge.npz"}),
        scene_dict(bs={"antenna": {"rows": 10**5, "columns": 10**5}}),
        scene_dict(link={"delay_spread": 1e-3}, sample_rate=1e10),
        scene_dict(link={"profile": "StoRM-UMa", "rays_per_cluster": 10**8}),
        scene_dict(link={"profile": "StoRM-UMa", "sinusoids": 10**9}),
        scene_dict(ue={"trajectory": {"file": "huge.csv"}}),
        scene_dict(link={"between": ["*", "*"]}, nodes={f"n{index}": {} for index in range(1000)}),
    ]
    switch = {"op": "profile", "link": "bs-ue"}
    commands = [
        switch | {"profile": "CDL-A", "delay_spread": 9e-4},
        switch | {"profile": "StoRM-UMa", "sinusoids": 10**9},
        {"op": "batch", "commands": [switch | {"profile": "CDL-A"}] * 1000},
    ]
    script = f"""
import chanemu, resource
resource.setrlimit({resource.RLIMIT_DATA}, (1 << 30, 1 << 30))
for scene in {scenes!r}:
    try:
        chanemu.Emulator(chanemu.Scene.from_dict(scene))
    except chanemu.SceneError as error:
        print(error)
emulator = chanemu.Emulator(chanemu.Scene.from_dict({scene_dict()!r}))
for command in {commands!r}:
    print(emulator.command(command)["error"])
"""
    result = subprocess.run(
        [sys.executable, "-"], input=script, cwd=tmp_path, capture_output=True, text=True, check=True
    )
    errors = result.stdout.splitlines()
    assert len(errors) == len(scenes) + len(commands)
    assert [error for error in errors if not re.search("limit|range|1 to 256", error)] == []
