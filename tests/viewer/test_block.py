"""The view as a block, mostly in examples/network.grc."""

import json
import subprocess
import sys

import pytest

from chanemu.blocks import channel
from chanemu.blocks.live_view import live_view
from support.companion import compiled, copied_example
from support.flowgraphs import endless, until
from support.helpers import make_scene
from support.leaks import assert_restarts_leak_nothing
from support.view_user import on_a_display

_USER = """
import json, sys, time
from PyQt5 import QtWidgets
from support.view_user import choose, drag, pause, wait_until
application = QtWidgets.QApplication([])
sys.path.insert(0, ".")
from network import network
flowgraph = network(control="tcp://127.0.0.1:*")
view, channel = flowgraph.view.widget, flowgraph.channel
flowgraph.start()
flowgraph.show()
wait_until(lambda: view.history)
view.alarm.setText("An alarm, which wraps")
pause(0.5)
assert view.visibleRegion().boundingRect() == view.rect(), "the window hides part of the view"
pixel = drag(view, (660, 90), (560, -60))
choose(view, "bs-west-ue-car", "StoRM-UMi")
wait_until(lambda: view.history.latest.links["bs-west-ue-car"].profile == "StoRM-UMi")
state, alarm = channel.command({"op": "state"}), view.alarm.text()

# The window now stands still, while the stream and its reports go on.
goal = channel.emulator.sample + 2 * flowgraph.samp_rate
while channel.emulator.sample < goal and channel.error is None:
    time.sleep(0.05)
flowgraph.stop()
flowgraph.wait()
known = len(view.history.times)
view.refresh()
backlog = len(view.history.times) - known
print(json.dumps([state, pixel, alarm, backlog, view.history.latest.time - state["sample"] / flowgraph.samp_rate]))
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    result = compiled(copied_example("network", folder))
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(on_a_display(folder, sys.executable, "-c", _USER).splitlines()[-1])


def test_a_drag_and_a_menu_choice_reach_the_channel_by_message(session):
    state, pixel, alarm, *_ = session
    x, y, height = state["nodes"]["ue-office"]["position"]
    assert pixel < 3
    assert (x, y) == pytest.approx((560, -60), abs=2 * pixel)
    assert height == 7.5
    assert state["links"]["bs-west-ue-car"]["profile"] == "StoRM-UMi"
    assert alarm == ""


def test_a_stalled_window_neither_holds_the_stream_nor_piles_up_reports(session):
    *_, backlog, seconds_streamed = session
    assert seconds_streamed > 1.5
    assert backlog <= 4


def test_the_block_without_a_qt_application_is_an_error_and_not_an_abort():
    code = "from chanemu.blocks.live_view import live_view; live_view()"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=100)
    assert result.returncode == 1
    assert "set Generate Options to QT GUI" in result.stderr


def test_a_hundred_restarts_and_locks_keep_the_reports_coming_and_leak_nothing(application):
    source, view = channel(make_scene(), telemetry_rate=500), live_view()
    flowgraph = endless(source)
    flowgraph.msg_connect(source, "telemetry", view, "telemetry")

    def a_fresh_report_arrives():
        view._inbox.reports.clear()
        until(lambda: view._inbox.reports)

    assert_restarts_leak_nothing(flowgraph, a_fresh_report_arrives)
