"""`chanemu soak`."""

from typing import Annotated

import typer

from chanemu.cli.options import Seed, read_option
from chanemu.errors import ChanemuError
from chanemu.parsing.quantities import SAMPLE_RATE, TIME
from chanemu.parsing.readers import quantity
from chanemu.terminal import progress_bar, say


def soak(
    duration: Annotated[str, typer.Option(help="Of stream time.")] = "1 h",
    sample_rate: Annotated[str, typer.Option(help="Such as 30.72MS/s.")] = "1.92 MS/s",
    seed: Seed = 0,
) -> None:
    """Stream a 2x2 link for long, under random moves, switches and bad commands. Fails if anything degrades."""
    from chanemu.benchmarks.soak import run_soak

    rate = read_option("--sample-rate", quantity(SAMPLE_RATE, 1e4, 122.88e6), sample_rate)
    samples = round(rate * read_option("--duration", quantity(TIME, 2, 1e7), duration))
    with progress_bar() as progress:
        task = progress.add_task("Streaming", total=1)
        run = run_soak(rate, samples, seed, lambda share: progress.advance(task, share))

    say(f"Samples: {run.received:,} of {samples:,} came out, and {run.not_finite} were not finite")
    say(f"Commands: {run.commands:,} sent, and {len(run.misjudged)} got the wrong answer")
    memory = f"{run.warm_megabytes:.0f} MB in the first quarter, and {run.peak_megabytes:.0f} MB in all"
    say(f"Peak memory, with the planner: {memory}")
    say(f"Error: {run.first_error_db:.1f} dB at the start, and {run.last_error_db:.1f} dB at the end")
    if not run.has_passed:
        raise ChanemuError("the soak failed" + "".join(f", at {command}" for command in run.misjudged[:1]))
