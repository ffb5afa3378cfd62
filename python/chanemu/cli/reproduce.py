"""`chanemu reproduce`: a subcommand for each document, from the modules in `reproductions`."""

from importlib import import_module
from pkgutil import iter_modules

import typer

from chanemu.cli import reproductions

reproduce = typer.Typer(no_args_is_help=True, help="Redraw a source document's figures from this product's channels.")
for module in iter_modules(reproductions.__path__):
    reproduce.command()(getattr(import_module(f"{reproductions.__name__}.{module.name}"), module.name))
