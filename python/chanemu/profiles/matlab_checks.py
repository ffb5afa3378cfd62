"""What SciPy's reader of .mat files takes on trust. An unknown type of number there ends the process.

The layout is that of MathWorks' "MAT-File Format", level 5.
"""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX = 0x800


def check_numeric_variables(path: Path, shapes: Mapping[int, tuple[int, ...]]) -> None:
    """Raises a ValueError. `shapes` has the variables that will be read, by their places in the file."""
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
        for place in range(max(shapes, default=-1) + 1):
            kind, size = struct.unpack(f"{order}II", file.read(8))
            if place not in shapes:
                file.seek(size, 1)
                continue
            content = file.read(min(size, path.stat().st_size))
            if kind == _COMPRESSED:
                content = zlib.decompressobj().decompress(content, 16 * math.prod(shapes[place]) + 4096)[8:]
            (flags,) = struct.unpack_from(f"{order}I", content, 8)
            parts = 2 if flags & _COMPLEX else 1
            types = [*_element_types(content, order)][2 : 2 + parts]  # after the shape and the name
            if flags & 0xFF not in _NUMERIC_CLASSES or len(types) < parts or not {*types} <= _NUMBER_TYPES:
                raise ValueError("a variable does not hold the numbers that it declares")


def _element_types(content: bytes, order: str) -> Iterator[int]:
    at = 16  # past the flags
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        is_small = kind >> 16  # its size and its data are then inside the tag
        yield kind & 0xFFFF
        at += 8 if is_small else 8 + math.ceil(size / 8) * 8
