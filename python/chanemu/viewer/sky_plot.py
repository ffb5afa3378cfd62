"""The satellites as a station sees them: the zenith in the middle, north at the top and east at the right."""

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from chanemu.arrays import FloatArray
from chanemu.viewer.history import History
from chanemu.viewer.reports import Report
from chanemu.viewer.style import FAINT, INK, colour, figure, short

_HORIZON = 90  # degrees from the zenith


def _placed(directions: FloatArray) -> FloatArray:
    """Rows of azimuth and elevation, as (2, rows) of x and y."""
    azimuth, elevation = np.reshape(directions, (-1, 2)).T
    return (_HORIZON - elevation) * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def station_for(report: Report, chosen: str | None) -> str | None:
    """The ground end of the chosen link, or else of the first link to a satellite."""
    names = sorted(report.satellite_links, key=lambda name: name != chosen)
    return report.satellite_links[names[0]][1] if names else None


class SkyPlot(pg.PlotWidget):
    def __init__(self) -> None:
        super().__init__(background="w", enableMenu=False)
        self.hideButtons()
        self.setMinimumSize(200, 140)
        self.setMouseEnabled(False, False)
        self.setAspectLocked()
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self._draw_grid()
        self.tracks: list[pg.PlotCurveItem] = []
        self.labels: list[pg.TextItem] = []
        self.markers = pg.ScatterPlotItem(symbol="d", pen=pg.mkPen("w"))
        self.addItem(self.markers)
        self.hidden = pg.TextItem(color=INK)
        self.hidden.setParentItem(self.getPlotItem())
        self.getViewBox().sigResized.connect(self._fit)

    def draw(self, history: History, station: str, chosen: str | None) -> None:
        report = history.latest
        seen = {name: satellite for name, (satellite, end) in report.satellite_links.items() if end == station}
        risen = [name for name in seen if report.links[name].elevation >= 0]
        self._keep_items(len(risen))
        spots = []
        for name, track, label in zip(risen, self.tracks, self.labels, strict=True):
            link, ink = report.links[name], colour(list(report.links).index(name))
            x, y = _placed(np.array([*history.sky_tracks[name], (link.azimuth, link.elevation)]))
            track.setData(x, y, pen=pg.mkPen(ink, width=2 if name == chosen else 1))
            label.setText(f"{short(seen[name])}  {figure(link.elevation)}°", color=ink)
            label.setAnchor((0.5 + 0.5 * x[-1] / _HORIZON, -0.2))  # inwards, so that it stays in the picture
            label.setPos(x[-1], y[-1])
            spots.append({"pos": (x[-1], y[-1]), "brush": ink, "size": 17 if name == chosen else 13})
        self.markers.setData(spots)
        below = sorted(seen.keys() - set(risen), key=lambda name: (name != chosen, -report.links[name].elevation))
        text = "".join(f"{short(seen[name])} at {figure(report.links[name].elevation, 1)}°" for name in below[:1])
        more = f" and {len(below) - 1} more" * (len(below) > 1)
        self.hidden.setPlainText(f"Below the horizon: {text}{more}" if below else "")

    def _keep_items(self, count: int) -> None:
        while len(self.tracks) > count:
            self.removeItem(self.tracks.pop())
            self.removeItem(self.labels.pop())
        while len(self.tracks) < count:
            self.tracks.append(pg.PlotCurveItem(antialias=True))
            self.labels.append(pg.TextItem())
            self.addItem(self.tracks[-1])
            self.addItem(self.labels[-1])

    def _draw_grid(self) -> None:
        dotted = pg.mkPen(FAINT, style=QtCore.Qt.DotLine)
        for elevation in (0, 30, 60):
            ring = _placed(np.array([(azimuth, elevation) for azimuth in range(0, 361, 3)]))
            self.addItem(pg.PlotCurveItem(*ring, pen=dotted if elevation else pg.mkPen(FAINT), antialias=True))
            if elevation:
                self._write(f"{elevation}°", 45, elevation, FAINT)
        spokes = _placed(np.array([(azimuth, 0) for azimuth in (0, 180, 90, 270)]))
        self.addItem(pg.PlotCurveItem(*spokes, pen=dotted, connect="pairs"))
        for index, letter in enumerate("NESW"):
            self._write(letter, 90 * index, -9, INK)

    def _write(self, text: str, azimuth: float, elevation: float, ink: str) -> None:
        item = pg.TextItem(text, color=ink, anchor=(0.5, 0.5))
        item.setPos(*_placed(np.array([azimuth, elevation]))[:, 0])
        self.addItem(item)

    def _fit(self, *_: object) -> None:
        self.setRange(xRange=(-110, 110), yRange=(-110, 120), padding=0)
