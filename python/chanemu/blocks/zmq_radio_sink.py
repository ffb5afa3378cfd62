"""The block that takes what a scene's ZMQ radios receive."""

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.stream_block import StreamBlock
from chanemu.blocks.zmq_radio_source import CHUNK, open_radios, radios_key
from chanemu.bridge.background import BackgroundExchange
from chanemu.errors import ChanemuError
from chanemu.scene.loading import SceneSource, as_scene


class zmq_radio_sink(StreamBlock):
    """Its inputs are the scene's outputs. It needs a `zmq_radio_source` of the same scene upstream."""

    def __init__(self, scene: SceneSource) -> None:
        self._keep_arguments(locals())
        scene = as_scene(scene)
        super().__init__("chanemu_zmq_radio_sink", len(scene.outputs), 0, CHUNK)
        self._key = radios_key(scene)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        self._radios().write(inputs)
        return len(inputs[0])

    def _open(self) -> None:
        self._radios()

    def _radios(self) -> BackgroundExchange:
        if (radios := open_radios(self._key)) is None:
            raise ChanemuError("it has no ZMQ Radio Source; add one, and give both the same scene")
        return radios
