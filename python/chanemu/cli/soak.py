"""`chanemu soak`."""

import warnings
from typing import Annotated

import typer

from chanemu.cli.options import Seed, read_option
from chanemu.cli.terminal import progress_bar, say
from chanemu.errors import ChanemuError, ChanemuWarning
from chanemu.parsing.fields import quantity
from chanemu.parsing.quantities import SAMPLE_RATE, TIME

_COMMANDS_A_SECOND = 2
_WARM_UP = 0.25  # of the run, in which the fields are made and the caches fill
_MOST_GROWTH = 30  # MB
_MOST_DRIFT = 3  # dB


def soak(
    duration: Annotated[str, typer.Option(help="Of stream time.")] = "1 h",
    sample_rate: Annotated[str, typer.Option(help="Such as 30.72MS/s.")] = "1.92 MS/s",
    seed: Seed = 0,
) -> None:
    """Stream a 2x2 link for long, under random moves, switches and bad commands. Fails if anything degrades."""
    from chanemu.analysis import soaking
    from chanemu.analysis.memory import resident_megabytes
    from chanemu.blocks.scene_channel import channel
    from chanemu.blocks.soak_flowgraph import soaked

    rate = read_option("--sample-rate", quantity(SAMPLE_RATE, 1e4, 122.88e6), sample_rate)
    samples = round(rate * read_option("--duration", quantity(TIME, 2, 1e7), duration))
    interval = round(rate / _COMMANDS_A_SECOND)
    warnings.simplefilter("ignore", ChanemuWarning)  # the terminal strays from the laws' ranges
    block, commands = channel(soaking.soak_scene(rate, seed)), soaking.random_commands(seed)
    first_error = soaking.settled_error_db(block.emulator)
    megabytes: list[float] = []
    misjudged = []
    with progress_bar() as progress:
        task = progress.add_task("Streaming", total=samples // interval)

        def tick() -> None:
            command, good = next(commands)
            if block.command(command)["ok"] != good:
                misjudged.append(command)
            megabytes.append(resident_megabytes() + resident_megabytes(block.emulator.planner_pid))
            progress.advance(task)

        received, faulty = soaked(block, soaking.tones(2, 0, 400 * soaking.TONE_PERIOD), samples, interval, tick)
    last_error = soaking.settled_error_db(block.emulator)
    block.close()
    warm, peak = max(megabytes[: max(round(_WARM_UP * len(megabytes)), 1)]), max(megabytes)

    say(f"Samples: {received:,} of {samples:,} came out, and {faulty} were not finite")
    say(f"Commands: {len(megabytes):,} sent, and {len(misjudged)} got the wrong answer")
    say(f"Peak memory, with the planner: {warm:.0f} MB in the first quarter, and {peak:.0f} MB in all")
    say(f"Error: {first_error:.1f} dB at the start, and {last_error:.1f} dB at the end")
    steady = peak - warm < _MOST_GROWTH and last_error < min(first_error + _MOST_DRIFT, -60)
    if received != samples or faulty or misjudged or not steady:
        raise ChanemuError("the soak failed" + "".join(f", at {command}" for command in misjudged[:1]))
