"""`chanemu reproduce mu-mimo`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rich.table import Column, Table

from chanemu.cli.options import ResultFolder, Scheduler, Seed, Workers, made_folder
from chanemu.terminal import out, progress_bar, say

_DROPS, _SUBCARRIERS = 20, 24
_QUICK_DROPS, _QUICK_SUBCARRIERS = 1, 6


def mu_mimo(
    output: ResultFolder = Path("mu-mimo"),
    figure: Annotated[
        list[int] | None, typer.Option(min=8, max=14, help="May be given more than once. [default: all]")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="One drop and 6 subcarriers, for a first look.")] = False,
    drops: Annotated[int | None, typer.Option(min=1, max=10**4, help=f"Of each curve. [default: {_DROPS}]")] = None,
    subcarriers: Annotated[
        int | None, typer.Option(min=1, max=792, help=f"How many stand for the 792. [default: {_SUBCARRIERS}]")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """SLNR precoding in a three-sector cell: figures 8 to 14 of Riviello et al. 2022."""
    from chanemu.studies.executors import opened_executor
    from chanemu.studies.mu_mimo.campaign import run_cases
    from chanemu.studies.mu_mimo.cases import LOAD_FIGURE, all_cases
    from chanemu.studies.mu_mimo.report import greatest_sum_rates, write_beam, write_figures

    made_folder(output)
    if not figure or 8 in figure:
        write_beam(output)
    with opened_executor(workers, scheduler) as executor, progress_bar() as progress:
        task = progress.add_task("Drops", total=None)
        results = run_cases(
            [case for case in all_cases() if not figure or case.figure in figure],
            drops or (_QUICK_DROPS if quick else _DROPS),
            subcarriers or (_QUICK_SUBCARRIERS if quick else _SUBCARRIERS),
            executor,
            seed,
            lambda done, total: progress.update(task, completed=done, total=total),
        )
    write_figures(output, results)

    columns = (Column(name, justify="right") for name in ("Mean", "Median", "99 %", "Outage"))
    table = Table("Figure", Column("Curve", no_wrap=True), *columns, title="A user's rate in Mbit/s")
    for result in (each for each in results if each.case.figure != LOAD_FIGURE):
        rates = (f"{rate / 1e6:.0f}" for rate in (result.rates.mean(), *np.percentile(result.rates, [50, 99])))
        table.add_row(str(result.case.figure), result.case.label, *rates, f"{result.outage:.1%}")
    if table.rows:
        out.print(table)
    for label, (density, rate) in greatest_sum_rates(results).items():
        say(f"Greatest sum rate, {label}: {rate:.1f} Gbit/s at {density} users/km²")
    say(f"Wrote the curves and their plots to {output}")
