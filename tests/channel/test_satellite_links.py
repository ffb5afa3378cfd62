"""The delay and the Doppler shift that all paths of a satellite link share."""

import numpy as np
import pytest

import chanemu
from chanemu.analysis import export
from chanemu.errors import ChanemuWarning
from chanemu.stream.bursts import BurstFilter, BurstSettings
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, white_noise
from support.passes import fixed, frequency_of, heard_tone, light_time, pass_scene, rate_of, satellite

GROUND = fixed(0, 0, 0)
CAR = {"position": [0, 0, 1.5], "velocity": [-25, 10, 0]}
PAIR = {"antenna": {"polarization": "cross"}}


@pytest.mark.parametrize("carrier", [2e9, 20e9])
@pytest.mark.parametrize("elevation", [10, 90])
def test_the_promise_holds_through_a_pass(carrier, elevation):
    scene = pass_scene(elevation, carrier_frequency=carrier, link={"profile": "TDL-C"}, ue=CAR)
    # A piece of the range's curve ends at sample 786432.
    assert promise_error_db(scene, start=770_000 if elevation == 10 else 780_000, count=9000, probes=60) < -60


@pytest.mark.parametrize("accuracy", [-40, -80])
def test_the_promise_holds_both_ways_between_arrays_at_each_accuracy(accuracy):
    link = {"profile": "CDL-D", "angles": "los", "direction": "both", "path_loss": "free-space"}
    scene = pass_scene(link=link, ue=CAR | PAIR, sat=PAIR, accuracy=accuracy, uplink_frequency=1.6e9)
    assert promise_error_db(scene, probes=40) < accuracy


def test_the_promise_holds_through_commands():
    start = 12_400  # as the signal arrives
    commands = [
        {"op": "move", "node": "ue", "velocity": [200, 0, 0], "at": start + 1000},
        {"op": "move", "node": "ue", "position": [-3000, 500, 0], "at": start + 2000},
        {"op": "profile", "link": "sat-ue", "profile": "TDL-A", "at": start + 3000},
        {"op": "set", "link": "sat-ue", "gain_db": -3, "delay_spread": 200e-9, "at": start + 4500},
    ]
    assert promise_error_db(pass_scene(link={"direction": "both"}), count=7000, commands=commands, probes=80) < -60


def test_each_direction_has_the_delay_and_the_phase_of_its_own_light_time_all_through_a_pass():
    def car(time):
        return np.array(CAR["position"]) + time * np.array(CAR["velocity"])

    scene = pass_scene(link={"direction": "both"}, ue=CAR, carrier_frequency=20e9, uplink_frequency=30e9)
    emulator, sat = chanemu.Emulator(scene), satellite(10)
    ways = [(("sat", "ue"), sat, car, 20e9), (("ue", "sat"), car, sat, 30e9)]
    for time in (0, 0.3, 20.7, 41.1):
        emulator.skip(round(time * scene.sample_rate) - emulator.sample)
        for way, sender, receiver, carrier in ways:
            paths, seconds = emulator.paths(*way), light_time(sender, receiver, time)
            assert paths.delays[0] * LIGHT == pytest.approx(seconds * LIGHT, abs=1e-4)
            assert abs(np.angle(paths.gains.item() ** 2 * np.exp(4j * np.pi * carrier * seconds))) < 0.02
    assert LIGHT * (emulator.paths("sat", "ue").delays[0] - emulator.paths("ue", "sat").delays[0]) > 30


@pytest.mark.parametrize(
    "link",
    [
        {"profile": "AWGN"},
        {"profile": "LOS", "propagation_delay": False},
        {"profile": "TDL-D"},
        {"profile": "TDL-A"},
        {"profile": "CDL-D"},
        {"profile": "CDL-B", "between": ["ue", "sat"], "direction": "uplink"},
        custom({"delay": 1e-6}),
    ],
    ids=lambda link: link["profile"],
)
def test_every_profile_shifts_a_tone_by_the_range_rate_and_spreads_it_no_further(link):
    emulator = chanemu.Emulator(pass_scene(30, link=link))
    tone, time = heard_tone(emulator, 0.5, frequency=200e3)
    stretch = rate_of(lambda time: light_time(satellite(30), GROUND, time), time)
    stretched = 200e3 * (1 - stretch * link.get("propagation_delay", True))
    assert frequency_of(tone, 1.92e6) == pytest.approx(stretched - 2e9 * stretch, abs=0.5)
    assert np.ptp(emulator.rays("sat", "ue").doppler) < 1e-6


@pytest.mark.parametrize("profile", ["TDL-A", "CDL-A"])
def test_the_terminals_motion_spreads_the_rays_about_the_satellites_shift(profile):
    scene = pass_scene(30, link={"profile": profile}, ue={"velocity": [-30, 0, 0]})
    shift = -2e9 * rate_of(lambda time: light_time(satellite(30), GROUND, time), 0)
    spread = chanemu.Emulator(scene).rays("sat", "ue").doppler - shift
    assert 0.9 < spread.max() / (30 * 2e9 / LIGHT) < 1.001
    assert -1.001 < spread.min() / (30 * 2e9 / LIGHT) < -0.9


@pytest.mark.parametrize("profile", ["AWGN", "LOS"])
def test_a_single_path_has_the_shift_of_a_fast_terminal_too(profile):
    scene = pass_scene(30, link={"profile": profile}, ue={"velocity": [-250, 0, 0]})
    tone, time = heard_tone(chanemu.Emulator(scene), 0)
    stretch = rate_of(lambda time: light_time(satellite(30), lambda t: np.array([-250 * t, 0, 0]), time), time)
    assert frequency_of(tone, 1.92e6) == pytest.approx(-2e9 * stretch, abs=0.5)


