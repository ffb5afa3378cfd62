"""Arguments that several subcommands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chanemu.errors import ChanemuError
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.parsing.readers import Reader
from chanemu.scene.links import Link
from chanemu.scene.loading import Scene

SceneFile = Annotated[Path, typer.Argument(metavar="SCENE", help="A scene file, TOML or JSON.")]
ControlPort = Annotated[str | None, typer.Option(metavar="ENDPOINT", help="Take ZMQ commands there, such as 5555.")]
LinkName = Annotated[str | None, typer.Option(help="The link's name. [default: the first link]")]
TelemetryPort = Annotated[str | None, typer.Option(metavar="ENDPOINT", help="Publish reports there, such as 5556.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow ports beyond loopback without keys.")]
Keys = Annotated[Path | None, typer.Option(metavar="FOLDER", help="The CURVE keys from `chanemu keys`.")]
CommandLogFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Log the accepted commands there.")]
ResultFolder = Annotated[Path, typer.Option("--output", "-o", help="The folder for the CSV files and plots.")]
Seed = Annotated[int, typer.Option(min=0, help="Every seed repeats.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Processes. [default: one for each core]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the drops on this Dask cluster.")]


def made_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ChanemuError(f"{path}: cannot be made a folder: {error.strerror}") from None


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
