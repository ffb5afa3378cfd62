"""Commands and replies as PMTs."""

from typing import Any

import numpy as np
import pmt

from chanemu import limits
from chanemu.parsing.problems import Problem

_DEEPEST = 16


def command_from_pmt(message: Any) -> Any:
    """A dict as a table; JSON in a symbol or in bytes as those bytes. A PDU gives whichever it holds."""
    if pmt.is_pdu(message):
        has_bytes = pmt.is_u8vector(pmt.cdr(message)) and pmt.length(pmt.cdr(message))
        message = pmt.cdr(message) if has_bytes else pmt.car(message)
    if pmt.is_symbol(message):
        return _text(message).encode()
    if pmt.is_u8vector(message):
        return pmt.to_python(message).tobytes()
    return _Unpacker(limits.COMMAND_BYTES // 8).value(message, 0)


def from_pmt(message: Any) -> Any:
    """The inverse of to_pmt, for replies and reports."""
    return _Unpacker(4 * limits.REPORT_VALUES, keep_arrays=True).value(message, 0)


def _text(symbol: Any) -> str:
    try:
        return pmt.symbol_to_string(symbol)
    except UnicodeDecodeError:
        raise Problem((), "the message holds text that is not UTF-8") from None


class _Unpacker:
    """pmt.to_python cannot tell a list from a dict, and sets no bound on a message."""

    def __init__(self, most_values: int, keep_arrays: bool = False) -> None:
        self._room = self._most_values = most_values
        self._keep_arrays = keep_arrays

    def value(self, item: Any, depth: int) -> Any:
        self._room -= pmt.length(item) if pmt.is_uniform_vector(item) else 1
        if depth > _DEEPEST or self._room < 0:
            raise Problem((), f"the message nests too deeply or holds over {self._most_values} values")
        if pmt.is_null(item):
            return None
        if pmt.is_symbol(item):
            return _text(item)
        if pmt.is_uint64(item):
            return pmt.to_uint64(item)
        if pmt.is_bool(item) or pmt.is_number(item):
            return pmt.to_python(item)
        if pmt.is_uniform_vector(item):
            return pmt.to_python(item) if self._keep_arrays and pmt.is_c32vector(item) else pmt.to_python(item).tolist()
        if pmt.is_tuple(item) or pmt.is_vector(item):
            entry = pmt.tuple_ref if pmt.is_tuple(item) else pmt.vector_ref
            return [self.value(entry(item, index), depth + 1) for index in range(pmt.length(item))]
        if pmt.is_pair(item):
            return self._chain(item, depth + 1)
        raise Problem((), "the message holds a PMT that is no number, text, list or dict")

    def _chain(self, item: Any, depth: int) -> Any:
        entries: list[Any] = []
        while pmt.is_pair(item) and len(entries) <= self._room:
            entries.append(pmt.car(item))
            item = pmt.cdr(item)
        if pmt.is_null(item) and all(pmt.is_pair(entry) and pmt.is_symbol(pmt.car(entry)) for entry in entries):
            return {_text(pmt.car(entry)): self.value(pmt.cdr(entry), depth) for entry in reversed(entries)}
        return [self.value(entry, depth) for entry in entries + [item] * (not pmt.is_null(item))]


def to_pmt(value: Any) -> Any:
    """Tables become dicts and lists become vectors, which pmt.to_python reads back."""
    if isinstance(value, dict):
        table = pmt.make_dict()
        for key, entry in value.items():
            table = pmt.dict_add(table, pmt.intern(key), to_pmt(entry))
        return table
    if isinstance(value, list) and len(value) > 3 and all(type(entry) is float for entry in value):
        return pmt.init_f64vector(len(value), value)
    if isinstance(value, np.ndarray):
        return pmt.init_c32vector(len(value), value.tolist())
    if isinstance(value, float):
        return pmt.from_double(value)
    if isinstance(value, list | tuple):
        vector = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, entry in enumerate(value):
            pmt.vector_set(vector, index, to_pmt(entry))
        return vector
    return pmt.to_pmt(value)
