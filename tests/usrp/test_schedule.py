import numpy as np
import pytest

from chanemu.native import kernel
from chanemu.usrp.settings import LOOP_COUNTERS
from support.helpers import custom, make_emulator

SAMPLES = np.zeros((2, 1_100_000), np.complex64)


class Loop:
    """1 MS/s and a lead of 10 ms; 5 ms have been sent. Times are milliseconds."""

    def __init__(self, epoch=0):
        self.emulator, self.epoch = make_emulator(sample_rate=1e6, link=custom()), epoch
        self.loop = kernel.radio_loop("generic", self.emulator._streamer, 1e6, 10_000, 1000)
        kernel.stamp_loop(self.loop, (epoch, 0.0))
        assert self.step(5000) == ("send", 5000, 10)

    def step(self, available):
        self.emulator._planner.plan(lambda _: self.emulator.sample + available)
        action, count, start = kernel.step_loop(self.loop, SAMPLES[:1], SAMPLES[1:], available)
        return action, count, start and pytest.approx(1e3 * (start[0] - self.epoch + start[1]), abs=1e-3)

    def missed(self, time):
        when = None if time is None else (self.epoch + time // 1000, time % 1000 / 1e3)
        kernel.note_loop_miss(self.loop, LOOP_COUNTERS.index("underflows"), when)


@pytest.mark.parametrize("epoch", [0, 1_700_000_000])
def test_a_host_that_is_behind_drops_samples_until_it_has_half_its_lead_again(epoch):
    loop = Loop(epoch)
    loop.missed(40)
    actions, _, starts = zip(*(loop.step(10**5) for _ in range(3)), strict=True)
    assert actions == ("end", "drop", "send")
    assert starts[2] == 45.0005


def test_reports_of_an_ended_burst_leave_the_new_one_alone():
    loop = Loop()
    loop.missed(15)
    assert [loop.step(10**4) for _ in range(3)][-1][2] == 20.0005
    loop.missed(19)
    assert loop.step(100) == ("send", 100, None)
    loop.missed(21)
    assert loop.step(100) == ("end", 1, None)


def test_a_report_without_a_time_starts_a_new_burst_after_the_pause():
    loop = Loop()
    loop.missed(None)
    assert [loop.step(10**4) for _ in range(2)] == [("end", 1, None), ("drop", 1000, None)]


def test_a_report_from_a_wrong_clock_silences_the_loop_for_a_second_at_most():
    loop = Loop()
    loop.missed(10**12)
    assert [loop.step(1_100_000) for _ in range(2)] == [("end", 1, None), ("drop", 10**6, None)]


def test_a_burst_that_has_no_plan_yet_starts_when_it_has_one():
    loop = Loop()
    kernel.restart_loop(loop.loop)
    loop.emulator.command({"op": "set", "link": "bs-ue", "gain_db": -3})  # which takes the plan away
    assert kernel.step_loop(loop.loop, SAMPLES[:1], SAMPLES[1:], 100) == ("send", 0, None)
    assert loop.step(100) == ("send", 100, 15)
    assert dict(zip(LOOP_COUNTERS, kernel.loop_status(loop.loop)[0], strict=True))["bursts"] == 2
