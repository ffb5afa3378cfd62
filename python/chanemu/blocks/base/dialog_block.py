"""The base of the blocks that a dialog alone sets up: one base station, one terminal, one link."""

import math
from typing import Any

from chanemu import limits
from chanemu.blocks.base.scene_block import SceneBlock
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import whole_number

LINK = "bs-ue"

Table = dict[str, Any]

_SCENE_KEYS = ("sample_rate", "carrier_frequency", "seed", "accuracy", "threads")


def _line_of_antennas(dialog: Table, name: str, pair: str, pattern: str = "isotropic") -> Table:
    """`pair` is the polarisation of a dual-polarised row; a single antenna is vertical."""
    try:
        ports = whole_number(1, limits.NODE_PORTS).read_at(name, dialog[name])
    except Problem as problem:
        raise SceneError(str(problem)) from None
    if not dialog.get("dual_polarized") or ports == 1:
        return {"columns": ports, "pattern": pattern}
    if ports % 2:
        raise SceneError(f"{name} = {ports} must be 1 or even: dual-polarised antennas come in pairs")
    return {"columns": ports // 2, "polarization": pair, "pattern": pattern}


def _velocity(dialog: Table) -> Any:
    if "velocity" in dialog:
        return dialog["velocity"]
    speed, heading = dialog["speed"], math.radians(dialog.get("heading", 0))
    return [speed * math.cos(heading), speed * math.sin(heading), 0.0]


def _noise(dialog: Table) -> Table:
    return {"snr_db": None if dialog["snr_db"] == math.inf else dialog["snr_db"]}


class DialogBlock(SceneBlock):
    """Its setters are GRC callbacks. A bad value is logged and ignored: raising would end a GUI.

    A subclass hands over its arguments by name, and says which of them are its profile's keys.
    """

    def __init__(self, arguments: Table) -> None:
        dialog = {name: value for name, value in arguments.items() if name not in ("self", "__class__")}
        bs = {
            "position": [0, 0, dialog.get("bs_height", 25)],
            "antenna": _line_of_antennas(dialog, "bs_antennas", "cross", dialog.get("bs_pattern", "isotropic")),
        }
        ue = {
            "position": dialog.get("position", [200, 0, 1.5]),
            "antenna": _line_of_antennas(dialog, "ue_antennas", "vh"),
            "velocity": _velocity(dialog),
            "enclosure": dialog.get("enclosure", "none"),
        }
        link = {"between": ["bs", "ue"], "path_loss": "profile" if dialog.get("path_loss") else "none"}
        link |= {key: dialog[key] for key in ("direction", "gain_db")} | self._profile_keys(dialog)
        nodes = {"bs": bs | _noise(dialog), "ue": ue | _noise(dialog)}
        super().__init__(
            {key: dialog[key] for key in _SCENE_KEYS} | {"nodes": nodes, "links": [link]}, dialog["control"]
        )
        self._dialog = dialog

    def set_profile(self, profile: str) -> None:
        self._switch(profile=profile)

    def set_snr_db(self, snr_db: float | None) -> None:
        for node in dict(self.emulator.outputs):
            self._ask({"snr_db": snr_db}, op="set", node=node, **_noise({"snr_db": snr_db}))

    def set_gain_db(self, gain_db: float) -> None:
        self._set(gain_db=gain_db)

    @staticmethod
    def _profile_keys(dialog: Table) -> Table:
        raise NotImplementedError

    def _switch(self, **changes: Any) -> None:
        self._ask(changes, op="profile", link=LINK, **self._profile_keys(self._dialog | changes))

    def _set(self, **changes: Any) -> None:
        self._ask(changes, op="set", link=LINK, **changes)

    def _steer(self, **changes: Any) -> None:
        self._ask(changes, op="move", node="ue", velocity=_velocity(self._dialog | changes))

    def _ask(self, changes: Table, **command: Any) -> None:
        """The dialog's values change only if the command is accepted."""
        reply = self.command(command)
        self._note_refusal(reply)
        if reply["ok"]:
            self._dialog |= changes
