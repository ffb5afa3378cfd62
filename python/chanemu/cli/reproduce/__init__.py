"""`chanemu reproduce`: a subcommand for each document. The work is done in chanemu.studies."""

import typer

from chanemu.cli.reproduce import mu_mimo, reduced_cdl, rural

reproduce = typer.Typer(no_args_is_help=True, help="Redraw a source document's figures from this product's channels.")
for command in (mu_mimo.mu_mimo, reduced_cdl.reduced_cdl, rural.rural):
    reproduce.command()(command)
