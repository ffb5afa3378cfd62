"""The bases of the channel blocks: those in C++ if they suit this GNU Radio, or else those in Python."""

import gc
import inspect
import os
import weakref
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio import gr

from chanemu.blocks.base.lifetime import BlockLifetime, log
from chanemu.blocks.base.tags import listening_outputs
from chanemu.errors import ChanemuError
from chanemu.native import kernel
from chanemu.stream.access import streamer_of
from chanemu.stream.emulator import Emulator


@cache
def native_module() -> ModuleType | str:
    """The module, or why it cannot be used."""
    try:
        built_for = Path(kernel.__file__ or "").with_name("_gnuradio.version").read_text().strip()
    except OSError:
        return "chanemu was built without GNU Radio's headers; install gnuradio-dev and pybind11-dev, and rebuild it"
    found = gr.version().removeprefix("v")
    if built_for.split(".")[:3] != found.split(".")[:3]:
        return f"chanemu was built for GNU Radio {built_for}, and this is {found}; rebuild it"
    try:
        return import_module("chanemu._gnuradio")
    except ImportError as error:
        return f"its module in C++ was built for another Python or GNU Radio ({error}); rebuild chanemu"


def _chosen_module() -> ModuleType | str:
    wanted = os.environ.get("CHANEMU_BLOCK", "")
    if wanted not in ("", "python"):
        raise ChanemuError(f'CHANEMU_BLOCK is {wanted!r}; set it to "python", or leave it unset')
    return "CHANEMU_BLOCK asks for that" if wanted else native_module()


_module = _chosen_module()


def block_path() -> str:
    """A sentence that says which blocks run."""
    if isinstance(_module, str):
        return f"The channel blocks run in Python, where other threads can hold up the stream: {_module}"
    return "The channel blocks run in C++"


# A flowgraph holds only a block's part in C++. Its part in Python must stay as long. No longer: it has a process.
_ever_connected: "weakref.WeakSet[_NativeBlock]" = weakref.WeakSet()
_kept: set["_NativeBlock"] = set()
_FEW_BLOCKS = 2

_SCHEDULERS_METHODS = {"work", "general_work", "forecast", "start", "stop"}
_PYTHON_METHODS = {"set_msg_handler", "add_item_tag", "get_tags_in_range", "get_tags_in_window", "logger"}


class _NativeBlock(BlockLifetime):
    native = True
    _native: Any
    _is_being_connected = False

    def __init__(self, name: str, emulator: Emulator, chunk: int) -> None:
        ports = listening_outputs(emulator), len(emulator.outputs)
        self._native.__init__(self, name, streamer_of(emulator), *ports, emulator.latency)
        self._ask_for_chunks(chunk)

    def to_basic_block(self) -> Any:
        self._is_being_connected = True
        _ever_connected.add(self)
        _kept.add(self)
        return self

    def close(self) -> None:
        self._shut()
        _ever_connected.discard(self)
        _kept.discard(self)

    @staticmethod
    def _free_unused_blocks() -> None:
        if len(_kept) > _FEW_BLOCKS:
            gc.collect()  # a flowgraph in Python is often part of a cycle
        for block in [*_ever_connected]:
            (_kept.add if block._is_connected() or block._is_being_connected else _kept.discard)(block)
            block._is_being_connected = False  # another thread may have been just about to

    def _gnuradio_block(self) -> Any:
        return super(BlockLifetime, self)

    def _fail(self, error: Exception) -> None:
        super()._fail(error)
        self._end_stream()


@cache
def joined(kind: type, python_base: type, native_name: str | None) -> Any:
    """A block's class, with the base that takes its samples."""
    if issubclass(kind, python_base | _NativeBlock):
        return kind
    names = {"__module__": kind.__module__, "__doc__": kind.__doc__}
    if native_name and isinstance(_module, str):
        log.warning("%s", block_path())
    elif native_name and (own := _python_methods_in(kind)):
        log.warning("%s runs in Python, where other threads can hold up the stream: it uses %s", kind.__name__, own[0])
    elif native_name:
        base = getattr(_module, native_name)
        return type(base)(kind.__name__, (kind, _NativeBlock, base), names | {"_native": base})
    return type(kind.__name__, (kind, python_base), names)


def _python_methods_in(kind: type) -> list[str]:
    """Those that a program's own subclass defines or calls, and that a block in C++ would lack or never call."""
    defined = {
        name: value
        for each in kind.__mro__
        if not each.__module__.startswith(("chanemu.", "builtins"))
        for name, value in vars(each).items()
    }
    called = {name for value in defined.values() if inspect.isfunction(value) for name in value.__code__.co_names}
    return sorted(defined.keys() & _SCHEDULERS_METHODS | called & _PYTHON_METHODS)
