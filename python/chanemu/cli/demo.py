"""`chanemu demo`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.table import Column, Table

from chanemu.terminal import out, say


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to save the picture.")] = Path(
        "chanemu-demo.png"
    ),
) -> None:
    """Send OFDM packets through a moving channel, and steer it over ZMQ while it runs."""
    from chanemu.analysis.plots import check_picture_path
    from chanemu.flowgraphs.demo import Demo

    check_picture_path(output)
    run = Demo()
    say(f"GNU Radio's OFDM transmitter -> channel -> OFDM receiver, steered on {run.link.control}")
    parts = run.run(lambda time, label: say(f"  at {time:.3f} s  {label}"))

    table = Table("Channel", *(Column(name, justify="right") for name in ("Packets", "Received", "Lost")))
    for label, delivered in parts.items():
        lost = f"{100 * (1 - delivered.mean()):.1f} %" if len(delivered) else ""
        table.add_row(label, str(len(delivered)), str(delivered.sum()), lost)
    out.print(table)
    run.draw(output)
    say(f"Saved the channel over time and frequency in {output}")
