import json
import struct
import zlib

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import chanemu
from support.cli import call_cli
from support.helpers import accepted, custom, error_db, make_emulator, make_scene, white_noise

RATE = 1e5
TIMES = np.arange(101) / 1000
SHIFTS, DELAYS = np.array([20.0, -40.0]), np.array([0, 3 / RATE])
WEIGHTS = np.arange(1, 13).reshape(2, 3, 2) / 10  # receive ports, transmit ports, paths
ARRAYS = {"bs": {"antenna": {"columns": 3}}, "ue": {"antenna": {"columns": 2}}}


def gains(times):
    return WEIGHTS * np.exp(2j * np.pi * np.outer(times, SHIFTS))[:, None, None]


def playing(path, nodes=ARRAYS, **options):
    return make_emulator(link={"profile": "playback", "file": str(path), **options}, sample_rate=RATE, **nodes)


def save(path, arrays):
    savemat(path, arrays) if path.suffix == ".mat" else np.savez(path, **arrays)
    return path


def expected_output(x, times):
    late = np.stack([np.pad(x, [(0, 0), (lag, 0)])[:, : x.shape[1]] for lag in (15, 18)], axis=-1)
    return np.einsum("nrtp,tnp->rn", gains(times), late)


A = np.moveaxis(gains(TIMES), 0, -1)[None, :, None]
LAYOUTS = {
    "own": {"times": TIMES, "delays": DELAYS, "gains": gains(TIMES)},
    "own, with delays in time": {"times": TIMES + 5, "delays": np.tile(DELAYS, (101, 1)), "gains": gains(TIMES)},
    "sionna": {"a": A[None], "tau": DELAYS.reshape(1, 1, 1, 2), "sampling_frequency": 1000},
    "sionna rt": {"a": A, "tau": DELAYS.reshape(1, 1, 2), "sampling_frequency": 1000},
    "sionna rt, by antenna": {"a": A, "tau": np.broadcast_to(DELAYS, A.shape[:-1]), "sampling_frequency": 1000},
}


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_streams_its_gains_between_the_snapshots(layout, suffix, tmp_path):
    x = white_noise(3, 10_000)
    y = playing(save(tmp_path / f"channel{suffix}", LAYOUTS[layout])).process(x)
    assert error_db(y, expected_output(x, np.arange(10_000) / RATE)) < -60


def test_a_recording_loops_or_is_held(tmp_path):
    path = save(tmp_path / "channel.npz", {"times": TIMES[:100], "delays": DELAYS, "gains": gains(TIMES[:100])})
    x = white_noise(3, 25_000)
    assert error_db(playing(path, loop=True).process(x), expected_output(x, np.arange(25_000) / RATE)) < -60
    held = playing(path).process(x)[:, 12_000:]
    assert error_db(held, expected_output(x, np.full(25_000, 0.099))[:, 12_000:]) < -60


def test_a_switch_starts_the_recording_from_its_beginning(tmp_path):
    preset = {"profile": "playback", "file": str(save(tmp_path / "channel.npz", LAYOUTS["own"]))}
    emulator, x = make_emulator(profiles={"drive": preset}, sample_rate=RATE, **ARRAYS), white_noise(3, 9000)
    accepted(emulator, op="profile", link="bs-ue", profile="drive", at=3000, fade=0)
    assert error_db(emulator.process(x)[:, 3000:], expected_output(x, np.arange(-3000, 6000) / RATE)[:, 3000:]) < -60


@pytest.mark.parametrize(
    ("loop", "sets", "at", "places"),
    [
        (False, [{"sampling_frequency": 2000}], 3300, lambda t: np.maximum(t, 0.033 + 2 * (t - 0.033))),
        (True, [{"sampling_frequency": 500}], 23_300, lambda t: np.minimum(t, 0.233 + (t - 0.233) / 2)),
        (False, [{"sampling_frequency": 2000}, {"loop": True}], 3300, lambda t: np.maximum(t, 2 * t - 0.033)),
        (True, [{"loop": False}], 23_300, lambda t: t),
        (False, [{"loop": True}], 23_300, lambda t: np.maximum(0.099, 0.099 + t - 0.233)),
        (False, [{"sampling_frequency": 500}], 23_300, lambda t: 0.099 + 0 * t),
    ],
    ids=["faster", "slower in a later lap", "twice", "no more laps", "a loop after the end", "after the end"],
)
def test_a_set_goes_on_from_the_present_place_in_the_recording(loop, sets, at, places, tmp_path):
    path = save(tmp_path / "channel.npz", {"times": TIMES[:100], "delays": DELAYS, "gains": gains(TIMES[:100])})
    emulator, x = playing(path, loop=loop), white_noise(3, 2500)
    for index, keys in enumerate(sets):
        accepted(emulator, op="set", link="bs-ue", at=at + 700 * index, fade=0, **keys)
    emulator.skip(at - 500)
    assert error_db(emulator.process(x), expected_output(x, places((at - 500 + np.arange(2500)) / RATE))) < -55


def test_a_choice_that_the_file_does_not_offer_gets_a_warning(tmp_path):
    with pytest.warns(chanemu.ChanemuWarning, match="holds one link, so receiver = 1 does nothing"):
        playing(save(tmp_path / "channel.npz", LAYOUTS["own"]), receiver=1)


