"""The block that streams a scene."""

from chanemu.blocks.base.scene_block import SceneBlock
from chanemu.stream.live_emulator import LiveEmulator


class channel(SceneBlock):
    """Applies a scene's channels to its complex streams, which are `emulator.inputs` and `.outputs`.

    `scene` is a Scene or the path of a scene file. `control` and `telemetry` are ZMQ endpoints, which
    are open from now until the flowgraph stops, and again whenever it starts. docs/blocks.md has the rest.
    """

    emulator: LiveEmulator
