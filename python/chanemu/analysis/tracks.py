"""What each node's trajectory comes to, so that a wrong unit or height shows at a glance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rich import box
from rich.table import Column, Table
from rich.text import Text

from chanemu.scene.curves import Polyline
from chanemu.scene.loading import Scene
from chanemu.scene.schema import blockers_at_start, motions_at_start


@dataclass(frozen=True)
class TrackSummary:
    node: str
    source: str
    start: float  # in the stream's time; before 0 if the scene skips a part
    duration: float  # of one lap, if it loops
    lowest: float
    highest: float
    top_speed: float


def track_summaries(scene: Scene) -> Iterator[TrackSummary]:
    for name, motion in (motions_at_start(scene) | blockers_at_start(scene)).items():
        trajectory, line = (scene.nodes.get(name) or scene.blockers[name]).trajectory, motion.track
        if trajectory and trajectory.circle and trajectory.speed:
            lap, height = 2 * math.pi * trajectory.circle.radius / trajectory.speed, trajectory.circle.center[2]
            yield TrackSummary(name, "circle", 0.0, lap, height, height, trajectory.speed)
        elif trajectory and isinstance(line, Polyline):
            source = Path(trajectory.file).name if trajectory.file else "waypoints"
            speeds = np.linalg.norm(np.diff(line.values, axis=0), axis=1) / np.diff(line.times)
            earth = motion.earth
            heights = (
                np.array([earth.horizon(each).place[2] for each in line.values.tolist()])
                if earth
                else line.values[:, 2]
            )
            figures = line.times[0], np.ptp(line.times), heights.min(), heights.max(), speeds.max(initial=0)
            yield TrackSummary(name, source, *map(float, figures))


def track_table(scene: Scene) -> Table | None:
    """None if no node has a trajectory."""
    figures = (Column(name, justify="right") for name in ("Start s", "Duration s", "Height m", "Top speed m/s"))
    names = (Column(name, overflow="fold") for name in ("Node", "Track"))
    table = Table(*names, *figures, box=box.SIMPLE_HEAD, collapse_padding=True, show_edge=False)
    for each in track_summaries(scene):
        heights = " to ".join(dict.fromkeys(f"{round(z, 1) + 0.0:.1f}" for z in (each.lowest, each.highest)))
        times = (f"{round(time, 3):.10g}" for time in (each.start, each.duration))
        table.add_row(Text(each.node), Text(each.source), *times, heights, f"{each.top_speed:.2f}")
    return table if table.row_count else None