def test_a_loop_crosses_its_seam_without_a_step(tmp_path):
    path = save(tmp_path / "channel.npz", {"times": TIMES[:38], "delays": DELAYS, "gains": gains(TIMES[:38])})
    y = playing(path, loop=True).process(np.ones((3, 7000)))
    expected = gains(np.arange(7000) / RATE % 0.038).sum(axis=(2, 3)).T
    for part in (np.s_[:, 50:300], np.s_[:, 3400:3700], np.s_[:, 3800:4100]):
        assert error_db(y[part], expected[part]) < -55
    assert np.abs(np.diff(y[:, 3600:3900])).max() < np.abs(expected[:, 3800] - expected[:, 3700]).max() / 50


def test_a_recording_too_coarse_for_its_doppler_gets_a_warning(tmp_path):
    path = save(tmp_path / "channel.npz", {"times": TIMES[::8], "delays": DELAYS, "gains": gains(TIMES[::8])})
    with pytest.warns(chanemu.ChanemuWarning, match="too coarse"):
        playing(path)


class _Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gains": np.array([_Trap()])}, "never loaded"),
        ({"delays": np.zeros(5)}, r"delays has shape \(5,\), but should have \(2,\) or \(101, 2\)"),
        ({"gains": gains(TIMES)[:, :1]}, "has 1 receive and 3 transmit ports"),
        ({"times": TIMES[::-1]}, "times must rise"),
        ({"times": TIMES[1:]}, r"should have \(101,\)"),
        ({"delays": [0, 300]}, "in seconds"),
        ({"delays": [0, np.nan]}, r"delays\[1\] is not a finite number"),
        ({"version": 2}, "later chanemu"),
        ({"version": 0}, "should be the number 1"),
    ],
)
def test_a_wrong_file_is_explained(changes, message, tmp_path):
    with pytest.raises(chanemu.SceneError, match=message):
        playing(save(tmp_path / "channel.npz", LAYOUTS["own"] | changes))


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_truncated_file_is_explained(suffix, tmp_path):
    path = save(tmp_path / f"channel{suffix}", LAYOUTS["own"])
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(chanemu.SceneError, match="cut short"):
        playing(path)


def exported(scene, path, *options):
    (path.parent / "scene.json").write_text(json.dumps(scene.to_dict()))
    result = call_cli("export", path.parent / "scene.json", path, "--duration", "0.1", *options)
    assert result.returncode == 0, result.stderr
    return path


@pytest.mark.parametrize(
    ("link", "name", "layout"),
    [
        ({"profile": "CDL-C"}, "out.mat", "sionna"),
        ({"profile": "TDLC300-100", "gain_db": -7}, "out.mat", "paths"),
        ({"profile": "StoRM-UMa"}, "out.npz", "paths"),
        ({"profile": "CDL-D", "propagation_delay": True}, "out.npz", "paths"),
    ],
)
def test_an_exported_scene_plays_back_as_it_streamed(link, name, layout, tmp_path):
    nodes = {"bs": {"antenna": {"polarization": "cross"}}, "ue": {"velocity": [18, 24, 0]}, "sample_rate": 3.84e6}
    scene, x = make_scene(link=link, **nodes), white_noise(2, 384_000)
    path = exported(scene, tmp_path / name, "--layout", layout)
    played = make_emulator(link={"profile": "playback", "file": str(path)}, **nodes).process(x)
    assert error_db(played, chanemu.Emulator(scene).process(x)) < -50


@pytest.mark.parametrize("link", [{"profile": "CDL-C"}, {"profile": "CDL-D", "propagation_delay": True}])
def test_a_looped_export_is_the_scene_from_the_start_of_each_lap_to_near_its_end(link, tmp_path):
    nodes = {"ue": {"velocity": [18, 24, 0]}, "sample_rate": 1e6}
    scene, x = make_scene(link=link, **nodes), white_noise(1, 99_000)
    path = exported(scene, tmp_path / "out.npz")
    times, original = np.load(path)["times"], chanemu.Emulator(scene).process(x)
    looping = make_emulator(link={"profile": "playback", "file": str(path), "loop": True}, **nodes)
    for lap in range(2):
        looping.skip(lap * round((times[-1] + times[1]) * 1e6) - looping.sample)
        played = looping.process(x)
        for part in (np.s_[:, :3000], np.s_[:, -3000:], np.s_[:]):
            assert error_db(played[part], original[part]) < -50


def test_exported_responses_are_those_of_the_paths(tmp_path):
    scene = make_scene(link=custom({"delay": 100e-9}))
    arrays = loadmat(exported(scene, tmp_path / "out.mat", "--layout", "response", "--bins", "8"))
    frequencies, response = arrays["frequencies"][0], arrays["response"][0, 0, 0]
    assert np.allclose(frequencies, np.arange(-4, 4) * 30.72e6 / 8)
    assert np.allclose(response / response[4], np.exp(-2j * np.pi * frequencies * 100e-9), atol=1e-5)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("fault", ["unknown type", "no imaginary part"])
def test_a_mat_file_that_would_crash_scipy_is_called_damaged(tmp_path, fault, compressed):
    path = tmp_path / "channel.mat"
    savemat(path, {"gains": np.ones((2, 3))})
    header, variable = path.read_bytes()[:128], bytearray(path.read_bytes()[128:])
    if fault == "unknown type":
        variable[-6 * 8 - 8] = 200
    else:
        variable[17] |= 8
    if compressed:
        variable = zlib.compress(variable)
        variable = struct.pack("II", 15, len(variable)) + variable
    path.write_bytes(header + variable)
    with pytest.raises(chanemu.SceneError, match=r"damaged.*does not hold the numbers"):
        make_emulator(link={"profile": "playback", "file": str(path)})
