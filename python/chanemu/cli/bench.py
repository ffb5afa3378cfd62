"""`chanemu bench`."""

from typing import Annotated

import typer

from chanemu.cli.terminal import out, say
from chanemu.native import vector_variant


def bench(
    seconds: Annotated[float, typer.Option(min=0.01, max=60, help="CPU time of each measurement.")] = 1.0,
    rounds: Annotated[int, typer.Option(min=1, max=99, help="Measurements of each case.")] = 5,
) -> None:
    """Measure this machine's speed. Leave it otherwise idle."""
    from chanemu.cli.benchmark.flowgraphs import against_gnu_radio

    say(f"CDL-C, 300 ns, 30.72 MS/s, 3.5 GHz, 30 m/s; {vector_variant()} code; medians of {rounds} rounds")
    out.print(against_gnu_radio(seconds, rounds))
