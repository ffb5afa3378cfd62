import numpy as np
import pytest

from support.exact_sum import promise_error_db
from support.helpers import LIGHT, custom, error_db, make_emulator, make_scene, white_noise

CROSS = {"antenna": {"polarization": "cross"}}
WAVELENGTH = LIGHT / 3.5e9


def moving(doppler, **keys):
    return {"velocity": np.array([0.8, 0.6, 0]) * doppler * WAVELENGTH, **CROSS, **keys}


@pytest.mark.parametrize("profile", ["CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"])
@pytest.mark.parametrize("doppler", [0, 350, 2000])
def test_every_profile_keeps_the_promise(profile, doppler):
    scene = make_scene(bs=CROSS, ue=moving(doppler), link={"profile": profile, "delay_spread": 300e-9})
    assert promise_error_db(scene) < -60


@pytest.mark.parametrize("accuracy", [-40, -60, -80])
@pytest.mark.parametrize("link", [custom({"doppler": 356, "delay": 1.6e-8}), {}, {"profile": "StoRM-UMa"}])
def test_each_accuracy_is_kept_and_not_wasted(accuracy, link):
    scene = make_scene(ue=moving(356), link=link | {"propagation_delay": True}, accuracy=accuracy)
    assert accuracy - 25 < promise_error_db(scene, count=12_000, probes=120) < accuracy


@pytest.mark.parametrize("accuracy", [-40, -60, -80])
@pytest.mark.parametrize("link", [{"profile": "CDL-D", "k_factor_db": 40}, {"profile": "StoRM-UMi", "los": False}])
def test_interpolating_the_taps_errs_26_db_less_than_the_accuracy(accuracy, link, monkeypatch):
    def streamed():
        keys = {"link": link | {"propagation_delay": True}, "accuracy": accuracy, "sample_rate": 3.84e6}
        return make_emulator(ue={"position": [50, 0, 20], "velocity": [40, 0, 0]}, **keys).process(np.ones(60_000))

    interpolated = streamed()
    monkeypatch.setattr("chanemu.channel.knots._FEWEST_RAYS", 10**9)
    assert -135 < error_db(interpolated, streamed()) < accuracy - 26


@pytest.mark.parametrize("sample_rate", [1e4, 250e3, 1.92e6, 122.88e6])
def test_the_promise_holds_at_any_sample_rate(sample_rate):
    scene = make_scene(ue=moving(2000), link={"delay_spread": 1e-6}, sample_rate=sample_rate)
    assert promise_error_db(scene) < -60


@pytest.mark.parametrize("doppler", [350, 2000])
@pytest.mark.parametrize("keys", [{}, {"path_loss": "free-space", "propagation_delay": True}])
def test_the_promise_holds_at_sample_1e11(doppler, keys):
    scene = make_scene(bs=CROSS, ue=moving(doppler), link={"delay_spread": 300e-9, **keys})
    assert promise_error_db(scene, start=10**11) < -60


@pytest.mark.parametrize("doppler", np.geomspace(179, 356, 6))
def test_a_lone_tone_keeps_the_promise_at_every_place_between_knot_spacings(doppler):
    assert promise_error_db(make_scene(link=custom({"doppler": doppler, "delay": 1.6e-8}))) < -60


def test_the_promise_holds_through_geometry_instants_of_a_close_pass():
    array = {"antenna": {"columns": 4, "rows": 2, "pattern": "38.901"}}
    terminal = {"position": [3, -0.5, 24], "velocity": [0, 30, 0]}
    link = {"angles": "los", "path_loss": "free-space", "propagation_delay": True, "direction": "both"}
    assert promise_error_db(make_scene(bs=array, ue=terminal, link=link, sample_rate=1e6), count=40_000) < -60


@pytest.mark.parametrize(
    "command",
    [
        {"op": "profile", "link": "bs-ue", "profile": "CDL-E", "delay_spread": 30e-9, "fade": 1e-4},
        {"op": "profile", "link": "bs-ue", "profile": "CDL-A", "fade": 0},
        {"op": "move", "node": "ue", "position": [-50, 90, 3], "fade": 1e-4},
        {"op": "move", "node": "ue", "position": [200.02, 0, 1.5], "fade": 1e-6},
        {"op": "move", "node": "ue", "velocity": [-100, 0, 0]},
        {"op": "move", "node": "ue", "velocity": [-100, 0, 0], "duration": 1e-4},
        {"op": "move", "node": "bs", "orientation": [40, 10, 30], "duration": 1e-4},
        {"op": "set", "link": "bs-ue", "gain_db": -20, "fade": 1e-4},
    ],
)
def test_the_promise_holds_across_a_command(command):
    scene = make_scene(bs=CROSS, ue=moving(350), link={"propagation_delay": True})
    assert promise_error_db(scene, commands=[command | {"at": 1500}]) < -60


def test_a_custom_path_follows_its_closed_form_at_sample_1e11():
    emulator = make_emulator(link=custom({"doppler": 2000, "phase": 30, "power_db": -6}))
    emulator.skip(10**11)
    output = emulator.process(np.ones(5000))[0, 100:]
    cycles = (10**11 + np.arange(100, 5000)) * 2000 % 30_720_000 / 30.72e6
    assert error_db(output, 10 ** (-6 / 20) * np.exp(2j * np.pi * (cycles + 30 / 360))) < -60


@pytest.mark.parametrize("fraction", np.arange(0, 1, 1 / 16))
def test_no_fractional_delay_loses_its_path(fraction):
    emulator = make_emulator(link=custom({"delay": (3 + fraction) / 30.72e6}))
    frequencies = np.linspace(-0.425, 0.425, 171)
    response = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(64))) @ emulator.process(np.eye(1, 64))[0]
    exact = np.exp(-2j * np.pi * frequencies * (emulator.latency + 3 + fraction))
    assert np.abs(response - exact).max() < 10 ** (-70 / 20)


def test_one_path_of_0_db_is_the_identity_delayed_by_the_latency():
    emulator = make_emulator(bs=CROSS, ue=CROSS, link=custom())
    x = white_noise(2, 3000)
    assert emulator.latency <= 16
    np.testing.assert_array_equal(emulator.process(x), np.pad(x, [(0, 0), (emulator.latency, 0)])[:, :3000])


def test_a_50_km_link_delays_by_its_distance():
    emulator = make_emulator(ue={"position": [50e3, 0, 25]}, link=custom(propagation_delay=True))
    x = np.eye(1, 8000)
    output = np.concatenate([emulator.process(part)[0] for part in np.split(x, 8, axis=1)])
    assert np.abs(output).argmax() == emulator.latency + round(50e3 / LIGHT * 30.72e6)
