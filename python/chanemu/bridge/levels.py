"""A level meter for the radios, which have no converter to tell them that they are too loud."""

from collections.abc import Callable, Sequence
from typing import Any

from chanemu.bridge.exchange import log

_SILENT_DB = -200


class LevelWatch:
    """A callback for Emulator.watch. It warns once for each radio that receives more than full scale."""

    def __init__(self, names: Sequence[str], show: Callable[[str], None] | None) -> None:
        self._names = names
        self._show = show
        self._warned: set[str] = set()

    def __call__(self, report: dict[str, Any]) -> None:
        lines = []
        for name in self._names:
            sent, received = ([port for port in report[side] if port["node"] == name] for side in ("inputs", "outputs"))
            clipped = sum(port["clipped"] for port in received)
            if clipped and name not in self._warned:
                self._warned.add(name)
                log.warning(
                    "%s receives peaks of %+.1f dBFS, which a stack that converts to int16 will clip; "
                    "lower the other radios' tx_gain, or the link's gain_db",
                    name,
                    max(port["peak_db"] for port in received),
                )
            parts = [f"{verb} {_levels(ports)}" for verb, ports in (("sends", sent), ("receives", received)) if ports]
            lines.append(
                f"{report['time']:.0f} s {name}: {', '.join(parts)}{f', {clipped} clipped' if clipped else ''}"
            )
        if self._show:
            self._show("\n".join(lines))


def _levels(ports: list[dict[str, Any]]) -> str:
    """Of the loudest port."""
    level, peak = (max(port[key] for port in ports) for key in ("level_db", "peak_db"))
    return "silence" if peak < _SILENT_DB else f"{level:.1f} dBFS (peak {peak:.1f})"
