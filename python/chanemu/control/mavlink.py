"""A vehicle's position reports, from MAVLink's GLOBAL_POSITION_INT."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.control.mavlink_links import open_link
from chanemu.errors import ChanemuError

HEARTBEAT = 1.0  # s; positions are asked for at the same pace

# Not a ground station's id or type: a vehicle would count on those heartbeats in its failsafe for a lost station.
_OWN_SYSTEM = 251
_RATE = 10  # reports a second that are asked for
_ENOUGH = 4  # reports in a heartbeat's time
_MOST_ASKS = 3  # of a vehicle that does report, but slowly
_LONGEST_DRAIN = 0.2  # s
_NO_FIX, _NO_POSITION = "has no fix", "is heard, but reports no position"

Sender = tuple[int, int]  # system and component


@dataclass(frozen=True, eq=False)
class Report:
    time: float  # since the vehicle's boot
    place: tuple[float, float, float]  # latitude, longitude and altitude above the sea
    above_home: float
    velocity: FloatArray  # east, north and up


@dataclass
class _Autopilot:
    since: float
    reports: int = 0  # since then
    asks: int = 0


class Vehicle:
    """Without a `system`, it is the first that reports a position with a fix."""

    def __init__(self, source: str, system: int | None, warn: Callable[[str], None]) -> None:
        try:
            from pymavlink.dialects.v20 import common
        except ImportError:
            raise ChanemuError('following needs the "mavlink" extra; in a checkout: pip install ".[mavlink]"') from None
        self._dialect, self._warn = common, warn
        self._codec = common.MAVLink(None, _OWN_SYSTEM, common.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._codec.robust_parsing = True
        self._link = open_link(source, warn)
        self.system, self._is_chosen = system, system is not None
        self._component: int | None = None
        self._autopilots: dict[Sender, _Autopilot] = {}
        self._stations: set[Sender] = set()
        self._others: set[int] = set()
        self._speaks_version_2 = False
        self._beaten = -HEARTBEAT
        self._signs: dict[str, tuple[int, float]] = {}  # the system that last gave each, and when

    def close(self) -> None:
        self._link.close()

    def newest_report(self, timeout: float) -> Report | None:
        """Waits that long at most, and keeps the conversation up. Reports that have piled up are passed over."""
        report, data = None, self._link.read(timeout)
        deadline = time.monotonic() + _LONGEST_DRAIN
        while data:
            for message in self._codec.parse_buffer(data) or ():
                report = self._take(message) or report
            data = self._link.read(0) if time.monotonic() < deadline else b""
        if time.monotonic() - self._beaten >= HEARTBEAT:
            self._beaten, dialect = time.monotonic(), self._dialect
            kind, state = dialect.MAV_TYPE_ONBOARD_CONTROLLER, dialect.MAV_STATE_ACTIVE
            self._send(self._codec.heartbeat_encode(kind, dialect.MAV_AUTOPILOT_INVALID, 0, 0, state))
        for sender, autopilot in self._autopilots.items():
            if self.system in (None, sender[0]) and time.monotonic() - autopilot.since >= HEARTBEAT:
                self._ask_if_needed(sender, autopilot)
        return report

    def why_silent(self) -> str:
        """What is known of the cause, if no report has come for a while."""
        if self._link.fault:
            return f"the link is down ({self._link.fault})"
        for sign in (_NO_FIX, _NO_POSITION):
            if sign in self._signs and time.monotonic() - self._signs[sign][1] < 2 * HEARTBEAT:
                return f"system {self._signs[sign][0]} {sign}"
        if self._others and self._component is None and not self._signs:
            return f"system {self.system} is not heard, only {', '.join(map(str, sorted(self._others)))}"
        return "nothing is heard"

    def _take(self, message: Any) -> Report | None:
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind not in ("HEARTBEAT", "GLOBAL_POSITION_INT") or sender in self._stations:
            return None
        if kind == "HEARTBEAT" and message.type == self._dialect.MAV_TYPE_GCS:
            self._stations.add(sender)  # one may report its own position, for the vehicle to follow
            return None
        if kind == "HEARTBEAT" and message.autopilot == self._dialect.MAV_AUTOPILOT_INVALID:
            return None  # a camera, a radio or a program like this
        if self.system not in (None, sender[0]):
            if not (self._is_chosen or self._others):
                self._warn(
                    f"system {sender[0]} is on this link too; {self.system} is followed, unless --system names another"
                )
            self._others.add(sender[0])
            return None
        self._speaks_version_2 |= message.get_msgbuf()[0] == self._dialect.PROTOCOL_MARKER_V2
        if kind == "HEARTBEAT":
            if self._autopilots.setdefault(sender, _Autopilot(time.monotonic())).asks:
                self._signs[_NO_POSITION] = sender[0], time.monotonic()
            return None
        return self._report(message, sender) if self._component in (None, sender[1]) else None

    def _report(self, message: Any, sender: Sender) -> Report | None:
        if sender in self._autopilots:
            self._autopilots[sender].reports += 1
        if not (message.lat or message.lon) or abs(message.lat) > 90e7 or abs(message.lon) > 180e7:
            self._signs[_NO_FIX] = sender[0], time.monotonic()
            return None
        self.system, self._component = sender
        place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
        velocity = np.array([message.vy, message.vx, -message.vz]) / 100
        return Report(message.time_boot_ms / 1e3, place, message.relative_alt / 1e3, velocity)

    def _ask_if_needed(self, sender: Sender, autopilot: _Autopilot) -> None:
        """A stream that is fast enough is left alone, since a ground station may share it."""
        dialect = self._dialect
        if autopilot.reports >= _ENOUGH:
            autopilot.asks = 0
        elif not autopilot.reports or autopilot.asks < _MOST_ASKS:
            command, wanted = dialect.MAV_CMD_SET_MESSAGE_INTERVAL, dialect.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
            self._send(self._codec.command_long_encode(*sender, command, 0, wanted, 1e6 / _RATE, 0, 0, 0, 0, 0))
            if autopilot.asks:  # older firmware knows only this
                self._send(self._codec.request_data_stream_encode(*sender, dialect.MAV_DATA_STREAM_POSITION, _RATE, 1))
            autopilot.asks += 1
        autopilot.since, autopilot.reports = time.monotonic(), 0

    def _send(self, message: Any) -> None:
        self._link.write(message.pack(self._codec, force_mavlink1=not self._speaks_version_2))
        self._codec.seq = (self._codec.seq + 1) % 256
