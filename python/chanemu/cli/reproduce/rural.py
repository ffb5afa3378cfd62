"""`chanemu reproduce rural`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Column, Table

from chanemu.cli.options import ResultFolder, Scheduler, Seed, Workers, made_folder
from chanemu.terminal import out, progress_bar, say


def rural(
    output: ResultFolder = Path("rural"),
    drops: Annotated[int, typer.Option(min=8, max=10**6, help="Of each profile, for the data rates.")] = 2000,
    centred: Annotated[bool, typer.Option("--centred", help="The profiles' default angles, not the paper's.")] = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """The rural CDL models of Pessoa et al. (2020): figures 1 to 8, and tables 4 and 8."""
    from chanemu.studies.executors import opened_executor
    from chanemu.studies.rural import campaign, report
    from chanemu.studies.rural.rates import ARRAY_NAMES

    made_folder(output)
    with opened_executor(workers, scheduler) as executor, progress_bar() as progress:
        task = progress.add_task("Drops", total=1)
        results = campaign.run(drops, seed, not centred, executor, lambda share: progress.advance(task, share))
    report.write_report(output, results)

    for each in results.profiles:
        say(
            f"{each.profile}: coherent over {each.coherence_distance:.3f} wavelengths and "
            f"{each.coherence_bandwidth / 1e6:.3g} MHz; the output's correlation is within "
            f"{each.streamed.distance(each.analytical):.3f} of equation 24"
        )
    columns = (Column(name, justify="right") for name in ARRAY_NAMES)
    table = Table(Column("Profile", no_wrap=True), "Source", *columns, title="Per cent of drops at 100 Mbit/s")
    for profile, source, shares in report.table_8(results):
        table.add_row(profile, source, *(f"{share:.0f}" for share in shares))
    out.print(table)
    say(f"Wrote the tables and figures to {output}")
