"""NumPy's .npy files, read a piece at a time."""

import io
import math
import re
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy_format

from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import Dataset, OpenFile
from chanemu.recordings.sample_formats import SampleFormat
from chanemu.recordings.sigmf_metadata import Metadata, plain_metadata

MARK = re.compile(rb"\x93NUMPY")
DATATYPES = {"cf32_le": "<c8", "cf64_le": "<c16"}

_FIELDS = {("i", "q"), ("re", "im"), ("r", "i"), ("real", "imag"), ("f0", "f1")}


def open_npy(file: OpenFile, chosen: SampleFormat | None, ports: int) -> tuple[Dataset, Metadata, bool]:
    """Also returns whether the array has a row for each sample, and not for each port."""
    shape, is_fortran, dtype = _read_header(file)
    start, count = file.stream.tell(), math.prod(shape)
    part = _part_type(dtype)
    if not count:
        raise Problem((), "has no samples")
    if start + count * dtype.itemsize > file.size:
        raise Problem((), f"ends inside its array of shape {shape}; is it cut short?")
    if start + count * dtype.itemsize < file.size:
        raise Problem((), "has more data after its first array; save one array to a file")
    axes = _name_axes(shape, ports, is_paired=part.itemsize < dtype.itemsize)
    is_time_first = ports > 1 and axes[0][0] == "time"
    stored_axes = axes[::-1] if is_fortran else axes
    if part.itemsize < dtype.itemsize:
        stored_axes = [*stored_axes, ("part", 2)]
    sample_format = SampleFormat.named(f"c{part.kind}{8 * _decoded_type(part).itemsize}_le")
    if chosen and chosen != sample_format:
        raise Problem((), f"holds {dtype}, but --format says {chosen.datatype}; leave the option out")
    stream = _Interleaved(file, start, part, stored_axes)
    size = dict(axes)["time"] * ports * sample_format.size
    return Dataset(file.path, size, stream), plain_metadata(sample_format.datatype, ports), is_time_first


def npy_header(sample_format: SampleFormat, channels: int, samples: int, is_time_first: bool) -> bytes:
    """For interleaved samples. NumPy pads it, so its length does not depend on `samples`."""
    shape = (samples,) if channels == 1 else (samples, channels) if is_time_first else (channels, samples)
    fields = {"descr": DATATYPES[sample_format.datatype], "shape": shape}
    header = io.BytesIO()
    npy_format.write_array_header_1_0(header, fields | {"fortran_order": channels > 1 and not is_time_first})
    return header.getvalue()


def _read_header(file: OpenFile) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        major, _ = npy_format.read_magic(file.stream)
        header = (npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0)(file.stream)
        if min(header[0], default=0) >= 0:
            return header
    except (ValueError, TypeError, SyntaxError, TokenError):
        pass
    raise Problem((), "has a NumPy header that is cut short or damaged; save it again")


def _part_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """That of I or Q alone."""
    part = dtype
    if dtype.kind == "c":
        part = np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}")
    elif dtype.names and tuple(map(str.lower, dtype.names)) in _FIELDS and dtype[0] == dtype[1]:
        part = dtype[0] if dtype.itemsize == 2 * dtype[0].itemsize else dtype
    if part.itemsize > {"f": 8, "i": 4, "u": 4}.get(part.kind, 0):
        raise Problem((), f"holds an array of {dtype}, which has no full scale; save it as complex64")
    return part


def _decoded_type(part: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype("<f4") if part.char == "e" else part.newbyteorder("<")


def _name_axes(shape: tuple[int, ...], ports: int, is_paired: bool) -> list[tuple[str, int]]:
    """Leaves out those of length 1. Where two readings fit, ports come first, as for Emulator.process."""
    lengths = {"port": ports, "part": 1 if is_paired else 2}
    long = [length for length in shape if length > 1]
    orders = [("port", "time", "part"), ("time", "port", "part")]
    if ports != 2:  # or I and Q could not be told from the ports
        orders += [("part", "port", "time"), ("port", "part", "time"), ("part", "time", "port")]
    samples, rest = divmod(math.prod(shape), ports * lengths["part"])
    for order in orders:
        axes = [(name, lengths.get(name, samples)) for name in order]
        if not rest and [length for _, length in axes if length > 1] == long:
            return [(name, length) for name, length in axes if length > 1 or name == "time"]
    wanted = "(n,)" if ports == 1 else f"({ports}, n) or (n, {ports})"
    text = f"holds {'complex' if is_paired else 'real'} numbers of shape {shape}"
    text += f", but the scene takes complex ones of shape {wanted}"
    raise Problem((), text + ("" if is_paired else ", or real ones with I and Q on a last axis of 2"))


class _Interleaved:
    """The array in the order of a raw file. `axes` are in the order in which they are stored."""

    def __init__(self, file: OpenFile, start: int, part: np.dtype[Any], axes: list[tuple[str, int]]) -> None:
        names, lengths = [name for name, _ in axes], [length for _, length in axes]
        time = names.index("time")
        self._file, self._part = file, part
        self._shape = [*lengths[:time], -1, *lengths[time + 1 :]]
        self._order = [names.index(name) for name in ("time", "port", "part") if name in names]
        self._step = math.prod(lengths[time + 1 :]) * part.itemsize
        self._rows = [start + row * lengths[time] * self._step for row in range(math.prod(lengths[:time]))]
        self._wanted = _decoded_type(part)
        self._instant_bytes = math.prod(lengths) // lengths[time] * self._wanted.itemsize
        self._offset = 0

    def read(self, size: int) -> bytes:
        size = size // self._instant_bytes * self._step
        stored = b"".join(self._file.bytes_at(row + self._offset, size) for row in self._rows)
        if len(stored) < size * len(self._rows):
            return b""
        self._offset += size
        parts = np.frombuffer(stored, self._part).reshape(self._shape)
        return parts.transpose(self._order).astype(self._wanted, copy=False).tobytes()
