"""A scene's memory is estimated before it is allocated, and held against a limit."""

import json
import re
import resource
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import chanemu
from chanemu.control.command_log import CommandLog
from chanemu.models import Profile
from chanemu.profiles.registry import PROFILES
from chanemu.scene import memory_limit
from chanemu.scene.memory_check import estimate_memory, memory_summary, unstreamed
from support.cli import call_cli
from support.helpers import accepted, custom, make_scene, scene_dict, white_noise

MB, GB = 10**6, 10**9
LONG = {"profile": "CDL-C", "delay_spread": 6e-5}  # between two panels, about 140 MB of spectra
PANEL = {"antenna": {"rows": 4, "columns": 4}}


def network(stations, terminals, link, speed=1, antenna=PANEL, **top):
    nodes = {f"b{k}": {"position": [0, 20 * k, 25], **antenna} for k in range(stations)}
    nodes |= {f"u{k}": {"position": [100, k, 1.5], "velocity": [0, speed, 0], **antenna} for k in range(terminals)}
    return scene_dict(nodes=nodes, links=[{"between": ["b*", "u*"], **link}], **top)


def emulator_of(table, **options):
    return chanemu.Emulator(chanemu.Scene.from_dict(table), **options)


def estimate_of(table):
    return estimate_memory(chanemu.Scene.from_dict(table))


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes a machine of 16 GB with no limits, but for those in the files and the ulimits that are given."""

    def make(files=None, ulimits=None):
        for name, text in (files or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.replace("ROOT", str(tmp_path)) + "\n")
        monkeypatch.setattr(memory_limit, "_PROC", tmp_path)
        monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": 16 * MB, "SC_PAGE_SIZE": 1000}.__getitem__)
        monkeypatch.setattr("resource.getrlimit", lambda kind: [(ulimits or {}).get(kind, resource.RLIM_INFINITY)] * 2)

    return make


def group(**files):
    """A process in the group /a/b of version 2."""
    outline = {"self/cgroup": "0::/a/b", "self/mountinfo": "42 32 0:39 / ROOT/fs rw shared:4 - cgroup2 cgroup2 rw"}
    return outline | {f"fs/a/b/{name.replace('_', '.')}": str(value) for name, value in files.items()}


# The estimate

_MEASURE = """
import json, sys, numpy, chanemu
from chanemu.benchmarks.memory import peak_megabytes
emulator = chanemu.Emulator(chanemu.Scene.from_dict(json.loads(sys.argv[1])))
while emulator.sample < int(sys.argv[2]):
    emulator.process(numpy.ones((len(emulator.inputs), 4096), "c8"))
