"""The bases of the channel blocks: those in C++ if they suit this GNU Radio, or else those in Python."""

import gc
import os
import weakref
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio import gr

from chanemu.blocks.base.lifetime import BlockLifetime, log
from chanemu.blocks.base.python_block import PythonBlock
from chanemu.blocks.base.python_usrp_block import PythonUsrpBlock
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


class _NativeBlock(BlockLifetime):
    native = True
    _base: Any
    _is_being_connected = False

    def __init__(self, name: str, emulator: Emulator, chunk: int) -> None:
        ports = listening_outputs(emulator), len(emulator.outputs)
        self._base.__init__(self, name, streamer_of(emulator), *ports, emulator.latency)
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


class _SaysWhy(BlockLifetime):
    def __init__(self, name: str, emulator: Emulator, chunk: int) -> None:
        _say_why()
        super().__init__(name, emulator, chunk)


@cache
def _say_why() -> None:
    log.warning("%s", block_path())


def _base_of(name: str, in_python: type) -> Any:
    if isinstance(_module, str):
        return type(name, (_SaysWhy, in_python), {})
    base = getattr(_module, name)
    return type(base)(name, (_NativeBlock, base), {"_base": base})


StreamerBlock = _base_of("StreamerBlock", PythonBlock)
UsrpBlock = _base_of("UsrpBlock", PythonUsrpBlock)
