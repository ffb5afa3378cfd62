"""`signal_power_db = "measured"`. The noise is what the output has beyond that of the same scene without it."""

import numpy as np
import pytest

import chanemu
from chanemu.analysis.budget import budgets
from chanemu.stream.bursts import BurstFilter, BurstSettings
from chanemu.stream.live_emulator import LiveEmulator
from support.helpers import accepted, custom, error_db, power_db, scene_dict, white_noise
from support.passes import pass_dict

RATE = 500e3  # at which the window is 8192 samples
LATENCY = 15
MEASURED = {"snr_db": 10, "signal_power_db": "measured"}


def one_link(link=None, ue=None, **keys):
    return scene_dict(**{"sample_rate": RATE, **keys}, link=link or custom(), ue=MEASURED | (ue or {}))


def two_senders(**second):
    scene = one_link()
    scene["nodes"]["other"] = {"position": [0, 50, 25]}
    scene["links"].append(custom(between=["other", "ue"], **second))
    return scene


def emulator_of(scene, **keys):
    return chanemu.Emulator(chanemu.Scene.from_dict(scene), **keys)


def with_noise_keys(scene, **keys):
    nodes = {name: node | keys if "snr_db" in node else node for name, node in scene["nodes"].items()}
    return scene | {"nodes": nodes}


def split(scene, samples):
    """The signal and the noise, in step with the input."""
    padded = np.pad(np.atleast_2d(samples), [(0, 0), (0, LATENCY)])
    noisy, clean = (emulator_of(each).process(padded) for each in (scene, with_noise_keys(scene, snr_db=None)))
    return clean[:, LATENCY:], (noisy - clean)[:, LATENCY:]


def measured_db(scene, samples):
    """The signal's power that the first output's noise was set against, at each sample."""
    unit = emulator_of(with_noise_keys(scene, signal_power_db=0)).process(np.zeros_like(np.atleast_2d(samples)))
    noise = np.abs(split(scene, samples)[1][0, :-LATENCY])
    return 20 * np.log10(noise / np.abs(unit[0, LATENCY:]) + 1e-30)


def tone(count, level_db=0.0):
    return 10 ** (level_db / 20) * np.exp(0.3j * np.arange(count))


def bursts(length, gap, count, level_db=0.0):
    return np.tile(np.concatenate([np.zeros(gap), tone(length, level_db)]), count)


def event(at, **keys):
    return {"at": at, "op": "set", **keys}


@pytest.mark.parametrize("level_db", [-120, -14, 50])
def test_a_steady_signal_has_its_snr_from_its_first_sample(level_db):
    assert measured_db(one_link(), tone(3000, level_db)) == pytest.approx(level_db, abs=0.02)


def test_there_is_no_noise_until_there_has_been_a_signal():
    assert not emulator_of(one_link()).process(np.zeros(5000)).any()


@pytest.mark.parametrize(("length", "gap"), [(1, 100), (5, 15), (37, 1003), (700, 2311)])
def test_bursts_have_their_snr_wherever_they_lie_and_the_noise_goes_on_between_them(length, gap):
    assert measured_db(one_link(), bursts(length, gap, 12, -20))[gap:] == pytest.approx(-20, abs=0.02)


def test_a_few_zeros_are_part_of_the_signal():
    assert measured_db(one_link(), np.tile([1, 0, 0, 0], 3000))[2000:] == pytest.approx(-6.02, abs=0.03)


@pytest.mark.parametrize("floor_db", [-20, -60])
def test_a_noise_floor_between_bursts_is_not_counted(floor_db):
    sent = bursts(300, 5003, 10)
    sent += 10 ** (floor_db / 20) * white_noise(1, len(sent))[0] * (sent == 0)
    assert measured_db(one_link(), sent)[5003 + 48 :] == pytest.approx(0, abs=0.1)


def test_the_peaks_of_ofdm_are_counted_and_do_not_start_a_new_level():
    carriers = np.exp(0.5j * np.pi * np.random.default_rng(1).integers(4, size=(60, 1024)))
    carriers[:, 300:-300] = 0
    carriers[20::7] = np.abs(carriers[20::7]) * np.exp(-2j * np.pi * np.arange(1024) * 47.5 / 1024)  # all in phase
    sent = np.fft.ifft(carriers).ravel()
    found = measured_db(one_link(), sent)[1024:]
    assert found == pytest.approx(power_db(sent), abs=1.2)


