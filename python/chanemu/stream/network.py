"""Builds a scene's links and connects them to the ports."""

from functools import lru_cache

from chanemu.profiles.model import Enclosure, LinkContext
from chanemu.profiles.registry import path_loss_named
from chanemu.propagation.antennas import AntennaArray
from chanemu.scene.motion import Motion
from chanemu.scene.schema import Link, Port
from chanemu.scene.world import World
from chanemu.stream.course import Course
from chanemu.stream.knots import Route, Wiring
from chanemu.stream.link import LiveLink

_array = lru_cache(maxsize=64)(AntennaArray)


def motions_of(link: Link, world: World) -> tuple[Motion, Motion]:
    return world.motions[link.between[0]], world.motions[link.between[1]]


def context_of(link: Link, start: World, world: World, time: float) -> LinkContext:
    """For a profile that the link gets at `time`. `start` is the world at time 0."""
    first, second = (world.nodes[name] for name in link.between)
    inside = [
        None if node.enclosure == "none" else Enclosure(name, node.enclosure, node.indoor_distance)
        for name, node in zip(link.between, (first, second), strict=True)
    ]
    return LinkContext(
        link.name,
        world.scene.seed,
        world.scene.carrier_frequency,
        _array(first.antenna),
        _array(second.antenna),
        start.ends(link, 0.0),
        world.ends(link, time),
        (inside[0], inside[1]),
    )


def _first_ports(ports: tuple[Port, ...]) -> dict[str, int]:
    return {name: index for index, (name, port) in enumerate(ports) if port == 0}


def live_links(world: World, variant: str) -> dict[str, LiveLink]:
    scene = world.scene
    contexts = {link.name: context_of(link, world, world, 0.0) for link in scene.links}
    losses = {link.name: path_loss_named(link.path_loss, link.profile, contexts[link.name]) for link in scene.links}
    reference_loss_db = scene.reference_loss_db
    if reference_loss_db == "auto":
        reference_loss_db = min(loss.loss_db(contexts[name].start) for name, loss in losses.items())

    inputs, outputs = _first_ports(scene.inputs), _first_ports(scene.outputs)
    links = {}
    for link in scene.links:
        context = contexts[link.name]
        courses = [
            Course(
                model,
                losses[link.name],
                motions_of(link, world),
                context.start,
                scene.sample_rate,
                reference_loss_db,
                link.propagation_delay,
                scene.longest_filter(link),
            )
            for model in link.profile.models(context)
        ]
        routes = tuple(Route(inputs[way[0]], outputs[way[1]], way != link.between) for way in link.ways)
        links[link.name] = LiveLink(link, context, courses, Wiring(variant, routes))
    return links
