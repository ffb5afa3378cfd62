"""`chanemu schema`."""

import json
from typing import Annotated

import typer

from chanemu.cli.options import read_option
from chanemu.parsing.readers import one_of
from chanemu.scene.json_schema import json_schema


def schema(subject: Annotated[str, typer.Argument(help="scene or command.")] = "scene") -> None:
    """Print the JSON Schema of scenes or of commands."""
    print(json.dumps(json_schema(read_option("SUBJECT", one_of("scene", "command"), subject)), indent=1))
