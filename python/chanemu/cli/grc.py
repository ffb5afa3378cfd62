"""`chanemu grc`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from chanemu.errors import ChanemuError

_LAUNCH = "import sys; sys.argv[0] = 'gnuradio-companion'; from gnuradio.grc.{} import main; sys.exit(main())"


def grc(
    file: Annotated[Path | None, typer.Argument(help="A flowgraph to open.", exists=True, dir_okay=False)] = None,
    compile_to: Annotated[
        Path | None, typer.Option("--compile", metavar="FOLDER", help="Only write its Python program there.")
    ] = None,
) -> None:
    """Open GNU Radio Companion with the chanemu blocks."""
    from chanemu.companion.launch import launch_environment

    arguments = [str(file.resolve())] if file else []
    if compile_to is not None:
        if file is None:
            raise ChanemuError("--compile needs a flowgraph: chanemu grc FILE --compile FOLDER")
        arguments += ["--output", str(compile_to)]
    elif sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise ChanemuError("GNU Radio Companion needs a display; over ssh, connect with ssh -X")

    # GRC runs flowgraphs with its own Python, so that must be this one.
    launch = _LAUNCH.format("main" if compile_to is None else "compiler")
    os.execve(sys.executable, [sys.executable, "-c", launch, *arguments], launch_environment())
