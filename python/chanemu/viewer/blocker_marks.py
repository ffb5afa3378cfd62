"""The blockers on the map."""

import numpy as np
import pyqtgraph as pg

from chanemu.viewer.reports import Report
from chanemu.viewer.style import BLOCKER, short

_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 25))


class BlockerMarks:
    """A square to drag, in a circle as wide as the blocker: its screen turns to face each ray."""

    def __init__(self, chart: pg.PlotWidget) -> None:
        self._chart = chart
        self.outlines = pg.PlotCurveItem(pen=pg.mkPen(BLOCKER), antialias=True, connect="finite")
        self._squares = pg.ScatterPlotItem(size=9, symbol="s", pen=pg.mkPen("w"), brush=pg.mkBrush(BLOCKER))
        chart.addItem(self.outlines)
        chart.addItem(self._squares)
        self.labels: list[pg.TextItem] = []

    def draw(self, report: Report) -> None:
        if not (report.blockers or self.labels):
            return
        while len(self.labels) > len(report.blockers):
            self._chart.removeItem(self.labels.pop())
        while len(self.labels) < len(report.blockers):
            self.labels.append(pg.TextItem(color=BLOCKER, anchor=(0.5, 1.2)))
            self._chart.addItem(self.labels[-1])
        for label, (name, blocker) in zip(self.labels, report.blockers.items(), strict=True):
            label.setPlainText(short(name))
            label.setPos(*blocker.position[:2])
        centres = np.array([complex(*each.position[:2]) for each in report.blockers.values()], complex)
        radii = np.array([each.width / 2 for each in report.blockers.values()])
        points = (centres[:, None] + radii[:, None] * np.append(_CIRCLE, np.nan)).ravel()
        self.outlines.setData(points.real, points.imag)
        self._squares.setData(centres.real, centres.imag)
