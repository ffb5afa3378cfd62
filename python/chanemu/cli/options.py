"""Arguments that several subcommands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chanemu.errors import ChanemuError
from chanemu.parsing.fields import Reader
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.scene.schema import Link, Scene

SceneFile = Annotated[Path, typer.Argument(metavar="SCENE", help="A scene file, TOML or JSON.")]
ControlPort = Annotated[str | None, typer.Option(metavar="ENDPOINT", help="Take ZMQ commands there, such as 5555.")]


def read_option(name: str, reader: Reader, value: str) -> Any:
    try:
        return reader.read_at(name, value)
    except Problem as problem:
        raise ChanemuError(str(problem)) from None


def chosen_link(scene: Scene, name: str | None) -> Link:
    links = {link.name: link for link in scene.links}
    if name is not None and name not in links:
        raise ChanemuError(f"--link {shown(name)} is not in the scene; {suggestion(name, links)}")
    return scene.links[0] if name is None else links[name]
