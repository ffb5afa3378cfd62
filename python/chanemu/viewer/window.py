"""The live view: one widget, whatever carries its reports and commands."""

import time
from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from chanemu.errors import ControlError
from chanemu.parsing.problems import Problem
from chanemu.viewer.charts import DelayChart, LevelChart, ResponseChart
from chanemu.viewer.history import History
from chanemu.viewer.inbox import Inbox, taken
from chanemu.viewer.node_map import NodeMap
from chanemu.viewer.reports import read_report
from chanemu.viewer.sky_plot import SkyPlot, station_for
from chanemu.viewer.style import ALARM, figure, short
from chanemu.viewer.tables import LinkTable, PortTable

_SIZE = QtCore.QSize(1280, 800)
_FRAME = 0.1  # s
# In a flowgraph the window shares Python's lock with the channel, so a costly frame earns a long rest.
_BUSY_SHARE = 0.2
_LONGEST_REST = 2.0  # s
_SILENCE = 3.0  # s without a report, or three of their intervals


def _plain_label(text: str = "", style: str = "") -> QtWidgets.QLabel:
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setStyleSheet(style)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)  # long text widens nothing
    return label


def _split(direction: Any, *parts: tuple[QtWidgets.QWidget, int]) -> QtWidgets.QSplitter:
    splitter = QtWidgets.QSplitter(direction)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([share * 1000 for _, share in parts])
    return splitter


def _titled(title: QtWidgets.QLabel, body: QtWidgets.QWidget) -> QtWidgets.QWidget:
    panel = QtWidgets.QWidget()
    layout = QtWidgets.QVBoxLayout(panel)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(2)
    layout.addWidget(title)
    layout.addWidget(body)
    return panel