def test_the_carriers_phase_has_no_step_between_pieces_or_at_a_turn_of_the_transmitter():
    link = {"direction": "uplink"}
    emulator = chanemu.Emulator(pass_scene(80, link=link, ue=CAR, sample_rate=2e5, carrier_frequency=20e9))
    accepted(emulator, op="move", node="ue", velocity=[30, 0, 0], at=60_000)
    tone = emulator.process(np.ones(220_000))[0, 1000:].astype(complex)
    turns = tone[1:] * tone[:-1].conj()
    bends = np.abs(np.angle(turns[1:] * turns[:-1].conj()))
    new_shift = 2 * np.pi * 55 * np.cos(np.radians(80)) * 20e9 / LIGHT / 2e5  # radians a sample
    assert bends[58_999] == pytest.approx(new_shift, rel=0.1)
    assert np.delete(bends, 58_999).max() < 1e-3


@pytest.mark.parametrize("link", [{"profile": "LOS"}, {"profile": "TDL-C", "delay_spread": 20e-6}], ids=str)
def test_chunks_threads_and_skips_do_not_show(link):
    signal = white_noise(2, 150_000)
    signal[:, 40_000:70_000] = 0
    ground = {"gs": {"position": [900, 0, 0]}}
    links = [{"between": ["sat", "ue"], **link}, {"between": ["gs", "ue"], "profile": "TDL-A"}]

    def emulator(threads):
        return chanemu.Emulator(pass_scene(ue=CAR, nodes=ground, links=links, threads=threads))

    whole, parts = emulator(2).process(signal), emulator(1)
    assert np.array_equal(emulator(1).process(signal), whole)
    early = np.hstack([parts.process(part) for part in np.split(signal[:, :40_000], [1, 13_000, 13_007, 29_999], 1)])
    parts.skip(30_000)
    assert error_db(early, whole[:, :40_000]) < -110
    assert error_db(parts.process(signal[:, 70_000:]), whole[:, 70_000:]) < -110


def test_a_small_jump_keeps_the_level():
    emulator = chanemu.Emulator(pass_scene())
    accepted(emulator, op="move", node="ue", position=[LIGHT / 2e9 / 2, 0, 0], at=15_000)  # half a turn of the phase
    assert np.abs(emulator.process(np.ones(19_000))[0, 14_000:]) == pytest.approx(1, abs=0.01)


def test_telemetry_gives_the_common_delay_and_shift_of_both_directions():
    emulator, reports = chanemu.Emulator(pass_scene(link={"direction": "both"}, uplink_frequency=1e9)), []
    emulator.watch(reports.append, rate=1000)
    emulator.process(np.zeros((2, 2000)))
    time, down = reports[0]["time"], reports[0]["links"]["sat-ue"]
    for entry, ends, carrier in ((down, (satellite(10), GROUND), 2e9), (down["uplink"], (GROUND, satellite(10)), 1e9)):
        assert entry["delay"] == pytest.approx(light_time(*ends, time), abs=1e-12)
        shift = -carrier * rate_of(lambda time, ends=ends: light_time(*ends, time), time)
        assert entry["doppler_shift"] == pytest.approx(shift, abs=0.01)
    assert down["doppler_spread"] < 1e-3


def test_a_burst_starts_as_it_arrives_though_the_range_changes_on_its_way():
    emulator = chanemu.Emulator(pass_scene(sample_rate=30.72e6))
    bursts = BurstFilter(emulator, BurstSettings(0, 0, None))
    bursts.begin(None, is_whole=True)
    bursts.feed(np.r_[np.zeros(20), 1, np.zeros(20), 0.1])
    assert np.abs(bursts.end()[0]).argmax() == 20
    assert bursts.flights == [round(np.linalg.norm(satellite(10)(0)) / LIGHT * 30.72e6)]


def test_an_export_holds_the_common_parts_and_plays_back_as_the_link(tmp_path):
    scene, signal = pass_scene(88, link={"profile": "TDL-D"}, sample_rate=1e5), white_noise(1, 700)
    recording = export.record(scene, scene.links[0], 0.008, export.fitting_rate(scene, scene.links[0], 0.008), id)
    export.save(export.as_arrays(recording, scene, "paths", 0), tmp_path / "pass.npz")
    played = make_emulator(sample_rate=1e5, link={"profile": "playback", "file": str(tmp_path / "pass.npz")})
    assert error_db(played.process(signal), chanemu.Emulator(scene).process(signal)) < -50
    with pytest.warns(ChanemuWarning, match="cannot follow the common Doppler shift"):
        export.record(scene, scene.links[0], 0.008, 1000, id)


def test_a_shift_that_wraps_round_the_band_is_said():
    with pytest.warns(ChanemuWarning, match="exceeds half the sample rate") as caught:
        chanemu.Emulator(pass_scene(sample_rate=48e3)).process(np.zeros(100_000))
    assert len(caught) == 1


def test_storm_under_a_satellite_is_said_to_be_out_of_place():
    with pytest.warns(ChanemuWarning) as caught:
        chanemu.Emulator(pass_scene(link={"profile": "StoRM-RMa", "sinusoids": 20}))
    assert any("use an NTN profile" in str(each.message) for each in caught)
