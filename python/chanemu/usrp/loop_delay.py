"""The loop's own delay, counted towards that of the scene's links."""

import warnings

from chanemu.errors import ChanemuWarning
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.links import Link
from chanemu.scene.loading import Scene
from chanemu.scene.schema import has_orbit
from chanemu.scene.world import World


def with_loop_counted(scene: Scene, loop: float) -> Scene:
    """Where a link is long enough to hide the loop. Otherwise the loop's seconds stay on top of every link's."""
    world, external = World.at_start(scene), (scene.external_delay or 0.0) + loop
    delayed = [link for link in scene.links if link.propagation_delay]
    if scene.external_delay or any(
        has_orbit(scene, link) or world.ends(link, 0).distance >= loop * SPEED_OF_LIGHT for link in delayed
    ):
        for link in delayed:
            if has_orbit(scene, link):
                _warn_if_short_overhead(link, world, external)
        return scene.model_copy(update={"external_delay": external})
    for link in delayed[:1]:
        message = f"the link {link.name} is shorter than the loop, so the loop's {1e3 * loop:g} ms add to its delay"
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    return scene


def _warn_if_short_overhead(link: Link, world: World, loop: float) -> None:
    """Before the pass, and not only once the link has become too short."""
    ends = world.ends(link, 0)
    if link.reference_point and link.reference_point.removes_delay:
        return
    overhead = abs(ends.first.height - ends.second.height) / SPEED_OF_LIGHT * (2 if link.feeder else 1)
    if overhead < loop:
        message = (
            f"the delay of {link.name} falls to {1e3 * overhead:.3g} ms if its satellite passes overhead; "
            f"while it is under the loop's {1e3 * loop:g} ms, it is held at that"
        )
        warnings.warn(message, ChanemuWarning, stacklevel=1)
