"""`chanemu keys`."""

from pathlib import Path
from typing import Annotated

import typer

from chanemu.control.keys import make_keys
from chanemu.terminal import say


def keys(folder: Annotated[Path, typer.Argument(help="Where to put them.")]) -> None:
    """Make the CURVE keys for control and telemetry beyond this machine."""
    make_keys(folder)
    say(f"Made the keys in {folder}. The emulator needs server.key_secret and client.key.")
    say("A client needs server.key and client.key_secret.")
