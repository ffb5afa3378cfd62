"""`chanemu calibrate`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Column, Table

from chanemu.cli.options import ResultFolder, Scheduler, Seed, Workers, made_folder, read_option
from chanemu.errors import ChanemuError
from chanemu.parsing.readers import one_of
from chanemu.terminal import out, progress_bar, say

Choices = list[str] | None


def calibrate(
    reference: Annotated[Path | None, typer.Argument(help="A JSON file of curves to compare with.")] = None,
    output: ResultFolder = Path("calibration"),
    campaign: Annotated[Choices, typer.Option(help="large_scale, full, spatial_consistency or aerial.")] = None,
    model: Annotated[Choices, typer.Option(help="StoRM or 38.901.")] = None,
    scenario: Annotated[Choices, typer.Option(help="UMa, UMi, RMa or InH.")] = None,
    gigahertz: Annotated[list[float] | None, typer.Option(help="A campaign's carrier, such as 6.")] = None,
    users: Annotated[int | None, typer.Option(min=2, max=10**6, help="Of each case. [default: thousands]")] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the 3GPP calibration campaigns. A choice may be given more than once; the default is all."""
    from chanemu.studies.calibration import campaign as campaigns
    from chanemu.studies.calibration.cases import CAMPAIGNS, MODELS, SCENARIOS, all_cases
    from chanemu.studies.calibration.reference import load_reference
    from chanemu.studies.calibration.report import write_report
    from chanemu.studies.calibration.summary import largest_deviations, sinr_costs_of_uavs
    from chanemu.studies.executors import opened_executor

    cases = [case for case in all_cases() if not gigahertz or case.gigahertz in gigahertz]
    for key, given, names in (
        ("campaign", campaign, CAMPAIGNS),
        ("model", model, MODELS),
        ("scenario", scenario, SCENARIOS),
    ):
        wanted = [read_option(f"--{key}", one_of(*names), name) for name in given or names]
        cases = [case for case in cases if getattr(case, key) in wanted]
    if not cases:
        raise ChanemuError("no campaign has that model, scenario and carrier; docs/validation.md lists them")
    known = load_reference(reference) if reference else {}
    made_folder(output)

    with opened_executor(workers, scheduler) as executor, progress_bar() as progress:
        task = progress.add_task("Drops", total=None)
        curves = campaigns.calibrate(
            cases, users, executor, seed, lambda done, total: progress.update(task, completed=done, total=total)
        )

    worst = largest_deviations(write_report(output, curves, known))
    if worst:
        table = Table(
            Column("Largest deviation ± standard error", no_wrap=True),
            *(Column(name, justify="right") for name in MODELS),
        )
        for name in sorted(worst):
            table.add_row(name, *(worst[name].get(each, "") for each in MODELS))
        out.print(table)
    for name, cost in sinr_costs_of_uavs(curves).items():
        say(f"{name}: UAVs lower the median SINR by {cost:.1f} dB")
    say(f"Wrote the curves and their plots to {output}")
