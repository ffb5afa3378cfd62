"""Which links the loop's delay counts towards, and what is said of those that are too short."""

import pytest

import chanemu
from chanemu.usrp.loop_delay import with_loop_counted
from support.helpers import make_scene
from support.passes import fixed, light_time, pass_scene, satellite


@pytest.mark.filterwarnings("error")
def test_the_loop_and_the_devices_own_delay_count_towards_a_satellites():
    emulator = chanemu.Emulator(with_loop_counted(pass_scene(external_delay=1e-4), 1.5e-3))
    whole = light_time(satellite(10), fixed(0, 0, 0), 1.6e-3)
    assert emulator.paths("sat", "ue").delays[0] + 1.6e-3 == pytest.approx(whole, abs=1e-12)


def test_a_pass_that_will_get_shorter_than_the_loop_is_said_at_the_start():
    with pytest.warns(chanemu.ChanemuWarning, match="falls to 2 ms if its satellite passes overhead"):
        with_loop_counted(pass_scene(), 5e-3)


def test_a_terrestrial_link_keeps_its_delay_on_top_of_the_loops():
    scene = make_scene(link={"propagation_delay": True})
    with pytest.warns(chanemu.ChanemuWarning, match="bs-ue is shorter than the loop, so the loop's 20 ms add"):
        assert with_loop_counted(scene, 0.02) is scene