print(peak_megabytes())
"""


@pytest.mark.parametrize(
    ("table", "samples"),
    [
        (network(1, 1, LONG), 1),
        (network(2, 3, {"profile": "StoRM-UMa"}, speed=3, sample_rate=1e5), 20_000),
    ],
    ids=["long filters", "many rays"],
)
def test_the_estimate_is_near_the_measured_peak(table, samples):
    peak = MB * float(subprocess.check_output([sys.executable, "-c", _MEASURE, json.dumps(table), str(samples)]))
    estimate = estimate_of(table)
    assert peak > 150 * MB  # so the program's own 60 MB do not decide
    assert 0.7 < estimate.total / peak < 1.4
    assert estimate.least_resident < peak


def test_histories_count_for_each_input_and_are_long_with_a_propagation_delay():
    near, far = (estimate_of(network(2, 1, custom(propagation_delay=flag))) for flag in (False, True))
    assert near.parts["input histories"] == 32 * 2**14 * 8
    assert far.parts["input histories"] == 32 * 2**20 * 8


def test_each_thread_and_each_carrier_has_filters_of_its_own():
    link = LONG | {"direction": "both"}
    one = estimate_of(network(1, 1, link)).parts["filters"]
    assert estimate_of(network(1, 1, link, threads=4)).parts["filters"] == pytest.approx(4 * one)
    assert estimate_of(network(1, 1, link, uplink_frequency=3.4e9)).parts["filters"] == pytest.approx(2 * one)


def test_links_share_their_random_fields():
    link = {"profile": "StoRM-UMi", "los": False, "rays_per_cluster": 200, "sinusoids": 320}
    weights = 19 * 200 * 10 * 320 * 2  # clusters, rays, fields, sinusoids, and a byte each for cosine and sine
    for terminals in (1, 5):
        assert 1 < estimate_of(network(1, terminals, link, antenna={})).parts["random fields"] / weights < 1.6


def test_every_profile_has_an_estimate_without_its_models(monkeypatch):
    names = [name for name, kind in PROFILES.items() if sum(f.is_required() for f in kind.model_fields.values()) == 1]
    for kind in set(PROFILES.values()):
        monkeypatch.setattr(kind, "models", None)
    for name in names:
        assert 60 * MB < estimate_of(network(1, 1, {"profile": name}, antenna={})).total < 80 * MB, name


def test_a_profile_of_another_package_is_judged_by_its_longest_delay(machine):
    class Echoes(Profile):
        delays: list[float]

        def models(self, link):
            raise NotImplementedError

        def longest_delay(self):
            return max(self.delays)

    machine()
    with pytest.raises(chanemu.SceneError, match="GB for filters"):
        emulator_of(network(32, 32, {"profile": Echoes(profile="echoes", delays=[0, 5e-4])}))


# The limit


@pytest.mark.parametrize(
    ("files", "ulimits", "expected"),
    [
        ({}, {}, "16 GB (this machine's memory)"),
        ({"meminfo": "SwapTotal:  1953125 kB"}, {}, "18 GB (this machine's memory and swap)"),
        (group(memory_max="max"), {}, "16 GB (this machine's memory)"),
        (group(memory_max=3 * GB), {}, "3 GB (the memory of this container"),
        (group(memory_max=3 * GB) | {"fs/a/memory.max": str(2 * GB)}, {}, "2 GB (the memory of this container"),
        (group(memory_max=3 * GB, memory_swap_max=GB) | {"meminfo": "SwapTotal: 1953125 kB"}, {}, "4 GB (the memory"),
        (
            {
                "self/cgroup": "5:cpu:/other\n4:memory:/docker/a\n0::/",
                "self/mountinfo": "36 32 0:33 /docker/a ROOT/memory rw - cgroup cgroup rw,memory",
                "memory/memory.limit_in_bytes": str(5 * GB),
            },
            {},
            "5 GB (the memory of this container",
        ),
        (group(memory_max=8 * GB), {resource.RLIMIT_AS: 4 * GB}, "4 GB (this process's ulimit -v)"),
        ({}, {resource.RLIMIT_DATA: 6 * GB}, "6 GB (this process's ulimit -d)"),
    ],
)
def test_the_default_limit_is_what_the_process_can_have(machine, files, ulimits, expected):
    machine(files, ulimits)
    assert f"The limit is {expected}" in memory_summary(make_scene())


@pytest.mark.parametrize(("text", "expected"), [("8 GB", "8 GB"), ("512MiB", "537 MB"), (" 1.5 TB", "1.5 TB")])
def test_a_stated_limit_has_a_unit_and_is_stored(text, expected):
    scene = chanemu.Scene.from_dict(make_scene(memory_limit=text).to_dict())
    assert f"The limit is {expected} (the scene's memory_limit)" in memory_summary(scene)


@pytest.mark.parametrize("value", [8, 8e9, "8", "8 G", "8 Gb", "8,5 GB", "0 GB", "-1 GB", True, ["8 GB"]])
def test_a_limit_that_could_be_misread_is_refused(value):
    with pytest.raises(chanemu.SceneError, match=r'memory_limit = .* write for example "8 GB"'):
        make_scene(memory_limit=value)


# Refusal


def test_a_scene_that_is_too_large_loads_and_is_refused_before_anything_is_made(machine):
    machine(ulimits={resource.RLIMIT_AS: 4 * GB})
    scene = chanemu.Scene.from_dict(network(8, 8, LONG))
    tracemalloc.start()
    try:
        with pytest.raises(chanemu.SceneError) as refusal:
            chanemu.Emulator(scene)
        assert tracemalloc.get_traced_memory()[1] < 2 * MB
    finally:
        tracemalloc.stop()
    pattern = r"needs about \S+ GB of memory, and the limit is 4 GB .* GB for filters.* memory_limit = \"\d+ GB\""
    assert re.search(pattern, str(refusal.value))


def test_the_paths_of_a_scene_that_is_too_large_to_stream_can_be_read():
    scene = chanemu.Scene.from_dict(network(2, 2, LONG, memory_limit="100 MB"))
    assert chanemu.Emulator(unstreamed(scene)).paths("b0", "u1").gains.shape == (16, 16, 24)
    with pytest.raises(chanemu.SceneError, match="100 MB"):
        chanemu.Emulator(scene)


def test_the_limit_that_a_refusal_suggests_lets_the_scene_run(machine):
    machine(group(memory_max=100 * MB))
    with pytest.raises(chanemu.SceneError) as refusal:
        emulator_of(network(1, 1, LONG))
    suggested = re.search(r'memory_limit = "(.*)"', str(refusal.value))[1]
    assert emulator_of(network(1, 1, LONG, memory_limit=suggested)).paths("b0", "u0").delays.size == 24


@pytest.mark.parametrize(
    "table", [network(4, 1, custom(propagation_delay=True)), network(1, 1, LONG, threads=4)], ids=["delay", "threads"]
)
def test_memory_that_may_stay_untouched_brings_a_warning_unless_the_address_space_is_short(machine, table):
    machine(group(memory_max=300 * MB))
    with pytest.warns(chanemu.ChanemuWarning, match="may run out of memory.* limit is 300 MB"):
        emulator_of(table)
    machine(ulimits={resource.RLIMIT_AS: 300 * MB})
    with pytest.raises(chanemu.SceneError, match="ulimit -v"):
        emulator_of(table)


def test_a_process_that_serves_some_receivers_needs_only_their_share():
    scene = chanemu.Scene.from_dict(network(1, 6, LONG, memory_limit="500 MB"))
    part = chanemu.Emulator(scene, receivers=["u0"])
    jump = {"op": "move", "node": "b0", "position": [5, 5, 25]}
    accepted(part, **jump)
    assert "500 MB" in part.command(jump | {"at": 10})["error"]
    for whole in (scene, part.scene):
        with pytest.raises(chanemu.SceneError, match="500 MB"):
            chanemu.Emulator(whole)


def test_recordings_that_will_not_fit_are_refused_before_they_are_all_read(tmp_path):
    np.savez(tmp_path / "a.npz", times=np.arange(5000.0), delays=np.zeros(8), gains=np.ones((5000, 1, 1, 8), complex))
    link = {"profile": "playback", "file": str(tmp_path / "a.npz")}
    size = 5000 * 8 * 16
    shared = network(1, 100, {"profile": "mine"}, antenna={}, profiles={"mine": link}, memory_limit="20 MB")
    assert 2 * size < estimate_of(shared).parts["recordings"] < 10 * size
    with pytest.raises(chanemu.SceneError, match=r"recordings to about \d{3} MB .* under \[profiles.NAME\]"):
        chanemu.Scene.from_dict(network(1, 100, link, antenna={}, memory_limit="20 MB"))
    for number in range(20):
        (tmp_path / f"{number}.npz").symlink_to(tmp_path / "a.npz")
    links = [{"between": ["b0", f"u{k}"], **link, "file": str(tmp_path / f"{k}.npz")} for k in range(20)]
    with pytest.raises(chanemu.SceneError, match=r"links\[\d\].file brings the scene's recordings to .* limit is 5 MB"):
        chanemu.Scene.from_dict(network(1, 20, link, antenna={}, memory_limit="5 MB") | {"links": links})


# Commands and events


def switch(link, **keys):
    return {"op": "profile", "link": link, **LONG, **keys}


def small(**top):
    """It has room for one long filter, and not for two."""
    return network(1, 2, custom(), **{"memory_limit": "300 MB", **top})


def test_a_command_that_would_pass_the_limit_changes_nothing():
    emulator, twin = emulator_of(small()), emulator_of(small())
    reply = emulator.command({"op": "batch", "commands": [switch("b0-u0"), switch("b0-u1")]})
    assert re.search(r"would need about \d+ MB of memory, and the limit is 300 MB.* memory_limit", reply["error"])
    assert emulator.command({"op": "state"}) == twin.command({"op": "state"})
    samples = white_noise(16, 100)
    assert np.array_equal(emulator.process(samples), twin.process(samples))


def test_commands_that_wait_count_at_their_own_samples():
    emulator = emulator_of(small())
    accepted(emulator, **switch("b0-u0", at=10**6))
    assert not emulator.command(switch("b0-u1", at=1000))["ok"]
    accepted(emulator, op="profile", link="b0-u0", profile="AWGN", at=2 * 10**6)
    accepted(emulator, **switch("b0-u1", at=3 * 10**6))


def test_a_cross_fade_counts_until_it_ends():
    emulator = emulator_of(small())
    accepted(emulator, **switch("b0-u0"))
    emulator.skip(10**5)
    jump = {"op": "move", "node": "u0", "position": [50, 0, 1.5]}
    assert "fade = 0" in emulator.command(jump)["error"]
    accepted(emulator, **jump, fade=0)
    emulator.skip(1)
    accepted(emulator, op="profile", link="b0-u0", profile="AWGN", fade=0.01)
    emulator.skip(1)
    assert not emulator.command(switch("b0-u1"))["ok"]
    emulator.skip(310_000)
    accepted(emulator, **switch("b0-u1"))


def test_a_set_or_a_start_of_motion_can_pass_the_limit():
    emulator = emulator_of(network(1, 1, {"profile": "CDL-C"}, speed=0, memory_limit="100 MB"))
    assert not emulator.command({"op": "set", "link": "b0-u0", "delay_spread": 6e-5})["ok"]
    emulator = emulator_of(network(1, 8, {"profile": "CDL-C"}, speed=0, memory_limit="160 MB"))
    assert "160 MB" in emulator.command({"op": "move", "node": "b0", "velocity": [0, 10, 0]})["error"]
    accepted(emulator, op="set", link="b0-u0", gain_db=-3)


def test_events_are_judged_before_the_stream_starts():
    scene = chanemu.Scene.from_dict(small(events=[switch("b0-u0", time=1), switch("b0-u1", time=2.5)]))
    with pytest.raises(chanemu.SceneError, match=r"after its event at 2\.5 s, the scene needs"):
        chanemu.Emulator(scene)
    chanemu.Emulator(scene, receivers=["u1"])


def test_a_log_replays_alike_under_any_limit_that_holds_it(tmp_path):
    first, samples = emulator_of(small(memory_limit="100 MB")), white_noise(16, 200)
    log = CommandLog(first, tmp_path / "log")
    assert not first.command(switch("b0-u0", at=50))["ok"]
    accepted(first, op="profile", link="b0-u1", profile="CDL-A", at=100)
    expected = first.process(samples)
    log.close()
    for limit in ("100 MB", "1 TB"):
        chanemu.replay(again := emulator_of(small(memory_limit=limit)), tmp_path / "log")
        assert np.array_equal(again.process(samples), expected)
    with pytest.raises(chanemu.RecordingError, match=r"line 2: .* limit is 68 MB"):
        chanemu.replay(emulator_of(small(memory_limit="68 MB")), tmp_path / "log")


# The command line


def test_the_command_refuses_a_large_scene_in_one_line(machine, tmp_path):
    machine(ulimits={resource.RLIMIT_AS: 4 * GB})
    (tmp_path / "large.json").write_text(json.dumps(network(8, 8, LONG)))
    result = call_cli("check", tmp_path / "large.json")
    assert result.returncode == 1
    assert re.fullmatch(r"error: .*needs about \S+ GB .* limit is 4 GB.*\n", result.stderr)


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(12, "Cannot allocate memory"),
        ValueError("std::bad_alloc"),
        chanemu.ChanemuError("the filter failed: std::bad_alloc"),
        chanemu.ChanemuError("the channel's planner failed: MemoryError((16, 16), dtype('complex64'))"),
    ],
)
def test_running_out_of_memory_is_one_sentence(monkeypatch, error):
    def fail(_):
        raise error

    monkeypatch.setattr(sys.modules["chanemu.cli.check"], "load_scene", fail)
    result = call_cli("check", "any.toml")
    assert result.returncode == 1
    assert re.fullmatch(r"error: out of memory; [^\n]*\n", result.stderr)
