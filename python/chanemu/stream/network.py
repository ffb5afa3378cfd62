"""Builds a scene's links and connects them to the ports."""

from chanemu.profiles.model import LinkContext
from chanemu.propagation.antennas import AntennaArray
from chanemu.scene.motion import Motion
from chanemu.scene.schema import Link, Port
from chanemu.scene.world import World
from chanemu.stream.course import Course
from chanemu.stream.knots import Route
from chanemu.stream.link import LiveLink, path_loss_of


def motions_of(link: Link, world: World) -> tuple[Motion, Motion]:
    return world.motions[link.between[0]], world.motions[link.between[1]]


def _first_ports(ports: tuple[Port, ...]) -> dict[str, int]:
    return {name: index for index, (name, port) in enumerate(ports) if port == 0}


def live_links(world: World, variant: str) -> dict[str, LiveLink]:
    scene = world.scene
    arrays = {name: AntennaArray(node.antenna) for name, node in scene.nodes.items()}
    contexts = [
        LinkContext(
            link.name,
            scene.seed,
            scene.carrier_frequency,
            arrays[link.between[0]],
            arrays[link.between[1]],
            world.ends(link, 0.0),
        )
        for link in scene.links
    ]
    losses = list(map(path_loss_of, scene.links, contexts))
    reference_loss_db = scene.reference_loss_db
    if reference_loss_db == "auto":
        reference_loss_db = min(loss.loss_db(context.start) for loss, context in zip(losses, contexts, strict=True))

    inputs, outputs = _first_ports(scene.inputs), _first_ports(scene.outputs)
    links = {}
    for link, context, loss in zip(scene.links, contexts, losses, strict=True):
        model, motions = link.profile.model(context), motions_of(link, world)
        course = Course(model, loss, motions, scene.sample_rate, reference_loss_db, link.propagation_delay)
        routes = [Route(inputs[way[0]], outputs[way[1]], way != link.between) for way in link.ways]
        links[link.name] = LiveLink(link, context, course, routes, variant)
    return links