class LiveView(QtWidgets.QWidget):
    """Shows what arrives in `inbox`, and gives the user's commands to `send`, which must not wait."""

    def __init__(self, inbox: Inbox, send: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self._inbox, self._send = inbox, send
        self.history: History | None = None
        self._profiles: list[str] = []
        self._unreadable = self._refusal = ""
        self._heard, self._interval = time.monotonic(), 0.0
        self._unanswered_since: float | None = None
        self._frame_started = time.thread_time()

        self.map, self.sky = NodeMap(self._command), SkyPlot()
        self.links, self.ports = LinkTable(self._command), PortTable()
        self.delays, self.response, self.levels = DelayChart(), ResponseChart(), LevelChart()
        self.status, self.alarm = _plain_label("Waiting for telemetry"), _plain_label(style=f"color: {ALARM}")
        self._titles = [_plain_label() for _ in range(3)]
        self._sky_title = _plain_label()
        self._sky_panel = _titled(self._sky_title, self.sky)
        self._tables = _split(QtCore.Qt.Horizontal, (self.links, 2), (self.ports, 1))
        self._arrange()
        self.links.itemSelectionChanged.connect(self._draw_chosen)
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._frame)
        self._timer.start(0)

    def refresh(self) -> None:
        """Takes in what has arrived. A timer calls it."""
        self.map.send_drag()
        for message in taken(self._inbox.replies):
            self._take_reply(message)
        reports = taken(self._inbox.reports)
        for message in reports:
            self._take_report(message)
        if reports:
            now = time.monotonic()
            self._heard, self._interval = now, now - self._heard
        if self.history:
            self.links.draw(self.history.latest, self._profiles)
        if self.history and reports:
            report = self.history.latest
            self.ports.draw(report)
            self._draw_chosen()
            status = f"{report.time:.1f} s    " + f"{report.utc} UTC    " * bool(report.utc)
            status += f"real-time factor {figure(report.real_time_factor, 2)}"
            self.status.setText(status + f"    waits for the plan {report.plan_waits}" * bool(report.plan_waits))
        self.alarm.setText("\n".join(filter(None, [self._trouble(), self._refusal])))

    def showEvent(self, event: Any) -> None:
        """A flowgraph's window opens small, and would hide most of the view behind scroll bars."""
        window = self.window()
        if not event.spontaneous() and window.size().expandedTo(self.minimumSize()) != window.size():
            window.resize(window.size().expandedTo(_SIZE.boundedTo(self.screen().availableSize())))

    def hasHeightForWidth(self) -> bool:
        """Or an alarm's wrapped text would make a flowgraph's window give the view more height than it shows."""
        return False

    def _arrange(self) -> None:
        across, down = QtCore.Qt.Horizontal, QtCore.Qt.Vertical
        delays, response, levels = map(_titled, self._titles, (self.delays, self.response, self.levels))
        charts = _split(down, (_split(across, (delays, 2), (response, 3)), 1), (levels, 1))
        places = _split(across, (self._sky_panel, 1), (self.map, 1))
        self._sky_panel.hide()
        self.alarm.setWordWrap(True)
        self.alarm.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        fit = QtWidgets.QPushButton("Fit map")
        fit.clicked.connect(self.map.fit)
        footer = QtWidgets.QHBoxLayout()
        footer.addWidget(fit)
        footer.addWidget(self.status, 2)
        footer.addWidget(self.alarm, 3)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(_split(down, (_split(across, (places, 6), (charts, 7)), 13), (self._tables, 7)), 1)
        layout.addLayout(footer)
        self.setMinimumSize(900, 560)
        self.resize(_SIZE)

    def _frame(self) -> None:
        # Qt paints after this returns, so the cost is that of the whole last round.
        now = time.thread_time()
        cost, self._frame_started = now - self._frame_started, now
        self._timer.start(round(1000 * min(max(_FRAME, cost / _BUSY_SHARE), _LONGEST_REST)))
        self.refresh()

    def _take_report(self, message: Any) -> None:
        try:
            report = read_report(self._inbox.decode(message))
        except (ControlError, Problem) as error:
            self._unreadable = f"Cannot show it: {error}"
            return
        self._unreadable = ""
        if self.history and self.history.continues_with(report):
            self.history.add(report)
        else:
            self.history = History(report)
            self._ask({"op": "state"})

    def _take_reply(self, message: Any) -> None:
        try:
            reply = self._inbox.decode(message)
        except (ControlError, Problem):
            return
        if not isinstance(reply, dict) or "ok" not in reply:
            return
        self._unanswered_since = None
        if not reply["ok"]:
            self._refusal = f"Refused: {reply.get('error')}"
        elif isinstance(reply.get("profiles"), list):
            self._profiles = [str(name) for name in reply["profiles"]]

    def _trouble(self) -> str:
        now = time.monotonic()
        if self._inbox.trouble or self._unreadable:
            return self._inbox.trouble or self._unreadable
        if now - self._heard > max(_SILENCE, 3 * min(self._interval, 10)):
            return f"No telemetry for {now - self._heard:.0f} s: the stream stands still, or is not connected"
        if self._unanswered_since is not None and now - self._unanswered_since > _SILENCE:
            return "Commands get no reply; in a flowgraph, connect the command and reply ports too"
        return ""

    def _draw_chosen(self) -> None:
        if self.history is None:
            return
        chosen = self.links.chosen
        self.map.draw(self.history, chosen)
        self._draw_sky(self.history, chosen)
        if chosen is None:
            return
        for chart in (self.delays, self.response, self.levels):
            chart.draw(self.history, chosen)
        name, end = short(chosen), short(self.history.latest.links[chosen].between[1])
        texts = f"Delay profile of {name}", f"Frequency response of {name} (dB)", f"Levels of the links to {end}"
        for title, text in zip(self._titles, texts, strict=True):
            title.setText(text)

    def _draw_sky(self, history: History, chosen: str | None) -> None:
        station = station_for(history.latest, chosen)
        if station is not None:
            if self._sky_panel.isHidden():
                self._tables.setSizes([5000, 2000])  # the links have more columns
            self.sky.draw(history, station, chosen)
            self._sky_title.setText(f"Sky above {short(station)}")
        self._sky_panel.setVisible(station is not None)

    def _command(self, message: dict[str, Any]) -> None:
        self._refusal = ""
        self._ask(message)

    def _ask(self, message: dict[str, Any]) -> None:
        self._unanswered_since = self._unanswered_since or time.monotonic()
        self._send(message)
