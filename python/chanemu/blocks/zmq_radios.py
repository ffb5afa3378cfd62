"""The bridge as two blocks: one gives what a scene's radios transmit, and one takes what they receive."""

import os
from collections.abc import Mapping
from typing import Any

from chanemu.arrays import ComplexArray
from chanemu.blocks.stream_block import StreamBlock
from chanemu.errors import ChanemuError
from chanemu.radios.bridge.background import BackgroundExchange
from chanemu.radios.bridge.exchange import PATIENCE, Exchange
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import Scene

SceneLike = Scene | Mapping[str, Any] | str | os.PathLike[str]

_CHUNK = 1 << 16
_NAP = 0.1  # s: the scheduler can stop a block only between calls

_sources: dict[str, "zmq_radio_source"] = {}  # the open ones, by their radios and ports


def _loaded(scene: SceneLike) -> Scene:
    if isinstance(scene, Scene):
        return scene
    return Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)


def _key(scene: Scene) -> str:
    return repr(([(name, node.zmq) for name, node in scene.nodes.items()], scene.inputs, scene.outputs))


class zmq_radio_source(StreamBlock):
    """Its outputs are the scene's inputs. It holds the sockets of both blocks.

    The stacks never resend a request, so the sockets outlast a stop or a lock of the flowgraph. They close
    with `close`, or when this block is stopped and another is made for the same radios.
    """

    def __init__(
        self,
        scene: SceneLike,
        *,
        fill_missing: bool = False,
        real_time: bool = False,
        patience: float = PATIENCE,
        insecure: bool = False,
    ) -> None:
        scene = _loaded(scene)
        self._key = _key(scene)
        self._running: bool = False
        if (earlier := _sources.get(self._key)) and not earlier._running:
            earlier._release()
        exchange = Exchange(scene, fill_missing=fill_missing, real_time=real_time, patience=patience, insecure=insecure)
        super().__init__("chanemu_zmq_radio_source", 0, len(scene.inputs), _CHUNK)
        self._radios = BackgroundExchange(exchange, len(scene.inputs), len(scene.outputs))
        _sources[self._key] = self

    @property
    def missing(self) -> list[str]:
        """The names of the radios that take no part at present."""
        return self._radios.exchange.missing

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        if self.nitems_written(0) == 0:  # a start or an unlock empties GNU Radio's buffers, and resets this count
            self._radios.write_off()
        return self._radios.read_into(outputs, _NAP)

    def close(self) -> None:
        self._release()
        super().close()

    def _open(self) -> None:
        if _sources.get(self._key) is not self:
            raise ChanemuError("it has been closed, or a later block has taken over its radios")
        self._running = True

    def _shut(self) -> None:
        self._running = False

    def _release(self) -> None:
        if _sources.get(self._key) is self:
            del _sources[self._key]
            self._radios.close()


class zmq_radio_sink(StreamBlock):
    """Its inputs are the scene's outputs. It needs a `zmq_radio_source` of the same scene upstream."""

    def __init__(self, scene: SceneLike) -> None:
        scene = _loaded(scene)
        super().__init__("chanemu_zmq_radio_sink", len(scene.outputs), 0, _CHUNK)
        self._key = _key(scene)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        self._source()._radios.write(inputs)
        return len(inputs[0])

    def _open(self) -> None:
        self._source()

    def _source(self) -> zmq_radio_source:
        if self._key not in _sources:
            raise ChanemuError("it has no ZMQ Radio Source; add one, and give both the same scene")
        return _sources[self._key]
