"""Telemetry as the view needs it. A report is checked whole here, so that drawing it cannot fail halfway."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import ControlError
from chanemu.parsing.problems import shown
from chanemu.planner.reports import FORMAT_VERSION

_SILENT_DB = -300.0  # how a report writes no power at all


@dataclass(frozen=True)
class LinkReport:
    """A figure that the link does not have is NaN."""

    between: tuple[str, str]
    profile: str
    muted: bool
    los: float
    loss_db: float
    gain_db: float
    snr_db: float
    delay_spread: float
    max_doppler: float
    delays: FloatArray
    powers_db: FloatArray
    response_db: FloatArray
    elevation: float
    azimuth: float
    delay: float
    doppler_shift: float

    @property
    def blocked(self) -> bool:
        """False too for a profile that has no LOS state."""
        return self.los < 0.5


@dataclass(frozen=True)
class PortReport:
    side: str
    node: str
    port: int
    level_db: float
    peak_db: float
    clipped: int


@dataclass(frozen=True)
class BlockerReport:
    position: FloatArray
    width: float


@dataclass(frozen=True)
class Report:
    time: float
    sample_rate: float
    real_time_factor: float
    positions: dict[str, FloatArray]
    links: dict[str, LinkReport]
    ports: list[PortReport]
    plan_waits: int
    utc: str
    heights: dict[str, float]
    satellites: frozenset[str]
    satellite_links: dict[str, tuple[str, str]]  # the satellite and the station of each
    blockers: dict[str, BlockerReport]


def read_report(data: Any) -> Report:
    """Raises a ControlError."""
    if not isinstance(data, dict) or "version" not in data:
        raise ControlError("what arrives is not chanemu telemetry; connect the channel's telemetry port")
    if data["version"] != FORMAT_VERSION:
        raise ControlError(
            f"the telemetry has version {shown(data['version'])}, and this view reads {FORMAT_VERSION}; "
            "use the same chanemu at both ends"
        )
    try:
        return _report(data)
    except KeyError as error:
        raise ControlError(f"a telemetry report lacks {shown(error.args[0])}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ControlError(f"a telemetry report cannot be read: {error}") from None


def _report(data: dict[str, Any]) -> Report:
    positions: dict[str, FloatArray] = {
        str(name): np.array(node["position"], float).reshape(3) for name, node in data["nodes"].items()
    }
    time, sample_rate = float(data["time"]), float(data["sample_rate"])
    numbers = np.concatenate([np.array([time, sample_rate]), *positions.values()])
    if not (positions and np.isfinite(numbers).all() and sample_rate > 0):
        raise ValueError("it needs a finite time, sample rate and positions")
    links = {str(name): _link(link) for name, link in data["links"].items()}
    for name in {name for link in links.values() for name in link.between} - positions.keys():
        raise KeyError(name)
    ports = [_port(side, port) for side in ("input", "output") for port in data[f"{side}s"]]
    waits = int(data.get("plan_waits", 0))  # which the first release does not send
    nodes = {str(name): node for name, node in data["nodes"].items()}
    heights = {name: float(node.get("height", positions[name][2])) for name, node in nodes.items()}
    satellites = frozenset(name for name, node in nodes.items() if "orbit" in node)
    in_the_sky = {
        name: link.between if link.between[0] in satellites else (link.between[1], link.between[0])
        for name, link in links.items()
        if len(satellites.intersection(link.between)) == 1 and not math.isnan(link.elevation + link.azimuth)
    }
    factor, utc = _figure(data["real_time_factor"]), str(data.get("utc", ""))[:19].replace("T", " ")
    blockers = {str(name): _blocker(blocker) for name, blocker in data.get("blockers", {}).items()}
    return Report(
        time, sample_rate, factor, positions, links, ports, waits, utc, heights, satellites, in_the_sky, blockers
    )


def _blocker(data: dict[str, Any]) -> BlockerReport:
    blocker = BlockerReport(np.array(data["position"], float).reshape(3), float(data["width"]))
    if not np.isfinite([*blocker.position, blocker.width]).all():
        raise ValueError("a blocker needs a finite position and width")
    return blocker


def _link(data: dict[str, Any]) -> LinkReport:
    first, second = map(str, data["between"])
    delays, powers_db, response_db = (_figures(data[key]) for key in ("delays", "powers_db", "response_db"))
    if len(delays) != len(powers_db):
        raise ValueError(f"a link has {len(delays)} delays and {len(powers_db)} powers")
    known = ~np.isnan(delays + powers_db)
    return LinkReport(
        between=(first, second),
        profile=str(data["profile"]),
        muted=bool(data["muted"]),
        delays=delays[known],
        powers_db=powers_db[known],
        response_db=response_db,
        **{key: _figure(data[key]) for key in ("los", "loss_db", "gain_db", "snr_db", "delay_spread", "max_doppler")},
        **{key: _signed(data.get(key)) for key in ("elevation", "azimuth", "delay", "doppler_shift")},
    )


def _port(side: str, data: dict[str, Any]) -> PortReport:
    levels = _figure(data["level_db"]), _figure(data["peak_db"])
    return PortReport(side, str(data["node"]), int(data["port"]), *levels, int(data["clipped"]))


def _figure(value: Any) -> float:
    return math.nan if value is None or not _SILENT_DB < value < math.inf else float(value)


def _signed(value: Any) -> float:
    return math.nan if value is None or not math.isfinite(value) else float(value)


def _figures(values: Any) -> FloatArray:
    array = np.array([] if values is None else values, float).reshape(-1)
    return np.where((array > _SILENT_DB) & (array < np.inf), array, np.nan)
