"""Keeps the names of released modules working after their code has moved."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each released name, and the modules that now hold what it had.
MOVED = {
    "chanemu.blocks.companion": ["chanemu.companion.launch", "chanemu.companion.scene_ports"],
    "chanemu.blocks.ofdm_flowgraph": ["chanemu.flowgraphs.ofdm"],
    "chanemu.blocks.zmq_radio_companion": ["chanemu.companion.zmq_radio_ports"],
    "chanemu.blocks.zmq_radios": ["chanemu.blocks.zmq_radio_sink", "chanemu.blocks.zmq_radio_source"],
    "chanemu.stream.truth": ["chanemu.channel.truth"],  # which pickled Paths and Rays name
}


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, MOVED[module.__name__]):
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("_")})


def install() -> None:
    sys.meta_path.append(_MovedModules())
