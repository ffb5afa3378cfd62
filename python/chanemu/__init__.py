"""Time-varying MIMO radio channels for streaming IQ samples."""

import sys
from pathlib import Path

# `make install` keeps here the packages that the system's Python lacks.
_bundled = Path(__file__).with_name("_bundled")
if _bundled.is_dir():
    sys.path.insert(0, str(_bundled))

from chanemu.control.client import Client  # noqa: E402
from chanemu.control.server import ControlServer  # noqa: E402
from chanemu.errors import ChanemuError, ChanemuWarning, CommandError, ControlError, SceneError  # noqa: E402
from chanemu.scene.loading import load_scene  # noqa: E402
from chanemu.scene.schema import Scene  # noqa: E402
from chanemu.stream.emulator import Emulator  # noqa: E402
from chanemu.stream.truth import Paths, Rays  # noqa: E402

__version__ = "0.1.0"

__all__ = [
    "ChanemuError",
    "ChanemuWarning",
    "Client",
    "CommandError",
    "ControlError",
    "ControlServer",
    "Emulator",
    "Paths",
    "Rays",
    "Scene",
    "SceneError",
    "load_scene",
]
