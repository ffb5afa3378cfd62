"""The widget alone, on reports that are written here."""

import math
import time

import numpy as np
import pytest
from PyQt5 import QtCore, QtTest, QtWidgets

from chanemu.viewer.reports import read_report
from support.view_desk import Desk, report, row_of


def test_the_map_shows_heights_and_trails(desk):
    view = desk.show(report(0, x=200), report(1, x=210), report(2, x=230))
    assert [label.toPlainText() for label in view.map.labels] == ["bs  ↑25 m", "far  ↑25 m", "ue  ↑1.5 m"]
    x, y = view.map.trails.getData()
    assert list(x[y == 50]) == [200, 210, 230]


def test_the_map_keeps_a_travelling_node_in_sight(desk):
    low, high = desk.show(report(0), report(1, x=5000)).map.viewRange()[0]
    assert low < 0 < 5000 < high


@pytest.mark.parametrize(("los", "dashed"), [(0.0, True), (1.0, False), (None, False)])
def test_only_a_link_known_to_lack_line_of_sight_is_dashed(desk, los, dashed):
    pen = desk.show(report(los=los)).map.chosen_link.opts["pen"]
    assert (pen.style() == QtCore.Qt.DashLine) == dashed


def test_the_tables_show_the_figures_in_their_units(desk):
    view = desk.show(report())
    assert row_of(view.links, 0)[3:] == ["1.0", "90.0", "-3.0", "–", "300", "12"]
    assert [row_of(view.ports, row) for row in (0, 1)] == [["bs in 0", "0.0", "9.0", "7"], ["ue out 0", "–", "–", "0"]]


def test_the_charts_follow_the_chosen_link(desk):
    view = desk.show(report(0), report(1, gain_db=-9.0))
    assert np.allclose(view.delays.tips.getData(), [[0, 1], [-1, -7]])
    assert [list(curve.getData()[1]) for curve in view.levels.curves[:2]] == [[-3, -9], [-20, -20]]
    view.links.selectRow(1)
    assert np.allclose(view.delays.tips.getData(), [[0, 2], [-1, -7]])
    assert list(view.levels.curves[0].getData()[1]) == [-20, -20]


def test_a_notch_is_drawn_at_its_time_and_frequency(desk):
    notched = [-30.0 if index == 48 else 0.0 for index in range(64)]  # -4 MHz + 48 * 125 kHz
    image = desk.show(report(10), report(11, response_db=notched), report(12), report(20)).response.image
    centre = np.argwhere(image.image == -30).mean(axis=0) + 0.5
    place = image.mapToView(QtCore.QPointF(*centre))
    assert (place.x(), place.y()) == pytest.approx((11, 2.0), abs=0.02)


def test_a_refused_choice_is_shown_and_springs_back(desk):
    menu = desk.show(report()).links.menu("bs-ue")
    desk.reply(ok=True, profiles=["CDL-A", "CDL-C"])
    menu.showPopup()
    for key in (QtCore.Qt.Key_Up, QtCore.Qt.Key_Return):
        QtTest.QTest.keyClick(menu.view(), key)
        desk.show(report())  # must leave the open menu alone
    assert desk.sent == [{"op": "state"}, {"op": "profile", "link": "bs-ue", "profile": "CDL-A"}]
    desk.reply(ok=False, error="it has no path loss")
    assert desk.view.alarm.text() == "Refused: it has no path loss"
    assert menu.currentText() == "CDL-C"


def test_the_box_mutes_a_link(desk):
    desk.show(report()).links.switch("other").click()
    assert desk.sent[-1] == {"op": "set", "link": "other", "muted": True}


@pytest.mark.parametrize("name", ["<b>ue</b>", "<img src='x'>&amp;", "$\\x$ %s {0}"])
def test_names_stay_plain_text(desk, name):
    view = desk.show(report(ue=name))
    desk.reply(ok=False, error=name)
    assert view.map.labels[2].toPlainText() == f"{name}  ↑1.5 m"
    naming = [label for label in view.findChildren(QtWidgets.QLabel) if name in label.text()]
    assert len(naming) == 4
    assert all(label.textFormat() == QtCore.Qt.PlainText for label in naming)


def test_a_long_name_does_not_widen_the_window(desk):
    width = desk.show(report()).minimumSizeHint().width()
    desk.reply(ok=False, error="u" * 5000)
    assert desk.show(report(ue="u" * 5000)).minimumSizeHint().width() == width


@pytest.mark.parametrize(
    "keys",
    [
        {"muted": True},
        {"gain_db": -300.0, "powers_db": [-300.0, -300.0], "response_db": [-300.0] * 64},
        {"gain_db": None, "delays": [], "powers_db": [], "response_db": []},
        {"gain_db": -math.inf, "powers_db": [None, -math.inf], "response_db": [None] * 64},
    ],
)
def test_a_silent_link_leaves_a_gap(desk, keys):
    view = desk.show(report(0, **keys), report(1), report(2, **keys))
    assert np.array_equal(view.levels.curves[0].getData()[1], [np.nan, -3, np.nan], equal_nan=True)
    assert view.alarm.text() == ""


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("hello", "not chanemu telemetry"),
        (report() | {"version": 2}, "has version 2"),
        ({"version": 1}, 'lacks "nodes"'),
        (report(x=math.nan), "finite"),
        (report(between=["bs", "nobody"]), 'lacks "nobody"'),
        (report(delays=[0.0]), "1 delays and 2 powers"),
    ],
)
def test_a_bad_report_is_named_and_the_view_goes_on(desk, bad, message):
    assert message in desk.show(report(0), bad).alarm.text()
    view = desk.show(report(1))
    assert view.alarm.text() == ""
    assert list(view.history.times) == [0, 1]


def test_a_restarted_stream_starts_a_new_history(desk):
    assert list(desk.show(report(5), report(6), report(0)).history.times) == [0]


def test_silence_and_missing_replies_are_shown(desk, monkeypatch):
    desk.show(report(0))
    later = time.monotonic() + 40
    monkeypatch.setattr(time, "monotonic", lambda: later)
    desk.view.refresh()
    assert "No telemetry for 4" in desk.view.alarm.text()
    assert "connect the command and reply ports" in desk.show(report(1)).alarm.text()
    desk.reply(ok=True)
    assert desk.view.alarm.text() == ""


def test_a_stalled_window_keeps_only_the_newest_reports(desk):
    for second in range(1000):
        desk.inbox.reports.append(report(second / 10))
    desk.view.refresh()
    assert list(desk.view.history.times) == [99.6, 99.7, 99.8, 99.9]


@pytest.mark.parametrize("rate", [1, 100])
def test_the_history_holds_thirty_seconds_at_any_rate(desk, rate):
    history = desk.show(report(0)).history
    for step in range(40 * rate + 1):
        history.add(read_report(report(step / rate)))
    assert len(history.times) <= 600
    assert (history.times[0], history.times[-1]) == pytest.approx((10, 40), abs=0.11)


def test_the_status_line_tells_of_waits_for_the_plan_once_there_are_some():
    desk = Desk()
    assert "waits" not in desk.show(report()).status.text()
    assert "waits for the plan 3" in desk.show(report(0.1) | {"plan_waits": 3}).status.text()
