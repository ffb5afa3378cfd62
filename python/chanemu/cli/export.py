"""`chanemu export`."""

from pathlib import Path
from typing import Annotated

import typer

from chanemu.cli.options import LinkName, SceneFile, chosen_link, read_option
from chanemu.parsing.quantities import SAMPLE_RATE, TIME
from chanemu.parsing.readers import one_of, quantity
from chanemu.scene.loading import load_scene
from chanemu.terminal import progress_bar, say


def export(
    scene_file: SceneFile,
    output: Annotated[Path, typer.Argument(metavar="OUT", help="A .npz or MATLAB .mat file.")],
    duration: Annotated[str, typer.Option(help="Such as 2 or 50ms.")] = "1 s",
    rate: Annotated[str | None, typer.Option(help="Snapshots a second. [default: 16 a Doppler period]")] = None,
    link: LinkName = None,
    layout: Annotated[str, typer.Option(help="paths, sionna or response.")] = "paths",
    bins: Annotated[int, typer.Option(min=1, max=65536, help="Frequencies of a response.")] = 256,
) -> None:
    """Write a link's paths or frequency responses over time."""
    from chanemu.analysis import export as exporting

    scene = load_scene(scene_file)
    chosen = chosen_link(scene, link)
    exporting.check_suffix(output)
    layout = read_option("--layout", one_of(*exporting.LAYOUTS), layout)
    seconds = read_option("--duration", quantity(TIME, 1e-6, 1e5), duration)
    per_second = rate and read_option("--rate", quantity(SAMPLE_RATE, 1e-3, 1e10), rate)
    with progress_bar() as progress:
        task = progress.add_task(chosen.name, total=1)
        recording = exporting.record(
            scene,
            chosen,
            seconds,
            per_second or exporting.fitting_rate(scene, chosen, seconds),
            lambda done: progress.update(task, completed=done),
        )
    exporting.save(exporting.as_arrays(recording, scene, layout, bins), output)
    count, _, _, paths = recording.gains.shape
    say(f"Saved {output}: {count} snapshots of {paths} paths, {1 / recording.times[1]:.6g} a second")
