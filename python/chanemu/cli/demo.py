"""`chanemu demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer
from rich.table import Column, Table

from chanemu.cli.terminal import out, say
from chanemu.control.client import Client
from chanemu.errors import ChanemuError
from chanemu.scene.schema import Scene
from chanemu.stream.emulator import Emulator

if TYPE_CHECKING:
    from chanemu.blocks import channel
    from chanemu.blocks.ofdm_flowgraph import OfdmLink

_SCENE = {
    "sample_rate": "2 MS/s",
    "carrier_frequency": "900 MHz",
    "seed": 1,
    "nodes": {
        "bs": {"position": [0, 0, 25]},
        "ue": {"position": [200, 0, 1.5], "velocity": [0, 1.5, 0], "snr_db": 34},
    },
    "links": [{"between": ["bs", "ue"], "profile": "CDL-D", "delay_spread": "300 ns", "path_loss": "free-space"}],
}

_OPENING = "CDL-D, walking at 200 m"
_STEPS: dict[str, dict[str, Any]] = {
    "move: driving at 400 m": {"op": "move", "node": "ue", "position": [400, 0, 1.5], "velocity": [-8, 6, 0]},
    "profile: CDL-C, no line of sight": {
        "op": "profile",
        "link": "bs-ue",
        "profile": "CDL-C",
        "delay_spread": 5e-7,
    },
}
_STEP_SECONDS = 1.0
_SLOW_MOTION = 2


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to save the picture.")] = Path(
        "chanemu-demo.png"
    ),
) -> None:
    """Send OFDM packets through a moving channel, and steer it over ZMQ while it runs."""
    from chanemu.analysis import plots
    from chanemu.analysis.sounding import sound
    from chanemu.blocks import channel
    from chanemu.blocks.ofdm_flowgraph import PACKET_SAMPLES, OfdmLink

    plots.check_picture_path(output)
    scene = Scene.from_dict(_SCENE)
    duration = (len(_STEPS) + 1) * _STEP_SECONDS
    link = channel(scene, control="tcp://127.0.0.1:*")
    flowgraph = OfdmLink(link, int(duration * scene.sample_rate / PACKET_SAMPLES), scene.sample_rate / _SLOW_MOTION)
    say(f"GNU Radio's OFDM transmitter -> channel -> OFDM receiver, steered on {link.control}")
    starts = _run_and_steer(flowgraph, link)

    labels = [_OPENING, *_STEPS]
    table = Table("Channel", *(Column(name, justify="right") for name in ("Packets", "Received", "Lost")))
    first_packets = [start // PACKET_SAMPLES for start in starts]
    for label, delivered in zip(labels, np.split(flowgraph.delivered(), first_packets), strict=True):
        lost = f"{100 * (1 - delivered.mean()):.1f} %" if len(delivered) else ""
        table.add_row(label, str(len(delivered)), str(delivered.sum()), lost)
    out.print(table)

    # The same scene, with the same commands at the same samples, is the same channel.
    twin = Emulator(scene)
    for command, start in zip(_STEPS.values(), starts, strict=True):
        twin.command(command | {"at": start})
    marks = [(start / scene.sample_rate, label) for start, label in zip([0, *starts], labels, strict=True)]
    figure = plots.new_figure(11, 3.8)
    plots.draw_time_and_frequency(figure.subplots(), sound(twin, ("bs", "ue"), duration, steps=1500), marks)
    plots.save(figure, output)
    say(f"Saved the channel over time and frequency in {output}")


def _run_and_steer(flowgraph: "OfdmLink", link: "channel") -> list[int]:
    """Returns the sample at which each step took effect."""
    from chanemu.blocks.running import running

    rate = link.emulator.scene.sample_rate
    starts: list[int] = []
    with running(flowgraph) as still_running, Client(link.control or "") as client:
        for label, command in _STEPS.items():
            while link.emulator.sample < (len(starts) + 1) * _STEP_SECONDS * rate:
                if not still_running(0.005):
                    raise ChanemuError(f"the flowgraph ended early: {link.error}")
            starts.append(client.command(command)["sample"])
            say(f"  at {starts[-1] / rate:.3f} s  {label}")
        while still_running(1):
            pass
    return starts
