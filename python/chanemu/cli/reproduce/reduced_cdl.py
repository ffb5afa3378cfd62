"""`chanemu reproduce reduced-cdl`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Column, Table

from chanemu.cli.options import ResultFolder, Seed, made_folder, read_option
from chanemu.parsing.readers import one_of
from chanemu.profiles import cdl, rural
from chanemu.terminal import out, say

_COLUMNS = ("Paths", "Arrivals", "Tones", "RMS ns", "ASA °", "RMS Hz")


def reduced_cdl(
    output: ResultFolder = Path("reduced-cdl"),
    profile: Annotated[str, typer.Option(help="Any CDL profile.")] = "CDL-A",
    seed: Seed = 0,
) -> None:
    """The five reduced forms of CDL-A for over-the-air tests: their clusters and Doppler spectra."""
    from chanemu.studies.reduced_cdl import FORMS, measured_form, write_report

    profile = read_option("--profile", one_of(*cdl.PROFILES, *rural.PROFILES), profile)
    forms = [measured_form(name, profile, seed) for name in FORMS]
    made_folder(output)
    write_report(output, profile, forms)
    columns = (Column(name, justify="right") for name in _COLUMNS)
    table = Table(Column("Form", no_wrap=True), *columns, title=f"{profile}, 100 ns, 100 Hz of maximum Doppler")
    for form in forms:
        table.add_row(*map(str, form.summary()))
    out.print(table)
    say(f"Wrote the tables and figures to {output}")