@pytest.mark.parametrize(
    ("step_db", "samples"), [(3, 9000), (-6, 9000), (20, 48), (40, 0), (-16, 220_000), (-40, 220_000)]
)
def test_a_new_level_is_followed(step_db, samples):
    sent = white_noise(1, 20_000 + samples + 12_000)[0]
    sent[20_000:] *= 10 ** (step_db / 20)
    found = measured_db(one_link(), sent)
    assert found[10_000:20_000] == pytest.approx(0, abs=0.2)
    assert found[20_000 + samples :] == pytest.approx(step_db, abs=2)
    assert found[-2000:] == pytest.approx(step_db, abs=0.2)


def test_much_weaker_bursts_between_zeros_are_followed_after_256_samples():
    sent = np.concatenate([bursts(100, 50, 20), bursts(100, 50, 20, -30)])
    assert measured_db(one_link(), sent)[3450:] == pytest.approx(-30, abs=0.02)


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30])
def test_a_sample_that_is_not_a_number_leaves_the_noise_as_it_was(fault):
    sent = np.concatenate([tone(2000, -20), [fault], np.zeros(60_000)])
    assert power_db(emulator_of(one_link()).process(sent)[0, 20_000:]) == pytest.approx(-30, abs=0.1)


def test_the_level_of_one_great_spike_is_soon_given_up():
    sent = tone(20_000)
    sent[10_000] = 1e4
    assert measured_db(one_link(), sent)[11_100:] == pytest.approx(0, abs=0.02)


def test_the_noise_does_not_follow_the_fading():
    scene = one_link({"profile": "Rayleigh", "max_doppler": 100})
    assert np.ptp(20 * np.log10(np.abs(split(scene, tone(30_000))[0][0, 100:-100]))) > 15
    assert measured_db(scene, tone(30_000)) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    "link",
    [{"profile": "TDL-C"}, {"profile": "CDL-C"}, {"profile": "StoRM-UMa", "path_loss": "profile"}],
    ids=lambda link: link["profile"],
)
@pytest.mark.filterwarnings("ignore:.*pattern has no effect")
def test_the_snr_on_the_outputs_is_the_one_asked_for_through_antennas_and_losses(link):
    scene = one_link(
        link | {"gain_db": -7, "direction": "both"},
        {"antenna": {"columns": 2}, "velocity": [0, 30, 0], "tx_power_dbm": 23},
        bs={"antenna": {"columns": 2, "polarization": "cross", "pattern": "38.901"}, "tx_power_dbm": 40} | MEASURED,
        reference_loss_db=40,
    )
    signal, noise = split(scene, white_noise(6, 100_000) * [[0.1], [0.3], [0.1], [0], [2], [1]])
    for node in (slice(0, 4), slice(4, 6)):
        assert power_db(signal[node]) - power_db(noise[node]) == pytest.approx(10, abs=0.7)


def test_the_noise_follows_the_path_loss_of_a_node_that_moves():
    ue = {"position": [10, 0, 25], "velocity": [300, 0, 0]}
    found = measured_db(one_link(custom(path_loss="free-space"), ue), tone(50_000))
    assert found == pytest.approx(-20 * np.log10(1 + 30 * np.arange(len(found)) / RATE), abs=0.15)


def test_a_recording_counts_with_its_mean_gain(tmp_path):
    times = np.arange(200) / 2000
    gains = 0.01 * (1 + np.exp(2j * np.pi * 50 * times))
    np.savez(tmp_path / "two.npz", times=times, delays=np.zeros((200, 1)), gains=gains.reshape(-1, 1, 1, 1))
    scene = one_link({"profile": "playback", "file": str(tmp_path / "two.npz")})
    assert measured_db(scene, tone(20_000)) == pytest.approx(-40 + 3.01, abs=0.05)


def test_the_noise_follows_a_ramp_of_the_gain_and_keeps_its_level_through_a_cross_fade():
    events = [event(1000, link="bs-ue", gain_db=-6.02, fade=0.04)]
    events.append({"at": 25_000, "op": "profile", "link": "bs-ue", "fade": 0.02, **custom({"phase": 10})})
    found = measured_db(one_link(events=events), tone(40_000))
    assert found == pytest.approx(20 * np.log10(np.interp(range(len(found)), [1000, 21_000], [1, 0.5])), abs=0.12)


