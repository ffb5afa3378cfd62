"""The block that gives what a scene's ZMQ radios transmit."""

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.stream_block import StreamBlock
from chanemu.bridge.background import BackgroundExchange
from chanemu.bridge.exchange import PATIENCE, Exchange
from chanemu.errors import ChanemuError
from chanemu.scene.loading import Scene, SceneSource, as_scene

CHUNK = 1 << 16
_NAP = 0.1  # s: the scheduler can stop a block only between calls

_sources: dict[str, "zmq_radio_source"] = {}  # the open ones, by their radios and ports


def radios_key(scene: Scene) -> str:
    return repr(([(name, node.zmq, node.rfsim) for name, node in scene.nodes.items()], scene.inputs, scene.outputs))


def open_radios(key: str) -> BackgroundExchange | None:
    return _sources[key]._radios if key in _sources else None


class zmq_radio_source(StreamBlock):
    """Its outputs are the scene's inputs. It holds the sockets of both blocks.

    The stacks never resend a request, so the sockets outlast a stop or a lock of the flowgraph. They close
    with `close`, or when this block is stopped and another is made for the same radios.
    """

    def __init__(
        self,
        scene: SceneSource,
        *,
        fill_missing: bool = False,
        real_time: bool = False,
        patience: float = PATIENCE,
        insecure: bool = False,
    ) -> None:
        self._keep_arguments(locals())
        scene = as_scene(scene)
        for name, node in scene.nodes.items():
            if node.rfsim and node.rfsim.listen:
                raise ChanemuError(f"{name} is a terminal of the rfsimulator, which only `chanemu bridge` can serve")
        self._key = radios_key(scene)
        self._running: bool = False
        if (earlier := _sources.get(self._key)) and not earlier._running:
            earlier._release()
        exchange = Exchange(scene, fill_missing=fill_missing, real_time=real_time, patience=patience, insecure=insecure)
        super().__init__("chanemu_zmq_radio_source", 0, len(scene.inputs), CHUNK)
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
