from fractions import Fraction

from chanemu.radios.loop_schedule import LoopSchedule, Step

MS = Fraction(1, 1000)


def sending():
    """1 MS/s and a lead of 10 ms; 5 ms have been sent."""
    schedule = LoopSchedule(1e6, 10_000)
    schedule.stamp(Fraction(0))
    assert schedule.step(5000) == Step("send", 5000, 10 * MS)
    return schedule


def test_a_host_that_is_behind_drops_samples_until_it_has_half_its_lead_again():
    schedule = sending()
    schedule.missed(40 * MS)
    steps = [schedule.step(10**6) for _ in range(3)]
    assert [step.action for step in steps] == ["end", "drop", "send"]
    assert abs(steps[2].start - 45 * MS) <= MS / 1000


def test_reports_of_an_ended_burst_leave_the_new_one_alone():
    schedule = sending()
    schedule.missed(15 * MS)
    start = [schedule.step(10**4) for _ in range(3)][-1].start
    schedule.missed(start - MS)
    assert schedule.step(100) == Step("send", 100)
    schedule.missed(start + MS)
    assert schedule.step(100) == Step("end", 1)


def test_a_report_without_a_time_starts_a_new_burst_after_the_pause():
    schedule = sending()
    schedule.missed(None)
    assert [schedule.step(10**4) for _ in range(2)] == [Step("end", 1), Step("drop", 1000)]


def test_a_report_from_a_wrong_clock_silences_the_loop_for_a_second_at_most():
    schedule = sending()
    schedule.missed(Fraction(10**9))
    assert [schedule.step(10**8) for _ in range(2)] == [Step("end", 1), Step("drop", 10**6)]
