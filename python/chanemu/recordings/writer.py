"""Writes a recording beside its final place, and moves it there when it is whole; or writes it into a pipe."""

import hashlib
import os
import shutil
import tarfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import FileIO
from pathlib import Path

import numpy as np
import sigmf

from chanemu.arrays import ComplexArray
from chanemu.errors import RecordingError
from chanemu.files import replacing, writing
from chanemu.recordings.npy import npy_header
from chanemu.recordings.outputs import Output
from chanemu.recordings.pipes import PipeSink, open_sink
from chanemu.recordings.sigmf_metadata import Metadata
from chanemu.recordings.sigmf_names import DATA, META, member
from chanemu.recordings.wav import check_wav_rate, wav_header

_LONG_WAV_BYTES = (1 << 32) - 64


class RecordingWriter:
    """Takes samples, then `finish`. `clipped` counts samples, over all channels."""

    def __init__(self, output: Output, channels: int) -> None:
        self.channels = channels
        self.written = 0
        self.clipped = 0
        self.finished = False
        self._output = output

    def write(self, samples: ComplexArray) -> None:
        """Contiguous complex64 (n, channels)."""
        if not np.isfinite(samples.view(np.float32)).all():
            raise RecordingError(
                f"{self._output.data}: sample {self.written + np.argwhere(~np.isfinite(samples))[0, 0]} overflows; "
                "the input is far too strong, or is not in the format that it was read as"
            )
        sample_format = self._output.sample_format
        stored, clipped = (sample_format.encode_real if self._output.is_audio else sample_format.encode)(samples)
        self._store(stored)
        self.written += len(samples)
        self.clipped += clipped

    def abandon(self) -> None:
        """Ends a `write` that waits in another thread."""

    def finish(self, metadata: Metadata) -> None:
        self.finished = True

    def _store(self, stored: memoryview) -> None:
        raise NotImplementedError


class _PipeWriter(RecordingWriter):
    def __init__(self, output: Output, channels: int, sink: PipeSink) -> None:
        super().__init__(output, channels)
        self._sink = sink

    def abandon(self) -> None:
        self._sink.abandon()

    def _store(self, stored: memoryview) -> None:
        self._sink.write(stored)


class _FileWriter(RecordingWriter):
    """`samples` is None if the length is not known. The header is written again at the end."""

    def __init__(
        self, output: Output, channels: int, sample_rate: float, samples: int | None, data: FileIO, meta: FileIO | None
    ) -> None:
        super().__init__(output, channels)
        self._sample_rate, self._data, self._meta = sample_rate, data, meta
        self._instant_bytes = channels * output.sample_format.size // (2 if output.is_audio else 1)
        self._is_open_ended = samples is None
        self._digest = hashlib.sha512()
        size = (samples or 0) * self._instant_bytes
        with writing(output.data):
            space = shutil.disk_usage(data.name)
            if space.total and space.free < size:  # some file systems give no figures
                text = f"needs {size / 1e6:,.0f} MB, and the disk has {space.free / 1e6:,.0f} MB free"
                raise RecordingError(f"{output.data}: {text}")
            _write_all(data, self._header(samples or 0))

    def finish(self, metadata: Metadata) -> None:
        """Adds the metadata, and waits for the disk, which may only now say that it is full."""
        output = self._output
        storage = {"core:datatype": output.sample_format.datatype, "core:sha512": self._digest.hexdigest()}
        if output.kind == "raw":
            storage["core:dataset"] = output.data.name
        text = (sigmf.SigMFFile(metadata, global_info=storage).dumps() + "\n").encode()
        with writing(output.meta or output.data):
            if self._meta:
                _write_all(self._meta, text)
                os.fsync(self._meta.fileno())
            elif output.kind == "archive":
                _write_all(self._data, bytes(-self._data.tell() % tarfile.BLOCKSIZE) + self._entry(META, len(text)))
                _write_all(self._data, text + bytes(-len(text) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
        with writing(output.data):
            self._data.seek(0)
            _write_all(self._data, self._header(self.written))
            os.fsync(self._data.fileno())
        super().finish(metadata)

    def _store(self, stored: memoryview) -> None:
        with writing(self._output.data):
            _write_all(self._data, stored)
        if self._output.keeps_metadata:
            self._digest.update(stored)

    def _header(self, samples: int) -> bytes:
        output, size = self._output, samples * self._instant_bytes
        if output.kind == "wav":
            channels = self.channels * (1 if output.is_audio else 2)
            may_be_long = self._is_open_ended or size > _LONG_WAV_BYTES
            return wav_header(output.sample_format, channels, self._sample_rate, samples, may_be_long)
        if output.kind == "npy":
            return npy_header(output.sample_format, self.channels, samples, output.is_time_first)
        return self._entry(DATA, size) if output.kind == "archive" else b""

    def _entry(self, suffix: str, size: int) -> bytes:
        """tarfile can only pull a member from a file, and these samples are pushed."""
        name = member(self._output.data, suffix)
        entry = tarfile.TarInfo(f"{name.stem}/{name.name}")
        entry.size, entry.mtime = size, int(time.time())
        if self._is_open_ended:  # or the entry would grow at 8 GiB
            entry.pax_headers = {"size": f"{size:020d}"}
        return entry.tobuf(tarfile.PAX_FORMAT)


@contextmanager
def open_output(output: Output, channels: int, sample_rate: float, samples: int | None) -> Iterator[RecordingWriter]:
    """If the block fails, or leaves the writer unfinished, the files stay as they were."""
    if output.kind == "wav":
        check_wav_rate(output.data, sample_rate)
    with ExitStack() as stack:
        writer: RecordingWriter
        if output.pipe:
            writer = _PipeWriter(output, channels, stack.enter_context(open_sink(output.pipe)))
        else:
            if output.meta:
                stack.enter_context(_restored_on_failure(output.meta))
            data = stack.enter_context(_replacement(output.data))
            meta = stack.enter_context(_replacement(output.meta)) if output.meta else None
            writer = _FileWriter(output, channels, sample_rate, samples, data, meta)
        yield writer
        if not writer.finished:
            raise RecordingError(f"{output.data}: was not finished")


@contextmanager
def _replacement(path: Path) -> Iterator[FileIO]:
    with replacing(path) as temporary, FileIO(temporary, "w") as file:
        yield file


@contextmanager
def _restored_on_failure(path: Path) -> Iterator[None]:
    """Two files cannot be renamed at once. The small one goes first, and is put back if the other cannot follow."""

    def content() -> bytes | None:
        with writing(path):
            return path.read_bytes() if path.is_file() else None

    before = content()
    try:
        yield
    except RecordingError:
        if content() == before:
            raise
        with writing(path):
            if before is None:
                path.resolve().unlink()
            else:
                with replacing(path) as temporary:
                    temporary.write_bytes(before)
        raise


def _write_all(file: FileIO, stored: bytes | memoryview) -> None:
    rest = memoryview(stored)
    while rest:
        count = file.write(rest)  # after a short write, the next one gives the reason
        if not count:
            raise OSError("the disk takes no more")
        rest = rest[count:]
