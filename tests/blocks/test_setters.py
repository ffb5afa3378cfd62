"""A dialog block's setter changes its own key, and keeps what commands have changed."""

import numpy as np
import pytest

from chanemu import ChanemuWarning
from chanemu.blocks import cdl_channel, scenario_channel, tdl_channel
from support.helpers import LIGHT, accepted, error_db, power_db, white_noise

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")


def made(kind=tdl_channel, **keys):
    """With a length tag it needs no planner's process."""
    return kind(**{"sample_rate": 1e6, "length_tag": "packet_len"} | keys)


def link(block, *keys):
    state = accepted(block, op="state")["links"]["bs-ue"]
    return [state.get(key) for key in keys]


def velocity(block):
    return accepted(block, op="state")["nodes"]["ue"]["velocity"]


@pytest.mark.parametrize(
    ("key", "value"), [("delay_spread", 3e-7), ("max_doppler", 40), ("correlation", "medium"), ("gain_db", -3)]
)
def test_a_setter_keeps_the_profile_and_the_options_of_a_command(key, value):
    block = made(profile="TDL-A")
    accepted(block, op="profile", link="bs-ue", profile="TDL-D", k_factor_db=4)
    getattr(block, f"set_{key}")(value)
    assert link(block, "profile", "k_factor_db", key) == ["TDL-D", 4, value]


@pytest.mark.parametrize("change", [lambda b: b.set_max_doppler(5.1), lambda b: b.set_profile("EVA5.1")])
def test_a_small_change_carries_the_fading_on(change):
    block = made(profile="EVA5", bs_antennas=2, ue_antennas=2)
    block.emulator.skip(10_000_000)
    before = block.emulator.paths("bs", "ue").gains
    change(block)
    block.emulator.skip(2000)
    assert link(block, "max_doppler") == [5.1]
    assert error_db(block.emulator.paths("bs", "ue").gains, before) < -20


def test_set_profile_keeps_the_commanded_options_that_the_new_profile_takes():
    block = made(cdl_channel, profile="CDL-D", truncate_db=20)
    accepted(block, op="set", link="bs-ue", delay_spread=3e-7, truncate_db=None, asa=20, k_factor_db=5)
    keys = "profile", "delay_spread", "truncate_db", "asa", "k_factor_db", "angles"
    block.set_profile("CDL-A")  # which has no direct ray
    assert link(block, *keys) == ["CDL-A", 3e-7, None, 20, None, "fixed"]
    block.set_profile("LOS")
    block.set_profile("CDL-C")
    assert link(block, *keys) == ["CDL-C", 3e-7, None, 20, None, "fixed"]
    block.set_delay_spread(5e-8)
    block.set_profile("CDL-B")
    assert link(block, "delay_spread") == [5e-8]


def test_the_defaults_of_a_commanded_profile_do_not_replace_the_dialogs_values():
    block = made(max_doppler=50)
    accepted(block, op="profile", link="bs-ue", profile="HST")
    block.set_profile("TDL-A")
    assert link(block, "max_doppler") == [50]
    block = made(cdl_channel, delay_spread=3e-7)
    accepted(block, op="profile", link="bs-ue", profile="CDL-D", asa=20)
    block.set_profile("CDL-A")
    assert link(block, "delay_spread", "angles", "asa") == [3e-7, "fixed", 20]


def test_a_commanded_spread_waits_through_a_profile_with_a_table_of_its_own():
    block = made(profile="TDL-A")
    accepted(block, op="set", link="bs-ue", delay_spread=3e-7)
    block.set_profile("EPA")
    assert link(block, "delay_spread") == [None]
    block.set_profile("TDL-A")
    assert link(block, "delay_spread") == [3e-7]


def test_a_shift_in_a_name_belongs_to_that_name():
    block = made(profile="EVA70")
    block.set_max_doppler(20)
    block.set_max_doppler(None)
    assert link(block, "max_doppler") == [70]
    block.set_profile("TDL-A")
    assert link(block, "max_doppler") == [None]
    accepted(block, op="profile", link="bs-ue", profile="ETU300")
    block.set_profile("EPA5")
    assert link(block, "profile", "max_doppler") == ["EPA", 5]


def test_none_gives_a_train_its_own_shift_back():
    block = made(profile="HST", max_doppler=100)
    block.set_max_doppler(None)
    assert link(block, "max_doppler") == [750]


