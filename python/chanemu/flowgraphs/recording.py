"""A recording, through a channel, into another recording."""

from collections.abc import Callable

import numpy as np
from gnuradio import gr

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.scene_block import chunk_for
from chanemu.blocks.base.stream_block import WORK_DONE, StreamBlock
from chanemu.blocks.scene_channel import channel
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import not_raised_later, running
from chanemu.recordings.reader import RecordingReader
from chanemu.recordings.writer import RecordingWriter

_POLL_SECONDS = 0.05


# GNU Radio's own file blocks cannot tell their caller of a failed read or write.
class _Source(StreamBlock):
    def __init__(self, reader: RecordingReader, pad: int, chunk: int) -> None:
        super().__init__("recording_source", 0, reader.channels, chunk)
        self._reader = reader
        self._silence_left = pad

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        samples = self._reader.read(len(outputs[0]))
        if not len(samples):
            samples = np.zeros((min(len(outputs[0]), self._silence_left), len(outputs)), np.complex64)
            self._silence_left -= len(samples)
        for output, column in zip(outputs, samples.T, strict=True):
            output[: len(samples)] = column
        return len(samples) or WORK_DONE


class _Sink(StreamBlock):
    def __init__(self, writer: RecordingWriter, chunk: int) -> None:
        super().__init__("recording_sink", writer.channels, 0, chunk)
        self._writer = writer

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        self._writer.write(np.stack(inputs, axis=1))
        return len(inputs[0])


def stream_recording(
    reader: RecordingReader, link: channel, writer: RecordingWriter, watch: Callable[[], None] = lambda: None
) -> None:
    """Fills the writer, with silence after the reader's end, and raises the error of any block.

    `watch` is called now and then in this thread, and may raise to end the run.
    """
    chunk = chunk_for(link.emulator.scene)
    source, sink = _Source(reader, writer.samples - reader.samples, chunk), _Sink(writer, chunk)
    chain = (source, link, sink)
    flowgraph = gr.top_block("recording")
    for port in range(reader.channels):
        flowgraph.connect((source, port), (link, port))
    for port in range(writer.channels):
        flowgraph.connect((link, port), (sink, port))
    log.addFilter(not_raised_later)
    try:
        with running(flowgraph) as still_running:
            while still_running(_POLL_SECONDS) and all(block.error is None for block in chain):
                watch()
    finally:
        log.removeFilter(not_raised_later)
        flowgraph.disconnect_all()
        source.close()
        sink.close()
    for block in chain:
        if isinstance(block.error, ChanemuError):
            raise block.error
        if block.error is not None:
            raise ChanemuError(f"{block.name()} failed after {writer.written} samples: {block.error!r}")
