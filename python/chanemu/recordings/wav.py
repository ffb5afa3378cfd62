"""WAV files, and the FLAC and Wave64 files that libsndfile reads in the same way."""

import io
import math
import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import RecordingError
from chanemu.parsing.problems import Problem
from chanemu.recordings.audio import AnalyticSignal
from chanemu.recordings.datasets import Dataset, OpenFile, warn
from chanemu.recordings.sample_formats import COMPLEX64, SampleFormat
from chanemu.recordings.sigmf_metadata import FREQUENCY, START, Metadata, plain_metadata

MARK = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91\xcf\x11|fLaC[\x00\x80]", re.DOTALL)
DATATYPES = {"PCM_U8": "cu8", "PCM_16": "ci16_le", "PCM_32": "ci32_le", "FLOAT": "cf32_le", "DOUBLE": "cf64_le"}

_WIDTHS = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_UNKNOWN_SIZE = 0x7FFF_0000  # writers that cannot seek put in a size near 2 or 4 GiB
_LARGEST_SIZE = 0xFFFF_FFFF
_MOST_CHUNKS = 1000


class _Chunk(NamedTuple):
    name: bytes
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size + self.size % 2


def open_wav(
    file: OpenFile, stack: ExitStack, chosen: SampleFormat | None, sample_rate: float
) -> tuple[Dataset, Metadata, bool]:
    """Also returns whether it is mono audio. `sample_rate` is taken if the header's whole number is that, rounded."""
    import soundfile

    with _decoding():
        sound = stack.enter_context(soundfile.SoundFile(_Window(file, 0, file.size)))
    if chosen and chosen.datatype != DATATYPES.get(sound.subtype):
        raise Problem((), f"holds {sound.subtype_info}, but --format says {chosen.datatype}; leave the option out")
    if sound.channels > 1 and sound.channels % 2:
        raise Problem((), f"has {sound.channels} channels, which are not pairs of I and Q")
    rate = sample_rate if abs(sound.samplerate - sample_rate) < 1 else sound.samplerate
    metadata = plain_metadata(COMPLEX64.datatype, max(sound.channels // 2, 1), rate)
    chunks = {chunk.name: chunk for chunk in _chunks(file, 12)} if sound.format in ("WAV", "WAVEX", "RF64") else {}
    if b"auxi" in chunks and (carrier := _carrier(file, chunks[b"auxi"])):
        metadata["captures"].append({START: 0, FREQUENCY: carrier})
    if b"data" in chunks and sound.subtype in _WIDTHS:  # libsndfile would believe a wrong size without a word
        size = _stored_bytes(file, chunks[b"data"], sound.channels * _WIDTHS[sound.subtype])
        order = "BIG" if file.bytes_at(0, 4) == b"RIFX" else "LITTLE"
        window = _Window(file, chunks[b"data"].start, size)
        with _decoding():
            bare = soundfile.SoundFile(window, "r", sound.samplerate, sound.channels, sound.subtype, order, "RAW")
        sound = stack.enter_context(bare)
    if not sound.frames:
        raise Problem((), "has no samples")
    frames, is_audio = _Frames(sound), sound.channels == 1
    size = sound.frames * metadata["global"]["core:num_channels"] * COMPLEX64.size
    return Dataset(file.path, size, AnalyticSignal(frames.values) if is_audio else frames), metadata, is_audio


def check_wav_rate(path: Path, sample_rate: float) -> None:
    if not 1 <= round(sample_rate) < 1 << 31:
        raise RecordingError(f"{path}: WAV cannot hold a sample rate of {sample_rate:.12g}; write SigMF")
    if not math.isclose(round(sample_rate), sample_rate, rel_tol=1e-6):
        warn(path, f"WAV holds a whole sample rate, so it says {round(sample_rate)} for {sample_rate:.12g}")


def wav_header(sample_format: SampleFormat, channels: int, sample_rate: float, frames: int, may_be_long: bool) -> bytes:
    """Its length does not depend on `frames`. It has room for the sizes of RF64 (EBU Tech 3306) if it may need them.

    libsndfile's writer must be told the kind beforehand, and does not say why a write has failed.
    """
    width, rate = sample_format.size // 2, round(sample_rate)
    size, kind = frames * channels * width, 3 if sample_format.is_float else 1
    fields = kind, channels, rate, min(rate * channels * width, _LARGEST_SIZE), channels * width, 8 * width
    described = b"fmt " + struct.pack("<IHHIIHH", 16, *fields)
    total = 4 + 36 * may_be_long + len(described) + 8 + size
    if total > _LARGEST_SIZE:
        sizes = b"ds64" + struct.pack("<IQQQI", 28, total, size, frames, 0)
        return b"RF64\xff\xff\xff\xffWAVE" + sizes + described + b"data\xff\xff\xff\xff"
    room = struct.pack("<4sI28x", b"JUNK", 28) * may_be_long
    return struct.pack("<4sI4s", b"RIFF", total, b"WAVE") + room + described + struct.pack("<4sI", b"data", size)


def _chunks(file: OpenFile, offset: int) -> Iterator[_Chunk]:
    """Up to the first bytes that are no chunk."""
    layout = ">4sI" if file.bytes_at(0, 4) == b"RIFX" else "<4sI"
    long_size = None
    for _ in range(_MOST_CHUNKS):
        opening = file.bytes_at(offset, 8)
        if len(opening) < 8 or not re.fullmatch(rb"\w[\w ]{3}", opening[:4]):
            return
        name, size = struct.unpack(layout, opening)
        if name == b"ds64":
            long_size = int.from_bytes(file.bytes_at(offset + 16, 8), "little")
        chunk = _Chunk(name, offset + 8, long_size if name == b"data" and long_size is not None else size)
        if name != b"data" and chunk.start + chunk.size > file.size:
            return
        yield chunk
        offset = chunk.end


def _stored_bytes(file: OpenFile, data: _Chunk, frame_bytes: int) -> int:
    """The size in the header is 0 or out of date if the recorder was killed, and has wrapped around past 4 GiB."""
    rest = file.size - data.start
    for size in range(data.size, rest + 1, 1 << 32):
        end = data._replace(size=size).end
        if _is_trailer(file, end) or _is_trailer(file, data.start + size):  # some leave out the padding byte
            return size
    frames, stated = rest // frame_bytes, data.size // frame_bytes
    if data.size > rest and data.size < _UNKNOWN_SIZE:
        warn(file.path, f"its header counts {stated} samples, but it holds {frames}; is it cut short?")
    elif 0 < stated < frames:
        warn(file.path, f"its header counts {stated} samples, but {frames} follow, and all of them are read")
    return frames * frame_bytes


def _is_trailer(file: OpenFile, offset: int) -> bool:
    """Samples may spell a chunk's name by chance, but not one that is known or that ends with the file."""
    end = max((chunk.end for chunk in _chunks(file, offset)), default=offset)
    return end >= file.size or file.bytes_at(offset, 4).startswith((b"LIST", b"auxi", b"id3 ", b"ID3", b"TAG"))


def _carrier(file: OpenFile, auxi: _Chunk) -> float | None:
    """SpectraVue, HDSDR, SDR# and SDRuno write two dates of 16 bytes and then the frequency. SDR Console writes XML."""
    content = file.bytes_at(auxi.start, min(auxi.size, 1 << 16))
    if named := re.search(rb'RadioCenterFreq="(\d{1,12})"', content.replace(b"\0", b"")):
        return float(named[1])
    with suppress(struct.error):
        month, frequency = struct.unpack_from("<2xH28xI", content)
        return float(frequency) if month <= 12 else None
    return None


@contextmanager
def _decoding() -> Iterator[None]:
    import soundfile

    try:
        yield
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".")
        way_out = "copy it again, or save it with 16, 24 or 32 bits or as floats"
        raise Problem((), f"is cut short or damaged, or has an unusual type of sample ({cause}); {way_out}") from None


class _Window(io.RawIOBase):
    """A part of a file. An error cannot be raised through libsndfile, and shows as an early end."""

    def __init__(self, file: OpenFile, start: int, size: int) -> None:
        self._file, self._start, self._size, self._position = file, start, size, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        stored = b""
        with suppress(OSError):
            size = max(min(len(buffer), self._size - self._position), 0)
            stored = self._file.bytes_at(self._start + self._position, size)
        buffer[: len(stored)] = stored
        self._position += len(stored)
        return len(stored)


class _Frames:
    """A sound file's samples as float32, with full scale at 1."""

    def __init__(self, sound: Any) -> None:
        self._sound = sound

    def values(self, frames: int) -> FloatArray:
        with _decoding():
            return self._sound.read(frames, "float32")

    def read(self, size: int) -> bytes:
        return np.asarray(self.values(size // (4 * self._sound.channels)), "<f4").tobytes()
