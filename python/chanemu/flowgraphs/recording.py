"""A recording, through a channel, into another recording."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from gnuradio import gr

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.scene_block import chunk_for
from chanemu.blocks.base.stream_block import WORK_DONE, StreamBlock
from chanemu.blocks.scene_channel import channel
from chanemu.errors import ChanemuError, RecordingError
from chanemu.flowgraphs.running import not_raised_later, running
from chanemu.recordings.gaps import Gap
from chanemu.recordings.pipes import PipeReader
from chanemu.recordings.reader import RecordingReader
from chanemu.recordings.writer import RecordingWriter
from chanemu.stream.emulator import Emulator

_POLL_SECONDS = 0.05
_DRAIN_SECONDS = 2e-4
_SHORT_GAP = 1 << 14  # samples, which take less time to filter than the flowgraph takes to drain

_Reader = RecordingReader | PipeReader


# GNU Radio's own file blocks cannot tell their caller of a failed read or write.
class _Source(StreamBlock):
    """Gives the recording with silence in its gaps, and `tail` samples of silence after it.

    Of a long gap it gives just enough to let the last samples out of the filter, and the emulator skips the rest.
    """

    def __init__(self, reader: _Reader, emulator: Emulator, gaps: Sequence[Gap], tail: int, chunk: int) -> None:
        super().__init__("recording_source", 0, reader.channels, chunk)
        self._reader, self._emulator, self._gaps, self._tail = reader, emulator, deque(gaps), tail
        self._read = self._clock = self._silence = self._to_skip = 0
        self._skip_step = _SHORT_GAP
        self._is_abandoned = False

    def abandon(self) -> None:
        self._is_abandoned = True

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        """It waits here, as GNU Radio would leave a source that gave nothing alone for a quarter of a second."""
        while not self._is_abandoned:
            if self._silence:
                samples = np.zeros((min(len(outputs[0]), self._silence), len(outputs)), np.complex64)
                self._silence -= len(samples)
                return self._give(samples, outputs)
            if self._to_skip:
                self._skip()
            elif self._read != self._reader.samples:
                if len(samples := self._read_up_to_gap(len(outputs[0]))):
                    return self._give(samples, outputs)
            elif self._tail:
                self._silence, self._tail = self._tail, 0
            else:
                break
        return WORK_DONE

    def _give(self, samples: ComplexArray, outputs: list[ComplexArray]) -> int:
        for output, column in zip(outputs, samples.T, strict=True):
            output[: len(samples)] = column
        self._clock += len(samples)
        return len(samples)

    def _read_up_to_gap(self, most: int) -> ComplexArray:
        samples = self._reader.read(min(most, self._gaps[0].before - self._read) if self._gaps else most)
        self._read += len(samples)
        if self._gaps and self._gaps[0].before == self._read:
            gap = self._gaps.popleft()
            self._silence = _filtered(gap, self._emulator)
            self._to_skip = gap.length - self._silence
        return samples

    def _skip(self) -> None:
        """Once the channel has taken all that came before. Each step is short enough to let Ctrl-C through."""
        if self._emulator.sample < self._clock:
            time.sleep(_DRAIN_SECONDS)
            return
        step, began = min(self._skip_step, self._to_skip), time.monotonic()
        self._emulator.skip(step)
        self._clock += step
        self._to_skip -= step
        if step == self._skip_step:
            self._skip_step = 2 * step if time.monotonic() - began < _POLL_SECONDS else max(step // 2, _SHORT_GAP)


class _Sink(StreamBlock):
    """Leaves out the `unwanted` ranges of its stream, and what lies beyond `most` samples."""

    def __init__(self, writer: RecordingWriter, unwanted: Iterable[range], most: int | None, chunk: int) -> None:
        super().__init__("recording_sink", writer.channels, 0, chunk)
        self._writer, self._unwanted, self._most = writer, deque(filter(None, unwanted)), most
        self._position = 0

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        count = len(inputs[0])
        if self._unwanted and self._position in self._unwanted[0]:
            count = min(count, self._unwanted[0].stop - self._position)
            if self._position + count == self._unwanted[0].stop:
                self._unwanted.popleft()
        else:
            count = min(count, self._unwanted[0].start - self._position) if self._unwanted else count
            wanted = count if self._most is None else min(count, self._most - self._writer.written)
            self._writer.write(np.stack([port[:wanted] for port in inputs], axis=1))
        self._position += count
        return count


def _filtered(gap: Gap, emulator: Emulator) -> int:
    """How much of a gap's silence goes through the flowgraph."""
    return gap.length if gap.length <= max(_SHORT_GAP, emulator.latency) else emulator.latency


def _unwanted(gaps: Sequence[Gap], emulator: Emulator, align: bool) -> Iterator[range]:
    """The channel's output for the silence in the gaps, and with `align` that from before the first sample."""
    yield range(emulator.latency * align)
    shift = emulator.latency
    for gap in gaps:
        yield range(gap.before + shift, gap.before + shift + _filtered(gap, emulator))
        shift += _filtered(gap, emulator)


def stream_recording(
    reader: _Reader,
    link: channel,
    writer: RecordingWriter,
    watch: Callable[[], None] = lambda: None,
    *,
    pad: int = 0,
    align: bool = False,
    gaps: Sequence[Gap] = (),
) -> None:
    """Gives the writer `pad` samples more than the reader has, and raises the error of any block.

    `watch` is called now and then in this thread, and may raise to end the run.
    """
    emulator, chunk = link.emulator, chunk_for(link.emulator.scene)
    source = _Source(reader, emulator, gaps, pad + emulator.latency * align, chunk)
    most = None if reader.samples is None else reader.samples + pad
    sink = _Sink(writer, _unwanted(gaps, emulator, align), most, chunk)
    chain = (source, link, sink)
    flowgraph = gr.top_block("recording")
    for port in range(reader.channels):
        flowgraph.connect((source, port), (link, port))
    for port in range(writer.channels):
        flowgraph.connect((link, port), (sink, port))
    log.addFilter(not_raised_later)
    try:
        with running(flowgraph) as still_running:
            try:
                while still_running(_POLL_SECONDS) and all(block.error is None for block in chain):
                    watch()
            finally:
                source.abandon()
                writer.abandon()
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
    if reader.samples is None or writer.written != reader.samples + pad:
        total = "" if reader.samples is None else f" of {reader.samples + pad}"
        raise RecordingError(f"{reader.path}: the stream ended after {writer.written}{total} samples")
