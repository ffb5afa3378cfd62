"""The entry point: gathers the subcommands, and turns a user's mistake into one line."""

import errno
import re
import signal
import sys
import warnings
from functools import cache
from importlib import import_module
from typing import Annotated

import typer

from chanemu import __version__
from chanemu.errors import ChanemuError
from chanemu.terminal import complain, say

_COMMANDS = (
    *("demo", "grc", "run", "bridge", "usrp"),
    *("ctl", "view", "follow", "keys"),
    *("check", "plot", "export", "profiles", "schema"),
    *("bench", "soak", "calibrate", "reproduce"),
)
_OUT_OF_MEMORY = "out of memory; use fewer ports, links or threads, or give the process more memory"

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
# Each is a function, or a Typer with subcommands, of the same name as its module.
for name in _COMMANDS:
    command = getattr(import_module(f"chanemu.cli.{name}"), name)
    app.add_typer(command, name=name) if isinstance(command, typer.Typer) else app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"chanemu {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Time-varying MIMO radio channels for streaming IQ samples."""


def _is_out_of_memory(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno == errno.ENOMEM
    # The streamer, GNU Radio and the planner's process pass on only the name of what went wrong.
    return isinstance(error, MemoryError) or bool(re.search(r"(^|: )(std::bad_alloc$|\w*MemoryError\()", str(error)))


def main() -> None:
    # Python forgets which warnings it has shown whenever a library changes the filters.
    complain_once = cache(complain)
    warnings.showwarning = lambda message, *_, **__: complain_once(f"warning: {message}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that half-written files are removed
    try:
        app(prog_name="chanemu")
    except Exception as error:
        if _is_out_of_memory(error):
            complain(f"error: {_OUT_OF_MEMORY}")
        elif isinstance(error, ChanemuError):
            complain(f"error: {error}")
        else:
            raise
        sys.exit(1)
