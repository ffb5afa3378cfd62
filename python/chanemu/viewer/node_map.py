"""The scene from above."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from chanemu.arrays import FloatArray
from chanemu.viewer.blocker_marks import BlockerMarks
from chanemu.viewer.history import History
from chanemu.viewer.reports import Report
from chanemu.viewer.style import FAINT, INK, Chart, colour, length, short

_REACH = 14  # pixels around a node that pick it up
_LEAST_SPAN = 20.0  # m
_KILOMETRES_FROM = 2e4  # m from the origin
_RIM = 0.8  # of the way from the map's middle to its edge, where satellites beyond it are drawn


def _ground_trails(history: History) -> FloatArray:
    return history.trails[[name not in history.latest.satellites for name in history.latest.positions]]


class _Ground(pg.ViewBox):
    """A drag that starts on a node carries it; any other pans."""

    carried = QtCore.pyqtSignal(str, object)  # the node, and the drag's event

    def __init__(self) -> None:
        super().__init__(lockAspect=True, enableMenu=False)
        self.places: dict[str, FloatArray] = {}
        self.held: str | None = None

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart() and event.button() == QtCore.Qt.LeftButton and axis is None:
            self.held = self._node_at(event.buttonDownScenePos())
        if self.held is None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        name = self.held
        if event.isFinish():
            self.held = None
        self.carried.emit(name, event)

    def _node_at(self, pixel: Any) -> str | None:
        distances = {
            name: pg.Point(self.mapViewToScene(pg.Point(*place[:2])) - pixel).length()
            for name, place in self.places.items()
        }
        return min((name for name in distances if distances[name] <= _REACH), key=distances.__getitem__, default=None)


class NodeMap(Chart):
    """Sends a move once a frame while a node or a blocker is dragged, and when it is let go.

    The map fits the nodes that do not orbit. A satellite cannot be dragged, as that would end its orbit.
    """

    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        ground = _Ground()
        super().__init__("x (m)", "y (m)", viewBox=ground)
        self._ground, self._send = ground, send
        self._unsent: dict[str, Any] | None = None
        self._history: History | None = None
        self._follows = True
        self._fitted = False
        self._clear_links = self._curve(pg.mkPen(FAINT), connect="pairs")
        self._blocked_links = self._curve(pg.mkPen(FAINT, style=QtCore.Qt.DashLine), connect="pairs")
        self.chosen_link = self._curve(None)
        self.trails = self._curve(pg.mkPen(INK), connect="finite")
        self._markers = pg.ScatterPlotItem(size=13, pen=pg.mkPen("w"), brush=pg.mkBrush(INK))
        self._cursor = pg.ScatterPlotItem(size=21, pen=pg.mkPen(INK, width=2), brush=None)
        self.blockers = BlockerMarks(self)
        self.addItem(self._markers)
        self.addItem(self._cursor)
        self.labels: list[pg.TextItem] = []
        ground.disableAutoRange()
        ground.carried.connect(self._carry)
        ground.sigRangeChangedManually.connect(self._stop_following)
        ground.sigResized.connect(self._fit_again)

    def pixel_of(self, x: float, y: float) -> QtCore.QPoint:
        """Where a place on the ground is on the screen."""
        return self.viewport().mapToGlobal(self.mapFromScene(self._ground.mapViewToScene(pg.Point(x, y))))

    def fit(self) -> None:
        """Shows every node, and goes on doing so until the user pans or zooms."""
        self._follows = True
        self._fit_again()

    def send_drag(self) -> None:
        if self._unsent:
            unsent, self._unsent = self._unsent, None
            self._send(unsent)

    def draw(self, history: History, chosen: str | None) -> None:
        if history is not self._history:
            self._history, self._fitted = history, False
        report = history.latest
        self._keep_in_sight()
        self._choose_unit()
        self._ground.places = {name: at for name, at in report.positions.items() if name not in report.satellites}
        self._ground.places |= {name: blocker.position for name, blocker in report.blockers.items()}
        self.blockers.draw(report)
        places = report.positions | {name: self._within_rim(report, name) for name in report.satellites}
        first_ends = {link.between[0] for link in report.links.values()}
        symbols = ["d" if name in report.satellites else "t1" if name in first_ends else "o" for name in places]
        self._markers.setData(pos=np.array(list(places.values()))[:, :2], symbol=symbols)
        self._label(report, places)
        gapped = np.pad(_ground_trails(history), [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        self.trails.setData(*gapped.reshape(-1, 2).T)
        for curve, clear in ((self._clear_links, True), (self._blocked_links, False)):
            links = [link for link in report.links.values() if not link.muted and link.blocked != clear]
            curve.setData(*np.reshape([places[end][:2] for link in links for end in link.between], (-1, 2)).T)
        if chosen is not None:
            link = report.links[chosen]
            dashes = QtCore.Qt.DashLine if link.blocked else QtCore.Qt.SolidLine
            self.chosen_link.setPen(colour(list(report.links).index(chosen)), width=2, style=dashes)
            self.chosen_link.setData(*np.array([places[end][:2] for end in link.between]).T)

    def _within_rim(self, report: Report, satellite: str) -> FloatArray:
        """Where the line to it from its first station meets the rim, if it lies beyond."""
        low, high = np.transpose(self._ground.viewRange())
        middle, half = (low + high) / 2, _RIM * (high - low) / 2
        stations = [report.positions[end][:2] for name, end in report.satellite_links.values() if name == satellite]
        start = next((each for each in stations if (np.abs(each - middle) < half).all()), middle)
        line = report.positions[satellite][:2] - start
        room = half - np.sign(line) * (start - middle)
        return np.append(start + line / max(1, *(np.abs(line) / room)), 0)

    def _choose_unit(self) -> None:
        unit, scale = ("km", 1e-3) if np.abs(self._ground.viewRange()).max() > _KILOMETRES_FROM else ("m", 1.0)
        for side, name in (("bottom", "x"), ("left", "y")):
            if self.getAxis(side).scale != scale:
                self.getAxis(side).setScale(scale)
                self.name_axis(side, f"{name} ({unit})")

    def _curve(self, pen: Any, **options: Any) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pen, antialias=True, **options)
        self.addItem(curve)
        return curve

    def _label(self, report: Report, places: dict[str, FloatArray]) -> None:
        """Nodes on one spot, such as the sectors of a site, share a label."""
        spots = defaultdict(list)
        for name, (x, y, _) in places.items():
            spots[x, y].append(f"{short(name)}  ↑{length(report.heights[name])}")
        left, right = self._ground.viewRange()[0]
        while len(self.labels) > len(spots):
            self.removeItem(self.labels.pop())
        while len(self.labels) < len(spots):
            self.labels.append(pg.TextItem(color=INK, anchor=(0.5, -0.2)))
            self.addItem(self.labels[-1])
        for label, (spot, lines) in zip(self.labels, spots.items(), strict=True):
            label.setPlainText("\n".join(lines))
            across = np.clip((spot[0] - left) / (right - left), 0, 1) if report.satellites else 0.5
            label.setAnchor((across, -0.2))  # inwards from the rim
            label.setPos(*spot)

    def _carry(self, name: str, event: Any) -> None:
        x, y = pg.Point(self._ground.mapSceneToView(event.scenePos()))
        dropped = event.isFinish()
        self._cursor.setData(*(([], []) if dropped else ([x], [y])))
        if name in self._ground.places:
            position = [round(x, 2), round(y, 2), float(self._ground.places[name][2])]
            # A move ends a trajectory, and the node would go straight on for ever, a sinking UAV into the ground.
            rest = {} if event.modifiers() & QtCore.Qt.ShiftModifier else {"velocity": [0, 0, 0]}
            self._unsent = {"op": "move", "node": name, "position": position, **rest}
        if dropped:
            self.send_drag()

    def _stop_following(self, *_: object) -> None:
        self._follows = False

    def _fit_again(self, *_: object) -> None:
        self._fitted = False
        self._keep_in_sight()

    def _keep_in_sight(self) -> None:
        """The ground moves as seldom as it can, and never under a dragged node."""
        if self._history is None or not self._follows or self._ground.held is not None:
            return
        trails = _ground_trails(self._history)
        points = (trails if trails.size else self._history.trails).reshape(-1, 2)
        low, high = points.min(axis=0), points.max(axis=0)
        shown_low, shown_high = np.transpose(self._ground.viewRange())
        edge = 0.04 * (shown_high - shown_low)
        if not self._fitted or (low < shown_low + edge).any() or (high > shown_high - edge).any():
            # Blockers are taken in, but a vehicle that drives off does not draw the map after it.
            points = np.array([low, high, *(each.position[:2] for each in self._history.latest.blockers.values())])
            low, high = points.min(axis=0), points.max(axis=0)
            half = 0.65 * np.maximum(high - low, _LEAST_SPAN)
            across, up = np.transpose([(low + high) / 2 - half, (low + high) / 2 + half])
            self._fitted = True
            self._ground.setRange(xRange=across, yRange=up, padding=0)
