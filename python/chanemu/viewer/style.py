"""The look that the panels share. pyqtgraph's global options belong to the program around the view."""

import math
from typing import Any

import pyqtgraph as pg

INK, FAINT, ALARM, BLOCKER = "#222222", "#b4b4b4", "#b3261e", "#8a4b08"

_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b52ab", "#8c6d31"]
_LONGEST_NAME = 32


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def figure(value: float, decimals: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:z.{decimals}f}"


def length(metres: float) -> str:
    return f"{figure(metres, 1).removesuffix('.0')} m" if abs(metres) < 1e4 else f"{metres / 1e3:,.0f} km"


class Chart(pg.PlotWidget):
    """pyqtgraph reads titles, axis labels and legends as HTML, so no name from a scene may go in one."""

    def __init__(self, across: str, up: str, **options: Any) -> None:
        super().__init__(background="w", enableMenu=False, **options)
        self.hideButtons()
        self.setMinimumSize(200, 140)
        self.getPlotItem().setContentsMargins(2, 8, 10, 2)
        for side, text in (("bottom", across), ("left", up)):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(FAINT)
            axis.setTextPen(INK)
            axis.setLabel(text, color=INK)

    def name_axis(self, side: str, text: str) -> None:
        if text != self.getAxis(side).labelText:
            self.getAxis(side).setLabel(text, color=INK)
            self.getAxis(side).resizeEvent()  # which centres it
