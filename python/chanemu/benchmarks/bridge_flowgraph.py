"""The bridge as a flowgraph."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from gnuradio import gr

from chanemu.blocks.scene_channel import channel
from chanemu.blocks.zmq_radio_sink import zmq_radio_sink
from chanemu.blocks.zmq_radio_source import zmq_radio_source
from chanemu.scene.loading import Scene


@contextmanager
def bridge_flowgraph(scene: Scene, patience: float) -> Iterator[gr.top_block]:
    """Stop it before leaving."""
    with (
        closing(zmq_radio_source(scene, patience=patience)) as source,
        closing(channel(scene)) as middle,
        closing(zmq_radio_sink(scene)) as sink,
    ):
        flowgraph = gr.top_block()
        for port in range(len(scene.inputs)):
            flowgraph.connect((source, port), (middle, port))
        for port in range(len(scene.outputs)):
            flowgraph.connect((middle, port), (sink, port))
        yield flowgraph
