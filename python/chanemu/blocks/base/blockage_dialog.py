"""The Blockage tab of the dialogs whose profiles have rays with directions."""

from typing import Any

import numpy as np

from chanemu.blocks.base.dialog_block import DialogBlock
from chanemu.blocks.base.link_options import Table
from chanemu.parsing.readers import Vector

BLOCKER = "blocker"
BLOCKER_POSITION, BLOCKER_VELOCITY = (199, -2, 0), (0, 0.8, 0)  # a walk past the terminal's usual place

_LINK_DEFAULTS = {"self_blocking": "none", "region_speed": 0}


class BlockageDialog(DialogBlock):
    """`blocker` is the kind of the scene's one blocker. It acts while `blockage` is "B", or else None."""

    def set_blockage(self, blockage: str | None) -> None:
        self._ask(op="set", link=self._link, blockage=blockage)

    def set_self_blocking(self, self_blocking: str) -> None:
        self._ask(op="set", link=self._link, self_blocking=self_blocking)

    def set_region_speed(self, region_speed: float) -> None:
        self._ask(op="set", link=self._link, region_speed=region_speed)

    def set_blocker_position(self, blocker_position: Vector) -> None:
        self._ask(op="move", node=BLOCKER, position=blocker_position)

    def set_blocker_velocity(self, blocker_velocity: Vector) -> None:
        self._ask(op="move", node=BLOCKER, velocity=blocker_velocity)

    def _warn_of_unused_arguments(self) -> None:
        super()._warn_of_unused_arguments()
        for key, usual in (("blocker_position", BLOCKER_POSITION), ("blocker_velocity", BLOCKER_VELOCITY)):
            if not self.emulator.scene.blockers and not np.array_equal(self._dialog[key], usual):
                self._warn_once(key, f'{key} has no effect without a blocker, such as "human"')

    def _completed(self, scene: Table) -> Table:
        dialog = self._dialog
        keys: dict[str, Any] = {key: dialog[key] for key, idle in _LINK_DEFAULTS.items() if dialog[key] != idle}
        scene["links"][0] |= keys | {"blockage": dialog["blockage"]}
        if dialog["blocker"] not in (None, "none"):
            place = {"position": dialog["blocker_position"], "velocity": dialog["blocker_velocity"]}
            scene["blockers"] = {BLOCKER: {"kind": dialog["blocker"], **place}}
        return scene