def test_the_noise_stays_while_the_only_link_is_muted():
    events = [event(1000, link="bs-ue", muted=True), event(20_000, link="bs-ue", muted=False)]
    assert measured_db(one_link(custom(gain_db=-9), events=events), tone(25_000)) == pytest.approx(-9, abs=0.02)


def test_transmitters_add_up_unless_they_are_muted():
    events = [event(10_000, link="bs-ue", muted=True), event(20_000, link="other-ue", muted=True)]
    found = measured_db(two_senders(gain_db=-20) | {"events": events}, [tone(30_000), tone(30_000, 17)])
    assert found[:9_900] == pytest.approx(10 * np.log10(1 + 10**-0.3), abs=0.02)
    assert found[10_000:] == pytest.approx(-3, abs=0.02)


def test_transmitters_that_take_turns_do_not_add_up():
    first = bursts(500, 700, 20)
    assert measured_db(two_senders(), [first, np.roll(first, -600)])[100:] == pytest.approx(0, abs=0.02)


def test_the_keys_act_on_their_samples_and_measuring_goes_on_without_noise():
    emulator = emulator_of(one_link(ue={"snr_db": None, "signal_power_db": None}))
    accepted(emulator, op="set", node="ue", signal_power_db="Measured", at=100)
    accepted(emulator, op="set", node="ue", snr_db=10, at=3001)
    accepted(emulator, op="set", node="ue", signal_power_db=0, at=50_000)
    received = emulator.process(np.concatenate([tone(1000, -30), np.zeros(99_000)]))[0]
    assert np.abs(received[1100:3001]).max() < 1e-7 < abs(received[3001])
    assert [power_db(received[3001:50_000]), power_db(received[50_000:])] == pytest.approx([-40, -10], abs=0.08)


def test_bursts_through_the_burst_filter_have_their_snr():
    channel, sent, noise = BurstFilter(emulator_of(one_link()), BurstSettings(0, 1e-3, None)), tone(50, -33), []
    for _ in range(300):
        channel.begin(None)
        noise.append(np.hstack([channel.feed(sent), channel.end()]) - sent)
    assert power_db(noise) == pytest.approx(-43, abs=0.15)


def busy_scene(**keys):
    """Fading, motion, commands and bursts of many levels."""
    link = {"profile": "TDL-A", "path_loss": "free-space"}
    events = [event(20_011, link="bs-ue", gain_db=-5, fade=0.05), event(70_003, node="ue", snr_db=0)]
    ue = {"position": [30, 0, 20], "velocity": [200, 0, 0], "antenna": {"columns": 2}}
    sent = white_noise(2, 150_000) * np.repeat([1, 0, 0.01, 0, 3, 0.5, 0, 0, 100, 1], 15_000)
    return one_link(link, ue, bs={"antenna": {"columns": 2}}, events=events, **keys), np.roll(sent, 7, axis=1)


def test_neither_chunks_nor_threads_nor_a_planner_that_works_ahead_show_in_the_noise():
    scene, sent = busy_scene()
    loud = with_noise_keys(scene, snr_bandwidth=1e-3)  # so that the filter's rounding does not show
    whole = emulator_of(loud).process(sent)
    edges = np.cumsum(np.random.default_rng(1).choice([1, 5, 16, 100, 3000], 200))
    ahead = LiveEmulator(chanemu.Scene.from_dict(loud))
    ahead.set_running(True)
    for emulator, parts in [
        (emulator_of(loud), np.split(sent, edges, axis=1)),
        (emulator_of(loud | {"threads": 3}), [sent]),
        (ahead, np.split(sent, 10, axis=1)),
    ]:
        assert np.abs(np.hstack([emulator.process(part) for part in parts]) / whole - 1)[:, 20:].max() < 1e-5
    ahead.close()


def test_skipping_is_the_same_as_silence():
    scene, sent = busy_scene()
    whole, emulator = emulator_of(scene).process(sent), emulator_of(scene)
    for end, silences in [(15_007, [3, 14_997]), (45_007, [15_000]), (90_007, [20, 29_000]), (150_000, [])]:
        start = emulator.sample
        assert error_db(emulator.process(sent[:, start:end]), whole[:, start:end]) < -100
        for count in silences:
            emulator.skip(count)


