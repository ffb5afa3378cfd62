"""The base of the blocks that a dialog alone sets up: one base station, one terminal, one link."""

import math
from typing import Any

from chanemu import limits
from chanemu.blocks.scene_channel import channel
from chanemu.errors import SceneError
from chanemu.parsing.fields import whole_number
from chanemu.parsing.problems import Problem

LINK = "bs-ue"

Table = dict[str, Any]


def line_of_antennas(name: str, ports: int, dual: str | None = None, pattern: str = "isotropic") -> Table:
    """A row of `ports` elements. `dual` is the polarisation of its pairs; a single antenna is vertical."""
    try:
        ports = whole_number(1, limits.NODE_PORTS).read_at(name, ports)
    except Problem as problem:
        raise SceneError(str(problem)) from None
    if dual is None or ports == 1:
        return {"columns": ports, "pattern": pattern}
    if ports % 2:
        raise SceneError(f"{name} = {ports} must be 1 or even: dual-polarised antennas come in pairs")
    return {"columns": ports // 2, "polarization": dual, "pattern": pattern}


def level_velocity(speed: float, heading: float) -> list[float]:
    return [speed * math.cos(math.radians(heading)), speed * math.sin(math.radians(heading)), 0.0]


def _noise_setting(snr_db: float | None) -> float | None:
    return None if snr_db == math.inf else snr_db


class OneLinkChannel(channel):
    """Its setters are GRC callbacks. A bad value is logged and ignored: raising would end a GUI."""

    def __init__(
        self, bs: Table, ue: Table, link: Table, snr_db: float | None, control: str | int | None, **top: Any
    ) -> None:
        """The tables and `top` hold keys of the scene."""
        noise = {"snr_db": _noise_setting(snr_db)}
        nodes = {"bs": {"position": [0, 0, 25], **bs, **noise}, "ue": {"position": [200, 0, 1.5], **ue, **noise}}
        super().__init__(top | {"nodes": nodes, "links": [{"between": ["bs", "ue"], **link}]}, control)

    def set_snr_db(self, snr_db: float | None) -> None:
        for node in dict(self.emulator.outputs):
            self._ask(op="set", node=node, snr_db=_noise_setting(snr_db))

    def set_gain_db(self, gain_db: float) -> None:
        self._ask(op="set", link=LINK, gain_db=gain_db)

    def _ask(self, **command: Any) -> bool:
        reply = self.command(command)
        self._note_refusal(reply)
        return reply["ok"]
