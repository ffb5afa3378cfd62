"""Time-varying MIMO radio channels for streaming IQ samples."""

import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# `make install` keeps here the packages that the system's Python lacks.
_bundled = Path(__file__).with_name("_bundled")
if _bundled.is_dir():
    sys.path.insert(0, str(_bundled))

from chanemu import released_modules
from chanemu.channel.truth import Paths, Rays
from chanemu.control.command_log import replay
from chanemu.errors import ChanemuError, ChanemuWarning, CommandError, ControlError, RecordingError, SceneError
from chanemu.scene.loading import Scene, load_scene
from chanemu.stream.emulator import Emulator

if TYPE_CHECKING:
    from chanemu.control.client import Client
    from chanemu.control.services import Services
    from chanemu.control.telemetry import Subscriber

released_modules.install()

# These bring in ZeroMQ, which a planner's process and many programs do without.
_ON_FIRST_USE = {"Client": "client", "Services": "services", "Subscriber": "telemetry"}

__version__ = "0.1.0"

__all__ = [
    "ChanemuError",
    "ChanemuWarning",
    "Client",
    "CommandError",
    "ControlError",
    "Emulator",
    "Paths",
    "Rays",
    "RecordingError",
    "Scene",
    "SceneError",
    "Services",
    "Subscriber",
    "load_scene",
    "replay",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'chanemu' has no attribute {name!r}")
    return getattr(import_module(f"chanemu.control.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
