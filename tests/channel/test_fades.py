import numpy as np
import pytest

from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, power_db, white_noise

RATE, FADE = 1e6, 1000  # the default fade, in samples


def switch(**keys):
    return {"op": "profile", "link": "bs-ue", **keys}


def tone_across(command, **scene):
    emulator = make_emulator(sample_rate=RATE, **scene)
    accepted(emulator, **command, at=1000)
    tone = np.exp(2j * np.pi * np.arange(3000) / 5)  # off the carrier, so that delays show
    return (emulator.process(tone)[0] / np.roll(tone, emulator.latency))[100:]


@pytest.mark.parametrize(
    "command",
    [
        switch(profile="CDL-A"),
        switch(profile="CDL-C", delay_spread=1e-6),
        {"op": "move", "node": "ue", "position": [-80, 300, 1.5]},
        {"op": "move", "node": "ue", "orientation": [0, 0, 70]},
        {"op": "set", "link": "bs-ue", "gain_db": -30},
    ],
)
def test_a_change_makes_no_click(command):
    smooth, abrupt = tone_across(command), tone_across(command | {"fade": 0})
    assert np.abs(np.diff(smooth)).max() < 6 * np.abs(smooth).max() / FADE
    assert np.abs(np.diff(abrupt)).max() > 20 * np.abs(np.diff(smooth)).max()


@pytest.mark.parametrize("phase", [0, 45, 90, 180, -135])
def test_a_switch_between_like_channels_neither_swells_nor_cancels(phase):
    output = tone_across(switch(**custom({"phase": phase})), link=custom())
    np.testing.assert_allclose(np.abs(output), 1, atol=2e-3)
    assert output[-1] == pytest.approx(np.exp(1j * np.radians(phase)), abs=1e-5)


def test_a_switch_between_unlike_channels_keeps_the_wideband_power():
    emulator = make_emulator(sample_rate=RATE, link=custom())
    accepted(emulator, **switch(**custom({"delay": 7e-6}), fade=0.2))
    for part in np.split(emulator.process(white_noise(1, 200_000))[0], 5):
        assert power_db(part) == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize(
    "command",
    [
        switch(profile="CDL-B"),
        switch(profile="CDL-C", delay_spread=110e-9),
        {"op": "move", "node": "ue", "position": [200.01, 0, 1.5]},
        {"op": "move", "node": "ue", "position": [0, 500, 1.5]},
    ],
)
@pytest.mark.parametrize(("fade", "seeds"), [(1e-3, 400), (0.03, 200)])  # a long fade averages over time too
def test_mean_power_is_constant_through_a_fade(command, fade, seeds):
    length, powers = round(fade * 1e5), []
    x = white_noise(4, length + 200)
    for seed in range(seeds):
        # At this rate the channel is flat, which is the hardest case.
        ends = {"bs": {"antenna": {"columns": 4, "column_spacing": 20}}, "ue": {"velocity": [10, 10, 0]}}
        emulator = make_emulator(sample_rate=1e5, seed=seed, **ends)
        accepted(emulator, **command, at=100, fade=fade)
        powers.append(np.abs(emulator.process(np.roll(x, seed * 7, axis=1))[0, 100 : 100 + length]) ** 2 / 4)
    for fifth in np.split(np.mean(powers, axis=0), 5):
        assert 10 * np.log10(fifth.mean()) == pytest.approx(0, abs=0.45)


def test_a_command_first_shows_at_its_sample_and_has_settled_after_its_fade():
    x = white_noise(1, 4000)
    before, after = (make_emulator(sample_rate=RATE, link={"profile": name}).process(x) for name in ("CDL-C", "CDL-E"))
    emulator = make_emulator(sample_rate=RATE)
    assert accepted(emulator, **switch(profile="CDL-E", at=1234))["sample"] == 1234
    output = emulator.process(x)
    assert np.flatnonzero(np.abs(output - before) > 1e-5)[0] == 1234
    assert error_db(output[:, 1234 + FADE :], after[:, 1234 + FADE :]) < -100
    assert len(emulator.paths("bs", "ue").delays) == 15


def test_a_jump_to_where_the_node_is_changes_nothing():
    moving = {"sample_rate": RATE, "ue": {"velocity": [20, 0, 0]}}
    emulator = make_emulator(**moving)
    accepted(emulator, op="move", node="ue", position=[200.02, 0, 1.5], at=1000)
    x = white_noise(1, 3000)
    assert error_db(emulator.process(x), make_emulator(**moving).process(x)) < -58


def test_a_jump_far_away_finds_the_samples_already_in_flight():
    emulator = make_emulator(sample_rate=RATE, ue={"position": [0, 0, 25]}, link=custom(propagation_delay=True))
    accepted(emulator, op="move", node="ue", position=[50_000 * LIGHT / RATE, 0, 25], at=60_000)
    x = white_noise(1, 64_000)
    output = np.concatenate([emulator.process(part) for part in np.split(x, 64, axis=1)], axis=1)
    assert error_db(output[0, 61_000:], x[0, 11_000 - emulator.latency :][:3000]) < -90


def test_overlapping_gain_changes_join_up():
    emulator = make_emulator(sample_rate=RATE, link=custom())
    accepted(emulator, op="set", link="bs-ue", gain_db=-40, at=500)
    accepted(emulator, op="set", link="bs-ue", gain_db=6, at=900)
    output = emulator.process(np.ones(3000))[0, 100:]
    assert np.abs(np.diff(output)).max() < 2 / FADE
    assert output[-1] == pytest.approx(10 ** (6 / 20))


def test_a_flood_of_jumps_keeps_the_work_bounded_and_ends_at_the_last():
    emulator = make_emulator(sample_rate=RATE)
    for step in range(60):
        accepted(emulator, op="move", node="ue", position=[200, step, 1.5], fade=0.05)
        assert np.isfinite(emulator.process(np.ones(100))).all()
        assert len(emulator.paths("bs", "ue").delays) <= 9 * 24
    emulator.skip(50_000)
    assert len(emulator.paths("bs", "ue").delays) == 24
