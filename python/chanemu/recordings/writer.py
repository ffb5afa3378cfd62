"""Writes a recording beside its final place, and moves it there when it is whole."""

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
from chanemu.recordings.outputs import Output
from chanemu.recordings.sigmf_metadata import Metadata
from chanemu.recordings.sigmf_names import DATA, META, member


class RecordingWriter:
    """Takes exactly `samples` instants, then `finish`. `clipped` counts samples, over all channels."""

    def __init__(self, output: Output, metadata: Metadata, samples: int, data: FileIO, meta: FileIO | None) -> None:
        self.channels: int = metadata["global"]["core:num_channels"]
        self.samples = samples
        self.written = 0
        self.clipped = 0
        self.finished = False
        self._output, self._metadata, self._data, self._meta = output, metadata, data, meta
        self._digest = hashlib.sha512()
        size = samples * self.channels * output.sample_format.size
        with writing(output.data):
            space = shutil.disk_usage(data.name)
            if space.total and space.free < size:  # some file systems give no figures
                text = f"needs {size / 1e6:,.0f} MB, and the disk has {space.free / 1e6:,.0f} MB free"
                raise RecordingError(f"{output.data}: {text}")
            if meta is None:
                self._begin_member(DATA, size)

    def write(self, samples: ComplexArray) -> None:
        """Contiguous complex64 (n, channels)."""
        if not np.isfinite(samples.view(np.float32)).all():
            raise RecordingError(
                f"{self._output.data}: sample {self.written + np.argwhere(~np.isfinite(samples))[0, 0]} overflows; "
                "the input is far too strong, or is not in the format that it was read as"
            )
        stored, clipped = self._output.sample_format.encode(samples)
        with writing(self._output.data):
            _write_all(self._data, stored)
        self._digest.update(stored)
        self.written += len(samples)
        self.clipped += clipped

    def finish(self) -> None:
        """Adds the metadata, and waits for the disk, which may only now say that it is full."""
        output = self._output
        if self.written != self.samples:
            raise RecordingError(f"{output.data}: the stream ended after {self.written} of {self.samples} samples")
        storage = {"core:datatype": output.sample_format.datatype, "core:sha512": self._digest.hexdigest()}
        if output.is_raw:
            storage["core:dataset"] = output.data.name
        text = (sigmf.SigMFFile(self._metadata, global_info=storage).dumps() + "\n").encode()
        with writing(output.meta or output.data):
            if self._meta:
                _write_all(self._meta, text)
                os.fsync(self._meta.fileno())
            else:
                self._begin_member(META, len(text))
                _write_all(self._data, text + bytes(-len(text) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
        with writing(output.data):
            os.fsync(self._data.fileno())
        self.finished = True

    def _begin_member(self, suffix: str, size: int) -> None:
        """tarfile can only pull a member from a file, and these samples are pushed."""
        name = member(self._output.data, suffix)
        entry = tarfile.TarInfo(f"{name.stem}/{name.name}")
        entry.size, entry.mtime = size, int(time.time())
        _write_all(self._data, bytes(-self._data.tell() % tarfile.BLOCKSIZE) + entry.tobuf(tarfile.PAX_FORMAT))


@contextmanager
def open_output(output: Output, metadata: Metadata, samples: int) -> Iterator[RecordingWriter]:
    """If the block fails, or leaves the writer unfinished, the files stay as they were."""
    with ExitStack() as stack:
        if output.meta:
            stack.enter_context(_restored_on_failure(output.meta))
        data = stack.enter_context(_replacement(output.data))
        meta = stack.enter_context(_replacement(output.meta)) if output.meta else None
        writer = RecordingWriter(output, metadata, samples, data, meta)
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
