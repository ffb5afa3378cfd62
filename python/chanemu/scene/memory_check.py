"""A scene's memory, judged before an emulator allocates it. Loading a scene never refuses it for its size."""

import warnings

from chanemu.errors import ChanemuWarning, SceneError
from chanemu.scene.loading import Scene
from chanemu.scene.memory import MemoryEstimate, Share
from chanemu.scene.memory_limit import memory_limits, shown_size
from chanemu.scene.schema import Port
from chanemu.scene.timeline import Timeline

_SMALL = 80e6  # bytes; the machine is not asked about less, which is little more than the program has already


def estimate_memory(scene: Scene) -> MemoryEstimate:
    """At its highest over the scene's events."""
    timeline = Timeline(scene)
    return Share(scene).peak(timeline.world, 0, timeline.waiting)


def memory_summary(scene: Scene) -> str:
    """One line for `chanemu check`."""
    estimate, limit = estimate_memory(scene), memory_limits(scene.memory_limit)[0]
    part = f", with {estimate.largest_part()}" * (estimate.total >= _SMALL)
    return f"Expected memory: {shown_size(estimate.total)}{part}. The limit is {limit}."


def unstreamed(scene: Scene) -> Scene:
    """For an emulator that is only asked for paths and rays. It makes no plan and no filters, so it is not refused."""
    scene = scene.model_copy()
    scene._is_streamed = False
    return scene


def admitted(scene: Scene, outputs: tuple[Port, ...]) -> Scene:
    """The scene for an emulator of these outputs, whose commands are then judged by that share. Raises SceneError."""
    if not scene._is_streamed:
        return scene
    receivers = None if outputs == scene.outputs else frozenset(name for name, _ in outputs)
    if receivers != scene._receivers:
        scene = scene.model_copy()
        scene._receivers = receivers
    estimate = estimate_memory(scene)
    if scene.memory_limit is None and estimate.total < _SMALL:
        return scene
    limits = memory_limits(scene.memory_limit)
    when = f"after its event at {estimate.sample / scene.sample_rate:g} s, " if estimate.sample else ""
    for limit in filter(estimate.exceeds, limits):
        raise SceneError(f"{when}the scene needs {estimate.against(limit)} {estimate.ways_out(limit)}")
    if estimate.total > limits[0].size:
        text = f"{when}the scene may run out of memory: it needs {estimate.against(limits[0])}"
        warnings.warn(text, ChanemuWarning, stacklevel=1)
    return scene
