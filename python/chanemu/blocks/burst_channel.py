"""The block for streams of tagged bursts."""

from typing import Any

from chanemu.blocks.base.burst_block import BurstBlock
from chanemu.blocks.scene_channel import channel
from chanemu.scene.loading import SceneSource
from chanemu.stream.bursts import BurstSettings
from chanemu.stream.emulator import Emulator


class burst_channel(channel):
    """Applies a scene's channels to bursts, and lets the silence between them pass without streaming it.

    Input 0 frames the bursts as for a UHD sink: by `tx_sob` and `tx_eob`, or by the tag named
    `length_tag`, with an optional `tx_time`. Each comes out whole and undelayed, and `tail` samples longer.
    `gap` is the silence before an untimed burst, in seconds. `start_time` is the `tx_time` at which
    the scene starts; by default, the first burst's. The other keywords are those of `channel`.
    """

    _base, _native_base = BurstBlock, None
    _emulator_kind = Emulator  # the next burst may come at any time, so nothing can be planned ahead
    _takes_length_tag = True

    def __init__(
        self,
        scene: SceneSource,
        control: str | int | None = None,
        *,
        length_tag: str | None = None,
        tail: int = 0,
        gap: float = 0.0,
        start_time: float | None = None,
        **services: Any,
    ) -> None:
        self._keep_arguments(locals())
        self._bursts = BurstSettings(tail, gap, start_time, length_tag)
        super().__init__(scene, control, **services)
