"""What the receiver examples share: a scene of one link, its flowgraph, and the command line."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import chanemu

Samples = NDArray[np.complexfloating[Any, Any]]
Bits = NDArray[np.bool_]


def link_scene(
    link: dict[str, Any],
    sample_rate: float,
    speed_kmh: float,
    snr_db: float | None,
    seed: int,
    carrier_frequency: float = 3.5e9,
    antennas: tuple[dict[str, Any], dict[str, Any]] = ({}, {}),
) -> chanemu.Scene:
    """A downlink from "bs" to "ue". The terminal heads straight away, so that a CDL table's angles never turn."""
    terminal = {"position": [200, 0, 1.5], "velocity": [speed_kmh / 3.6, 0, 0], "snr_db": snr_db}
    return chanemu.Scene.from_dict(
        {
            "sample_rate": sample_rate,
            "carrier_frequency": carrier_frequency,
            "seed": seed,
            "nodes": {
                "bs": {"position": [0, 0, 25], "antenna": antennas[0]},
                "ue": {**terminal, "antenna": antennas[1]},
            },
            "links": [{"between": ["bs", "ue"], **link}],
        }
    )


def through_block(scene: chanemu.Scene, sent: Samples) -> Samples:
    """(inputs, n) to (outputs, n) in a flowgraph. The block's latency is taken off, so that the two line up."""
    # Late, because the NR example runs without GNU Radio. The first import explains it if that is missing.
    from chanemu.blocks import channel  # noqa: I001
    from gnuradio import blocks, gr

    block = channel(scene)
    latency = block.emulator.latency
    flowgraph = gr.top_block()
    for port, samples in enumerate(np.pad(sent, ((0, 0), (0, latency)))):
        flowgraph.connect(blocks.vector_source_c(samples.tolist()), (block, port))
    sinks = [blocks.vector_sink_c() for _ in block.emulator.outputs]
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    flowgraph.run()
    flowgraph.disconnect_all()
    block.close()
    if block.error:
        raise block.error
    return np.array([sink.data() for sink in sinks], np.complex64)[:, latency:]


def qpsk(bits: Bits) -> Samples:
    """Gray-coded symbols of unit power, from pairs of bits along the last axis."""
    return ((1 - 2.0 * bits[..., 0]) + 1j * (1 - 2.0 * bits[..., 1])) / np.sqrt(2)


def qpsk_error_rate(symbols: Samples, bits: Bits) -> float:
    return float(np.mean(np.stack([symbols.real < 0, symbols.imag < 0], axis=-1) != bits))


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a count; give a whole number from 1 up")
    return int(text)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a seed; give a whole number from 0 up")
    return int(text)


def _picture_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in (".png", ".svg", ".pdf") or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"{text}: name a .png, .svg or .pdf file in a folder that exists")
    return path


def new_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seed", type=_seed, default=1, help="of the channel, the noise and the data")
    parser.add_argument("--picture", type=_picture_path, help="where to save a plot")
    return parser


def print_row(cells: Iterable[str]) -> None:
    print("".join(f"{cell:>15}" for cell in cells), flush=True)


def new_figure(panels: int = 1) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(1 + 5 * panels, 4), dpi=100, layout="constrained")
    row = figure.subplots(1, panels, squeeze=False)[0]
    for axes in row:
        axes.grid(alpha=0.3)
    return figure, row


def scale_for_error_rates(axes: Axes, tries: int) -> None:
    """Logarithmic, down to one error. A point without errors is left out."""
    axes.set_ylim(0.7 / tries, 1.3)
    axes.set_yscale("log", nonpositive="mask")


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except (chanemu.ChanemuError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