def test_a_value_that_does_not_suit_the_profile_is_named_once_and_kept(caplog):
    block = made(profile="TDL-A")
    accepted(block, op="profile", link="bs-ue", profile="Rayleigh")
    with pytest.warns(ChanemuWarning, match="delay_spread = 2e-07 has no effect on Rayleigh"):
        block.set_delay_spread(2e-7)
    block.set_delay_spread(3e-7)
    block.set_delay_spread(400)
    assert "is 400 seconds" in caplog.text
    block.set_profile("TDL-B")
    assert link(block, "profile", "delay_spread") == ["TDL-B", 3e-7]


def test_an_argument_that_has_no_effect_is_named():
    with pytest.warns(ChanemuWarning, match="k_factor_db = 3 has no effect on TDL-D"):
        block = made(profile="TDL-D", k_factor_db=3, max_doppler=50)
    with pytest.warns(ChanemuWarning, match="speed has no effect on the fading while max_doppler is 50 Hz"):
        block.set_speed(9)
    with pytest.warns(ChanemuWarning, match="velocity has no effect on AWGN"):
        made(scenario_channel, profile="AWGN").set_velocity([9, 0, 0])


def test_speed_and_heading_each_keep_the_rest_of_a_commanded_velocity(caplog):
    block = made(cdl_channel)
    accepted(block, op="move", node="ue", velocity=[0, 4, 3])
    block.set_speed(10)
    assert velocity(block) == pytest.approx([0, 8, 6])
    accepted(block, op="move", node="ue", velocity=[0, 12, 5])
    block.set_heading(180)
    assert velocity(block) == pytest.approx([-12, 0, 5])
    block.set_speed(0)
    block.set_speed("fast")
    block.set_speed(26)
    assert velocity(block) == pytest.approx([-24, 0, 10])
    assert '"fast" is not a speed' in caplog.text


def test_grcs_callback_passes_over_a_value_that_has_not_changed_and_a_setter_does_not():
    block = made(profile="TDL-A")
    accepted(block, op="profile", link="bs-ue", profile="TDL-B")
    block.follow_dialog("profile", "TDL-A")
    block.follow_dialog("delay_spread", 2e-7)
    assert link(block, "profile", "delay_spread") == ["TDL-B", 2e-7]
    block.set_profile("TDL-A")
    assert link(block, "profile") == ["TDL-A"]


def test_a_fixed_value_that_changes_in_grc_gets_one_warning_with_both_values():
    block = made()
    block.follow_dialog("sample_rate", 1_000_000)
    with pytest.warns(ChanemuWarning, match="sample_rate .* 1 MS/s .* 32 kS/s"):
        block.follow_dialog("sample_rate", 32000)
    block.follow_dialog("sample_rate", 33000)
    with pytest.warns(ChanemuWarning, match="carrier_frequency .* 3.5 GHz .* 915 MHz"):
        block.follow_dialog("carrier_frequency", 915e6)


@pytest.mark.parametrize("kind", [cdl_channel, tdl_channel, scenario_channel])
def test_the_plain_profiles_and_the_noise(kind):
    block = made(kind, profile="AWGN", snr_db=10, signal_power_db=-20, snr_bandwidth=1e5)
    x = white_noise(1, 20_000)
    assert power_db(block.emulator.process(x)[:, 15:] - x[:, :-15]) == pytest.approx(-20, abs=0.1)
    block.set_snr_bandwidth(None)
    block.set_signal_power_db(-26)
    assert power_db(block.emulator.process(0 * x)[:, 50:]) == pytest.approx(-36, abs=0.1)
    block.set_profile("LOS")
    assert len(block.emulator.rays("bs", "ue").delays) == 1


def test_a_path_loss_that_is_cancelled_is_named_and_can_be_kept(caplog):
    keys = {"profile": "LOS", "path_loss": True, "position": (1000, 0, 25)}
    loss = 20 * np.log10(4 * np.pi * 1000 * 3.5e9 / LIGHT)
    with pytest.warns(ChanemuWarning, match=f"cancelled the path loss .* {loss:.1f} dB.*Reference Loss"):
        made(scenario_channel, snr_db=20, **keys).set_snr_db(21)
    block = made(scenario_channel, snr_db=20, signal_power_db="measured", **keys)
    assert not caplog.text
    block.set_signal_power_db(None)
    block.set_snr_db(21)
    assert caplog.text.count("cancelled the path loss") == 1
    kept = made(scenario_channel, snr_db=20, reference_loss_db=90, **keys)
    assert power_db(kept.emulator.paths("bs", "ue").gains) == pytest.approx(90 - loss, abs=0.01)
