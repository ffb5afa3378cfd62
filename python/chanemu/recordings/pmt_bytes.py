"""GNU Radio's serialised PMTs (pmt_serial_tags.h), read without GNU Radio."""

import struct
from io import BytesIO
from typing import Any

_TRUE, _FALSE, _SYMBOL, _NULL, _PAIR, _VECTOR, _DICT, _UNIFORM, _TUPLE = 0, 1, 2, 6, 7, 8, 9, 10, 12
_CONSTANTS = {_TRUE: True, _FALSE: False, _NULL: None}
_NUMBERS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}
_COMPLEX = 5
_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)  # of each kind of uniform vector


def read_dict(stream: BytesIO) -> dict[Any, Any]:
    """Raises ValueError. Before GNU Radio 3.9 a dictionary was a list of pairs."""
    entries = {}
    try:
        while (tag := _number(stream, "B")) in (_DICT, _PAIR):
            key, value = _value(stream)
            entries[key] = value
    except (struct.error, TypeError, IndexError, RecursionError, OverflowError) as error:
        raise ValueError(error) from None
    if tag != _NULL:
        raise ValueError(f"{tag} is not the tag of a dictionary")
    return entries


def _value(stream: BytesIO) -> Any:
    tag = _number(stream, "B")
    if tag in _CONSTANTS:
        return _CONSTANTS[tag]
    if tag in _NUMBERS:
        return _number(stream, _NUMBERS[tag])
    if tag == _COMPLEX:
        return complex(_number(stream, ">d"), _number(stream, ">d"))
    if tag == _SYMBOL:
        return stream.read(_number(stream, ">H")).decode(errors="replace")
    if tag in (_PAIR, _DICT):
        return _value(stream), _value(stream)
    if tag in (_VECTOR, _TUPLE):
        return tuple(_value(stream) for _ in range(_number(stream, ">I")))
    if tag == _UNIFORM:
        size = _ITEM_BYTES[_number(stream, "B") & 0x7F] * _number(stream, ">I")
        stream.read(_number(stream, "B"))  # padding
        return stream.read(size)
    raise ValueError(f"{tag} is not the tag of a PMT")


def _number(stream: BytesIO, layout: str) -> Any:
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))[0]
