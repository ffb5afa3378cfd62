"""The charts of the chosen link."""

import math

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from chanemu.arrays import FloatArray
from chanemu.viewer.history import SECONDS, History
from chanemu.viewer.style import FAINT, INK, Chart, colour, short

_DEPTH_DB = 40  # that the delay profile and the colours span
_RIVALS = 8
_LONG_DELAY = 1e-3  # s


def _ceiling(values_db: FloatArray, step: float = 5) -> float:
    """A round figure, so that an axis does not tremble with the fading."""
    known = values_db[~np.isnan(values_db)]
    return step * math.ceil(known.max() / step) if known.size else 0.0


class _FixedChart(Chart):
    def __init__(self, across: str, up: str) -> None:
        super().__init__(across, up)
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        self.getAxis("left").setWidth(52)

    def _show_time(self, history: History) -> None:
        start, now = history.times[0], history.latest.time
        self.setXRange(max(start, now - SECONDS), max(now, start + 1), padding=0)


class DelayChart(_FixedChart):
    def __init__(self) -> None:
        super().__init__("Delay (µs)", "Power (dB)")
        self._stems = pg.PlotCurveItem(connect="pairs")
        self.tips = pg.ScatterPlotItem(size=6, pen=None)
        self.addItem(self._stems)
        self.addItem(self.tips)

    def draw(self, history: History, chosen: str) -> None:
        link = history.latest.links[chosen]
        ink = colour(list(history.latest.links).index(chosen))
        top = _ceiling(link.powers_db + 1)
        seen = link.powers_db > top - _DEPTH_DB
        # A satellite's paths lie microseconds apart after milliseconds of flight, which shrink or grow all the time.
        flight = link.delays.min() if link.delays.size and link.delays.min() >= _LONG_DELAY else 0.0
        self.name_axis("bottom", f"Delay after {flight * 1e3:.2f} ms (µs)" if flight else "Delay (µs)")
        delays, powers = (link.delays[seen] - flight) * 1e6, link.powers_db[seen]
        ends = np.column_stack([np.full_like(powers, top - _DEPTH_DB), powers])
        self._stems.setData(np.repeat(delays, 2), ends.ravel(), pen=ink, connect="pairs")
        self.tips.setData(delays, powers, brush=pg.mkBrush(ink))
        first, last = (delays.min(), delays.max()) if delays.size else (0.0, 0.0)
        span = 2.0 ** math.ceil(math.log2(max(last - first, 0.1)))
        self.setRange(xRange=(first - 0.03 * span, first + 1.03 * span), yRange=(top - _DEPTH_DB, top), padding=0)


class ResponseChart(_FixedChart):
    def __init__(self) -> None:
        super().__init__("Time (s)", "Frequency (MHz)")
        self.image = pg.ImageItem(axisOrder="col-major")
        self.addItem(self.image)
        self._scale = pg.ColorBarItem(values=(-_DEPTH_DB, 0), width=10, colorMap="viridis", interactive=False)
        self._scale.setImageItem(self.image, insert_in=self.getPlotItem())
        self._scale.axis.setPen(FAINT)
        self._scale.axis.setTextPen(INK)
        self._scale.axis.setWidth(34)

    def draw(self, history: History, chosen: str) -> None:
        responses, times = history.responses_db(chosen), history.times
        top = _ceiling(responses)
        self.image.setImage(np.nan_to_num(responses, nan=top - _DEPTH_DB), autoLevels=False)
        self._scale.setLevels((top - _DEPTH_DB, top))
        unit, scale = ("MHz", 1e6) if history.latest.sample_rate >= 1e6 else ("kHz", 1e3)
        self.name_axis("left", f"Frequency ({unit})")
        band = history.latest.sample_rate / scale
        lowest = -band / 2 - band / responses.shape[1] / 2  # the first row is centred on the band's edge
        self.image.setRect(QtCore.QRectF(times[0], lowest, max(times[-1] - times[0], 0.05), band))
        self.setYRange(lowest, lowest + band, padding=0)
        self._show_time(history)


class LevelChart(_FixedChart):
    """The chosen link beside the strongest others that end at the same node: its rival cells."""

    def __init__(self) -> None:
        super().__init__("Time (s)", "Gain (dB)")
        self.curves = [pg.PlotCurveItem() for _ in range(_RIVALS)]
        self._names = [pg.TextItem() for _ in self.curves]
        for curve, name in zip(self.curves, self._names, strict=True):
            self.addItem(curve)
            name.setParentItem(self.getPlotItem())
        self.getViewBox().sigResized.connect(self._place_names)

    def draw(self, history: History, chosen: str) -> None:
        links = history.latest.links
        rivals = [
            name for name, link in links.items() if name != chosen and link.between[1] == links[chosen].between[1]
        ]
        rivals = [name for name in rivals if name not in history.latest.satellite_links or links[name].elevation >= 0]
        strongest = sorted(rivals, key=lambda name: -np.nan_to_num(links[name].gain_db, nan=-np.inf))[: _RIVALS - 1]
        names = [chosen, *(name for name in rivals if name in strongest)]
        times, gains = history.times, np.array([history.gains_db(name) for name in names])
        for row, (curve, label) in enumerate(zip(self.curves, self._names, strict=True)):
            # pyqtgraph 0.13.1 fails to paint a thick curve that has no two points in a row.
            curve.setVisible(row < len(names) and bool(np.isfinite(np.diff(gains[row])).any()))
            label.setVisible(row < len(names))
            if row < len(names):
                ink = colour(list(links).index(names[row]))
                curve.setData(times, gains[row], pen=pg.mkPen(ink, width=1 if row else 2), connect="finite")
                label.setText(short(names[row]), color=ink)
        widest = max(label.boundingRect().width() for label in self._names[: len(names)])
        self.getPlotItem().setContentsMargins(2, 8, widest + 8, 2)
        top = _ceiling(gains + 1)
        self.setYRange(max(min(-_ceiling(-gains), top - 20), top - 100), top, padding=0)
        self._show_time(history)

    def _place_names(self, *_: object) -> None:
        for row, name in enumerate(self._names):
            name.setPos(self.getViewBox().geometry().right() + 4, 4 + row * (self.fontMetrics().height() + 2))
