"""What a block does when a variable of its GRC dialog changes while the flowgraph runs."""

from typing import Any

import numpy as np

from chanemu.blocks.base.notices import Notices, shown_carrier, shown_rate
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import shown, suggestion

_SHOWN = {"sample_rate": shown_rate, "carrier_frequency": shown_carrier}


class Arguments(Notices):
    _arguments: dict[str, Any]

    def follow_dialog(self, name: str, value: Any) -> None:
        """GRC's callback for the argument `name`. It calls the setter, or warns that there is none.

        GRC runs every callback that names a changed variable. A value that is still the same is therefore passed over,
        as it would undo a command.
        """
        if name not in self._arguments:
            raise ChanemuError(f"{shown(name)} is not an argument of this block; {suggestion(name, self._arguments)}")
        if np.array_equal(value, before := self._arguments[name]):
            return
        if hasattr(type(self), f"set_{name}"):
            self._arguments[name] = value
            getattr(self, f"set_{name}")(value)
        else:
            self._warn_once(
                name,
                f"{name} cannot change once the block is made, so it stays at {_shown(name, before)} and does not "
                f"follow to {_shown(name, value)}; run the flowgraph anew with that value",
            )

    def _keep_arguments(self, arguments: dict[str, Any]) -> None:
        """From `locals()`, at the top of a constructor."""
        own = {name: value for name, value in arguments.items() if name not in ("self", "__class__")}
        self._arguments = own | vars(self).get("_arguments", {})


def _shown(name: str, value: Any) -> str:
    return _SHOWN[name](value) if name in _SHOWN and isinstance(value, int | float) else shown(value)
