"""What a program may do beside its stream. Each is a Company of latency_flowgraph.py."""

import ctypes
import itertools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from gnuradio import gr

from chanemu.control.client import Client
from chanemu.errors import ControlError

Command = dict[str, Any]


def busy_python(flowgraph: gr.top_block, block: Any) -> Callable[[], None]:
    """For 30 ms in every 100, as a window is."""

    def work() -> None:
        until = time.monotonic() + 0.03
        while time.monotonic() < until:
            pass
        time.sleep(0.07)

    return work


def held_gil(flowgraph: gr.top_block, block: Any) -> Callable[[], None]:
    """For 100 ms in every 200."""
    sleep_with_the_gil = ctypes.PyDLL(None).usleep

    def work() -> None:
        sleep_with_the_gil(100_000)
        time.sleep(0.1)

    return work


def live_view(flowgraph: gr.top_block, block: Any) -> Callable[[], None]:
    """It draws off the screen."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    from PyQt5 import QtCore, QtWidgets

    from chanemu.blocks.live_view import live_view as view_block

    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    view = view_block()
    for port in ("telemetry", "reply"):
        flowgraph.msg_connect(block, port, view, port)
    flowgraph.msg_connect(view, "command", block, "command")
    view.widget.resize(1200, 800)
    view.widget.show()
    events = QtCore.QEventLoop(application)

    def work() -> None:
        QtCore.QTimer.singleShot(100, events.quit)
        events.exec_()

    view.application = application  # which must outlive the widget
    return work


def jumps_and_switches(*profiles: str) -> Iterator[Command]:
    for number, profile in enumerate(itertools.cycle(profiles)):
        yield {"op": "move", "node": "ue", "position": [100 + 37 * number % 200, 53 * number % 100, 1.5]}
        yield {"op": "profile", "link": "bs-ue", "profile": profile}


def changes_of_velocity() -> Iterator[Command]:
    return ({"op": "move", "node": "ue", "velocity": [18 + number % 2 / 10, 24, 0]} for number in itertools.count())


class Steering:
    """Sends `rate` commands a second over ZMQ. `delays` has the stream time from sending each until it acts."""

    def __init__(self, commands: Iterator[Command], rate: float) -> None:
        self._commands, self._period = commands, 1 / rate
        self.delays: list[float] = []

    def __call__(self, flowgraph: gr.top_block, block: Any) -> Callable[[], None]:
        for command in itertools.islice(self._commands, 4):  # a scenario's fields are made once, at its first use
            block.command(command)
        client, due = Client(block.control, timeout=0.5), time.monotonic()

        def work() -> None:
            nonlocal due
            due = max(due + self._period, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
            with suppress(ControlError):  # the port closes at the end
                if sent := block.emulator.sample:
                    reply = client.command(next(self._commands))
                    self.delays.append((reply["sample"] - sent) / block.emulator.scene.sample_rate)

        return work
