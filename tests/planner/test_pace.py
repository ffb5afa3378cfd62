import pytest

from chanemu.planner import pace
from chanemu.planner.messages import StreamStatus

RATE = 1e6


def pace_of_a_stream(monkeypatch, times_real_time):
    running = pace.Pace(RATE)
    running.is_running = True
    for second in (0, 0.02):
        monkeypatch.setattr(pace.time, "monotonic", lambda second=second: second)
        position = round(second * RATE * times_real_time)
        running.observe(StreamStatus(True, position, position, 0.0, []))
    monkeypatch.undo()
    return running


@pytest.mark.parametrize("times_real_time", [1, 20])
def test_a_command_aims_ahead_by_the_streams_speed_but_is_planned_for_real_time(monkeypatch, times_real_time):
    running = pace_of_a_stream(monkeypatch, times_real_time)
    for _ in range(50):
        running.note_cost("move", 1, 0.05)
    assert running.lead("move", 1) == pytest.approx(0.05 * RATE * times_real_time, rel=0.03)
    assert running.cover("move", 1) == pytest.approx(0.05 * RATE, rel=0.03)


def test_a_shortfall_doubles_the_plan_after_a_command_for_a_while(monkeypatch):
    running = pace_of_a_stream(monkeypatch, 1)
    usual = running.horizon(0)
    monkeypatch.setattr(pace.time, "monotonic", lambda: 100.0)
    running.note_shortfall()
    assert running.horizon(0) == 2 * usual
    monkeypatch.setattr(pace.time, "monotonic", lambda: 200.0)
    assert running.horizon(0) == pytest.approx(usual, rel=0.01)
