"""`chanemu plot`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from chanemu.cli.options import LinkName, SceneFile, chosen_link, read_option
from chanemu.parsing.quantities import TIME
from chanemu.parsing.readers import quantity
from chanemu.scene.loading import load_scene
from chanemu.scene.memory_check import unstreamed
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator
from chanemu.terminal import say

_DOPPLER_PERIODS = 20


def plot(
    scene_file: SceneFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The picture. [default: the scene's name with .png]")
    ] = None,
    link: LinkName = None,
    duration: Annotated[
        str | None, typer.Option(help="The time to show, such as 0.5 or 20ms. [default: 20 Doppler periods]")
    ] = None,
) -> None:
    """Draw a link's delay profile, its Doppler spectrum, and its gain over time and frequency."""
    from chanemu.analysis import plots
    from chanemu.analysis.sounding import sound

    scene = load_scene(scene_file)
    chosen = chosen_link(scene, link)
    output = output or Path(scene_file.with_suffix(".png").name)
    plots.check_picture_path(output)
    emulator, way = Emulator(unstreamed(scene)), chosen.ways[0]
    rays = emulator.rays(*way)
    title = f"{chosen.name}: {chosen.profile.profile}"
    live = next(each for each in live_links(emulator) if each.link.name == chosen.name and way in each.ways)
    if shift := live.common_shift(0):  # which would hide the spread
        rays = replace(rays, doppler=rays.doppler - shift)
        title += f", about a common shift of {plots.with_unit(shift, 'Hz')}"
    if duration is None:
        seconds = _DOPPLER_PERIODS / max(float(np.abs(rays.doppler).max()), 1.0)
    else:
        seconds = read_option("--duration", quantity(TIME, 1e-9, 3600), duration)
    plots.save(plots.link_figure(title, rays, sound(emulator, way, seconds)), output)
    say(f"Saved {output}")
