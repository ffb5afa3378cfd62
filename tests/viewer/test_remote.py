"""The view on the ZMQ ports of a streaming emulator."""

import os
import sys
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from PyQt5 import QtCore

from chanemu.control.keys import make_keys
from chanemu.control.services import Services
from chanemu.errors import ControlError
from chanemu.viewer.remote import Remote, reachable
from chanemu.viewer.window import LiveView
from support.helpers import make_emulator, run_cli, white_noise
from support.view_user import on_a_display, wait_until

ANY_PORT = "tcp://127.0.0.1:*"

_USER = """
import sys
from PyQt5 import QtWidgets
from chanemu.viewer.remote import Remote
from chanemu.viewer.window import LiveView
from support.view_user import choose, drag, pause, wait_until
application = QtWidgets.QApplication([])
with Remote(sys.argv[1]) as remote:
    view = LiveView(remote.inbox, remote.send)
    view.show()
    wait_until(lambda: view.history)
    pause(0.5)
    drag(view, (100, -40), (110, -30))  # empty ground: it pans
    drag(view, (0, 0), (20, 30), shift=True)
    print(drag(view, (200, 0), (120, 40)))
    choose(view, "bs-ue", "CDL-D")
    wait_until(lambda: view.history.latest.links["bs-ue"].profile == "CDL-D")
"""


@contextmanager
def streaming(control=ANY_PORT, telemetry=ANY_PORT, keys=None, **scene):
    emulator, done = make_emulator(sample_rate=1e5, **scene), threading.Event()

    def stream():
        while not done.wait(0.02):
            emulator.process(white_noise(1, 2000))

    thread = threading.Thread(target=stream)
    with Services(emulator, control=control, telemetry=telemetry, keys=keys) as services:
        thread.start()
        try:
            yield emulator, services.control
        finally:
            done.set()
            thread.join()


@pytest.fixture
def connect(application):
    opened = []

    def connect(endpoint, keys=None):
        remote = Remote(endpoint, keys=keys)
        opened.append((remote, LiveView(remote.inbox, remote.send)))
        return opened[-1]

    yield connect
    for remote, view in opened:
        remote.close()
        view.deleteLater()
    application.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)


def test_a_drag_and_a_menu_choice_reach_the_emulator(tmp_path):
    creeping = {"velocity": [0.001, 0, 0]}
    with streaming(bs=creeping, ue=creeping) as (emulator, control):
        pixel = float(on_a_display(tmp_path, sys.executable, "-c", _USER, control).splitlines()[-1])
    state = emulator.command({"op": "state"})
    assert pixel < 1
    assert np.allclose(state["nodes"]["ue"]["position"], [120, 40, 1.5], atol=2 * pixel)
    assert np.allclose(state["nodes"]["bs"]["position"], [20, 30, 25], atol=2 * pixel)
    assert [state["nodes"][name]["velocity"] for name in ("ue", "bs")] == [[0, 0, 0], [0.001, 0, 0]]
    assert state["links"]["bs-ue"]["profile"] == "CDL-D"


def test_the_command_opens_a_window_and_ends_cleanly_on_a_signal(tmp_path):
    script = """
        "$0" -m chanemu view "$1" & view=$!
        timeout 90 xdotool search --sync --onlyvisible --name "chanemu view $1" > /dev/null; found=$?
        sleep 1; kill $view
        wait $view && exit $found
    """
    with streaming() as (_, control):
        on_a_display(tmp_path, "bash", "-c", script, sys.executable, control)


def test_without_a_display_the_command_says_so_in_one_line():
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    with streaming() as (_, control):
        result = run_cli("view", control, env=environment | {"QT_QPA_PLATFORM": "xcb"})
    assert result.returncode == 1
    assert result.stderr.startswith("error: cannot open a window")
    assert result.stderr.count("\n") == 1


def test_a_refusal_comes_back_to_the_window(connect):
    with streaming() as (_, control):
        remote, view = connect(control)
        remote.send({"op": "move", "node": "ue", "position": [1e12, 0, 0]})
        wait_until(lambda: "Refused: position" in view.alarm.text())


def test_a_lost_emulator_is_shown_and_found_again_on_another_telemetry_port(connect):
    with streaming() as (_, control):
        remote, view = connect(control)
        wait_until(lambda: view.history)
    remote.send({"op": "set", "link": "bs-ue", "muted": True})
    wait_until(lambda: f"No connection: {control}" in view.alarm.text())
    with streaming(control, ue={"position": [70, 0, 3]}):
        wait_until(lambda: view.history.latest.positions["ue"][0] == 70 and not view.alarm.text())
    assert not view.history.latest.links["bs-ue"].muted


def test_keys_open_both_ports_and_missing_ones_are_refused_at_once(connect, tmp_path):
    with streaming() as (_, control), pytest.raises(ControlError, match="chanemu keys"):
        Remote(control, keys=tmp_path)
    make_keys(tmp_path)
    with streaming(keys=tmp_path) as (_, control):
        _, view = connect(control, tmp_path)
        wait_until(lambda: view.history and view.links.menu("bs-ue").findText("TDL-A") >= 0)


def test_an_emulator_without_telemetry_is_named(connect):
    with streaming(telemetry=None) as (_, control):
        _, view = connect(control)
        wait_until(lambda: "has no telemetry port" in view.alarm.text())


def test_the_stream_goes_on_while_no_window_takes_its_reports(application):
    with streaming() as (_, control), Remote(control) as remote:
        wait_until(lambda: remote.inbox.reports and remote.inbox.reports[0]["time"] > 1)
        assert len(remote.inbox.reports) <= 4


@pytest.mark.parametrize(
    ("bound", "control", "expected"),
    [
        ("tcp://0.0.0.0:7", "tcp://rig.example:5", "tcp://rig.example:7"),
        ("tcp://[::]:7", "tcp://[::1]:5", "tcp://[::1]:7"),
        ("tcp://127.0.0.1:7", "ipc://control", "tcp://127.0.0.1:7"),
    ],
)
def test_telemetry_bound_to_every_interface_is_sought_on_the_control_host(bound, control, expected):
    assert reachable(bound, control) == expected


def test_telemetry_on_another_machines_loopback_is_explained():
    with pytest.raises(ControlError, match="its own machine only"):
        reachable("tcp://127.0.0.1:7", "tcp://rig.example:5")
