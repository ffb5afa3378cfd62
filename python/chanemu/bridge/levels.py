"""A level meter for the radios, which have no converter to tell them that they are too loud."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from chanemu.bridge.plan import RadioPlan
from chanemu.bridge.radio import log
from chanemu.scene.loading import Scene

_SILENT_DB = -200
_ROUNDING_DB = -98.1  # the noise of rounding I and Q to int16
_WEAK_DB = -78
_HEADROOM_DB = 3


class _Level(NamedTuple):
    """Of a radio's loudest antenna in dBFS, with the clipped samples of all."""

    mean_db: float
    peak_db: float
    clipped: int

    def __str__(self) -> str:
        return "silence" if self.peak_db < _SILENT_DB else f"{self.mean_db:.1f} dBFS (peak {self.peak_db:.1f})"


class LevelWatch:
    """Shows each second's levels. It warns once for each radio that receives too much, or too little for int16."""

    def __init__(self, scene: Scene, plans: Sequence[RadioPlan], show: Callable[[str], None] | None) -> None:
        self.interval = max(round(scene.sample_rate), 1)  # samples
        self._plans, self._show = plans, show
        self._linked = [{name for name, _ in ports} for ports in (scene.inputs, scene.outputs)]
        self._seconds: dict[int, dict[tuple[int, bool], _Level]] = {}  # by their ends, until they are complete
        self._warned: set[tuple[int, str]] = set()

    def add(self, radio: int, is_received: bool, end: int, energy: float, peak: float, clipped: int) -> None:
        offset_db = 0.0 if is_received else self._plans[radio].full_scale_db
        level = _Level(_decibels(energy / self.interval) + offset_db, _decibels(peak**2) + offset_db, clipped)
        if is_received:
            self._judge(radio, level)
        levels = self._seconds.setdefault(end, {})
        levels[radio, is_received] = level
        if len(levels) == 2 * len(self._plans):
            del self._seconds[end]
            if self._show:
                self._show("\n".join(self._line(end, number, levels) for number in range(len(self._plans))))

    def _line(self, end: int, radio: int, levels: dict[tuple[int, bool], _Level]) -> str:
        name, clipped = self._plans[radio].name, levels[radio, True].clipped
        parts = [
            f"{verb} {levels[radio, is_received]}"
            for verb, is_received in (("sends", False), ("receives", True))
            if name in self._linked[is_received]
        ]
        return f"{end // self.interval} s {name}: {', '.join(parts)}{f', {clipped} clipped' if clipped else ''}"

    def _judge(self, radio: int, level: _Level) -> None:
        plan = self._plans[radio]
        if level.clipped and self._is_news(radio, "loud"):
            log.warning(
                "%s receives peaks of %+.1f dBFS, which %s will clip; set back_off_db = %d in its %s table, "
                "or lower the other radios' tx_gain",
                plan.name,
                level.peak_db,
                "the rfsimulator's int16" if plan.rfsim else "a stack that converts to int16",
                math.ceil(min(plan.back_off_db + level.peak_db + _HEADROOM_DB, 150)),
                "rfsim" if plan.rfsim else "zmq",
            )
        is_weak = level.peak_db > _SILENT_DB and level.mean_db < _WEAK_DB and level.peak_db < _WEAK_DB + 20
        if plan.rfsim and is_weak and self._is_news(radio, "weak"):
            log.warning(
                "%s receives only %.1f dBFS, and rounding to int16 adds noise of %.0f dBFS; "
                "if a signal is on the air, lower back_off_db in its rfsim table, below 0 if need be",
                plan.name,
                level.mean_db,
                _ROUNDING_DB,
            )

    def _is_news(self, radio: int, kind: str) -> bool:
        is_new = (radio, kind) not in self._warned
        self._warned.add((radio, kind))
        return is_new


def _decibels(power: float) -> float:
    return 10 * math.log10(min(max(power, 1e-30), 1e30)) if not math.isnan(power) else 300.0
