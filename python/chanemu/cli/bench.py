"""`chanemu bench`."""

from importlib import import_module
from typing import Annotated

import typer

from chanemu.benchmarks import PARTS
from chanemu.cli.options import read_option
from chanemu.native import vector_variant
from chanemu.parsing.readers import one_of
from chanemu.terminal import out, say


def bench(
    parts: Annotated[list[str] | None, typer.Argument(help=f"Any of {', '.join(PARTS)}. [default: all]")] = None,
    seconds: Annotated[float, typer.Option(min=0.01, max=60, help="CPU time of the longest measurements.")] = 1.0,
    rounds: Annotated[int, typer.Option(min=1, max=99, help="Measurements of each case.")] = 5,
) -> None:
    """Measure this machine's speed. Leave it otherwise idle. All parts take about ten minutes."""
    wanted = {read_option("PARTS", one_of(*PARTS), name) for name in parts or PARTS}
    say(f"Unless said: CDL-C, 300 ns, 30.72 MS/s, 3.5 GHz, 30 m/s; {vector_variant()} code; medians of {rounds} rounds")
    from chanemu.blocks.base.native_block import block_path

    say(block_path())
    for name in sorted(wanted, key=PARTS.index):
        out.print(import_module(f"chanemu.benchmarks.{name}").table(seconds, rounds))
