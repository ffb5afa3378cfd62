"""Time-varying MIMO radio channels for streaming IQ samples."""

import sys
from pathlib import Path

# `make install` keeps here the packages that the system's Python lacks.
_bundled = Path(__file__).with_name("_bundled")
if _bundled.is_dir():
    sys.path.insert(0, str(_bundled))

from chanemu import released_modules
from chanemu.channel.truth import Paths, Rays
from chanemu.control.client import Client
from chanemu.control.command_log import replay
from chanemu.control.services import Services
from chanemu.control.telemetry import Subscriber
from chanemu.errors import ChanemuError, ChanemuWarning, CommandError, ControlError, RecordingError, SceneError
from chanemu.scene.loading import Scene, load_scene
from chanemu.stream.emulator import Emulator

released_modules.install()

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
