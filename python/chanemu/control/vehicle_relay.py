"""Passes a vehicle's reports on to a control port. Either of the two may come late, go away and come back."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import zmq

from chanemu.arrays import FloatArray
from chanemu.control.client import Client
from chanemu.control.following import Fix, Follower
from chanemu.control.mavlink import Report, Vehicle
from chanemu.errors import ControlError
from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import Earth
from chanemu.scene.tracks.heights import UNDERGROUND
from chanemu.scene.tracks.positions import local_position

SILENCE = 3.0  # s

_POLL = 0.1  # s
_FAR = 200e3  # m


class VehicleRelay:
    """Each change of state is told once."""

    def __init__(
        self,
        vehicle: Vehicle,
        client: Client,
        node: str,
        above_home: bool,
        say: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._vehicle, self._client, self._node, self._above_home = vehicle, client, node, above_home
        self._say, self._warn = say, warn
        self._follower: Follower | None = None
        self._anchor: tuple[Vector, FloatArray] | None = None  # without an origin: the first fix, and the node's place
        self._is_following = self._is_waiting = False
        self._heard = time.monotonic()
        self._told_causes: set[str] = set()  # of the present silence
        self._told_doubts: set[str] = set()

    def step(self) -> None:
        """Returns after a report, or after a short wait."""
        try:
            if self._follower is None:
                self._attach()
            else:
                self._pass_on(self._follower)
        except ControlError as error:
            if not isinstance(error.__context__, zmq.Again):
                raise
            if not self._is_waiting:
                self._warn(f"{error} Waiting for it.")
            self._follower, self._is_following, self._is_waiting = None, False, True

    def stop(self) -> None:
        """Leaves the node standing."""
        self._client.close()  # a request may be half done
        if self._follower and self._is_following:
            with suppress(ControlError):
                self._follower.hold()

    def _attach(self) -> None:
        self._vehicle.newest_report(0)  # so that it has its heartbeats meanwhile
        self._follower = Follower(self._client, self._node)
        if self._is_waiting:
            self._say(f"{self._client.endpoint} answers")
            self._vehicle.newest_report(0)  # those that piled up are stale
        self._is_waiting, self._heard = False, time.monotonic()

    def _pass_on(self, follower: Follower) -> None:
        if report := self._vehicle.newest_report(_POLL):
            follower.take(self._fix(report, follower))
            if not self._is_following:
                self._say(f"{self._node} follows the vehicle, system {self._vehicle.system}")
            self._is_following, self._heard = True, time.monotonic()
            self._told_causes.clear()
        elif time.monotonic() - self._heard > SILENCE:
            cause = self._vehicle.why_silent()
            # A link that keeps failing does so in several ways, which are not news.
            if not self._told_causes or (cause not in self._told_causes and cause.startswith("system")):
                stops = f"; {self._node} stands still" * self._is_following
                self._warn(f"no position for {SILENCE:g} s: {cause}{stops}")
                self._told_causes.add(cause)
            if self._is_following:
                self._is_following = False
                follower.hold()

    def _fix(self, report: Report, follower: Follower) -> Fix:
        if follower.origin:
            origin, shift = follower.origin, np.zeros(3)
        else:
            origin, shift = self._anchor = self._anchor or (report.place, follower.start)
        position = local_position(*report.place, origin) + shift
        if self._above_home:
            position[2] = report.above_home
        elif position[2] < UNDERGROUND:
            way_out = "--heights above-ground counts heights from the vehicle's home"
            self._doubt("height", f"{self._node} is {-position[2]:.3g} m underground; {way_out}")
        if follower.is_round and follower.origin:
            earth = Earth(tuple(origin))
            there = earth.position((report.place[0], report.place[1], origin[2] + position[2]))
            return Fix(report.time, np.array(there), report.velocity @ np.array(earth.horizon(there).axes))
        if np.linalg.norm(position[:2] - shift[:2]) > _FAR:
            place = f"latitude {report.place[0]:g}, longitude {report.place[1]:g}"
            self._doubt("place", f"the vehicle is at {place}, over {_FAR / 1e3:g} km from the scene's origin")
        return Fix(report.time, position, report.velocity)

    def _doubt(self, subject: str, text: str) -> None:
        if subject not in self._told_doubts:
            self._told_doubts.add(subject)
            self._warn(text)