def test_a_receiver_has_the_same_noise_when_it_is_served_alone():
    scene = one_link()
    scene["nodes"]["far"] = MEASURED | {"position": [0, 900, 1]}
    scene["links"].append(custom(between=["bs", "far"], gain_db=-20))
    sent = bursts(100, 77, 20)
    assert error_db(emulator_of(scene, receivers=["far"]).process(sent), emulator_of(scene).process(sent)[1:]) < -100


def test_telemetry_gives_the_measured_signal_the_noise_and_each_links_snr():
    scene = with_noise_keys(two_senders(gain_db=-3), snr_bandwidth=RATE / 10)
    emulator, reports = emulator_of(scene), []
    emulator.watch(reports.append, rate=RATE / 1000)
    emulator.process(np.zeros((2, 1000)))
    emulator.process([tone(1000, -20), tone(1000, -27)])
    (before,), (after,) = (report["outputs"] for report in reports)
    assert before["signal_db"] is before["noise_db"] is reports[0]["links"]["bs-ue"]["snr_db"] is None
    total_db = 10 * np.log10(0.011)
    assert [after["signal_db"], after["noise_db"]] == pytest.approx([total_db, total_db], abs=0.02)
    snrs = [link["snr_db"] for link in reports[1]["links"].values()]
    assert snrs == pytest.approx([-10 - total_db, -20 - total_db], abs=0.02)


def test_the_budget_shares_the_snr_among_the_links():
    first, second = budgets(emulator_of(two_senders(gain_db=10 * np.log10(1 / 4))))
    assert [first.snr_db, second.snr_db, first.sinr_db] == pytest.approx(10 * np.log10([8, 2, 8 / 3]))


def test_a_misspelt_word_is_refused_with_the_right_one():
    with pytest.raises(chanemu.SceneError, match=r'signal_power_db = "measure" .*"measured"'):
        emulator_of(one_link(ue={"signal_power_db": "measure"}))


def under_a_satellite(is_low):
    keys = {} if is_low else {"sat": {"trajectory": {"geostationary": 0}}, "origin": [0, 0, 0]}
    return pass_dict(30, link={"profile": "AWGN"}, ue=MEASURED, sample_rate=RATE, **keys)


@pytest.mark.parametrize("is_low", [True, False])
def test_the_noise_follows_a_satellites_signal_as_it_arrives(is_low):
    scene, sent = under_a_satellite(is_low), np.r_[tone(20_000), tone(20_000, 35), np.zeros(60_000)]
    flight = round(emulator_of(scene).paths("sat", "ue").delays[0] * RATE)
    levels = measured_db(scene, sent)
    assert levels[: flight - 20].max() < -100
    assert levels[flight : flight + 19_980] == pytest.approx(0, abs=0.01)
    assert levels[flight + 20_016 :] == pytest.approx(35, abs=0.1)


def test_chunks_and_skips_do_not_show_in_the_noise_of_a_satellite_link():
    scene, sent = under_a_satellite(is_low=True), white_noise(1, 280_000)[0] * np.linspace(0.3, 1, 280_000)
    whole, parted = emulator_of(scene).process(sent), emulator_of(scene)
    parts = [parted.process(part) for part in np.split(sent, [1, 1790, 1811, 131_080, 262_140])]
    assert error_db(np.hstack(parts), whole) < -110

    scene, sent = under_a_satellite(is_low=False), np.r_[tone(5000), np.zeros(70_000)]
    skipping = emulator_of(scene)
    skipping.process(sent[:5000])
    skipping.skip(57_000)  # into the signal's arrival
    assert error_db(skipping.process(sent[62_000:]), emulator_of(scene).process(sent)[:, 62_000:]) < -110


def test_each_packet_over_a_satellite_gets_the_noise_of_its_own_level():
    scene = under_a_satellite(is_low=False)
    filters = [
        BurstFilter(emulator_of(each), BurstSettings(0, 0, None))
        for each in (scene, with_noise_keys(scene, snr_db=None))
    ]
    for level_db in (0, -30, 20):
        outputs = []
        for each in filters:
            each.begin(None, is_whole=True)
            each.feed(tone(4000, level_db))
            outputs.append(each.end()[0, 300:])
        assert power_db(outputs[0] - outputs[1]) == pytest.approx(level_db - 10, abs=0.3)
