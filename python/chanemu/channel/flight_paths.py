"""From a satellite link's keys to the way that its signal takes."""

from chanemu.channel.flight import Flight, FlightPath, Removal
from chanemu.profiles.model import LinkContext
from chanemu.scene.curves import Leg
from chanemu.scene.delay_lines import reference_position
from chanemu.scene.links import Link
from chanemu.scene.schema import delay_line
from chanemu.scene.world import World


def first_flight(link: Link, receiver: str, context: LinkContext, start: World) -> Flight:
    """Of the direction that ends at `receiver`."""
    scene, satellite = start.scene, context.orbiting.index(True)
    line, external = delay_line(scene, link), (scene.external_delay or 0.0) * link.propagation_delay
    gateway, feeder_carrier, removal = None, None, None
    if feeder := link.feeder:
        gateway = start.motions[feeder.gateway].track.leg(0)
        feeder_carrier = (receiver == link.between[satellite] and feeder.return_frequency) or feeder.frequency
    if point := link.reference_point:
        remaining = line.remaining_delay + external if point.remaining_delay == "auto" else point.remaining_delay
        place = Leg(0.0, reference_position(link, start.motions))
        removal = Removal(place, point.removes_doppler, remaining if point.removes_delay else None)
    path = FlightPath(
        line,
        context.carrier_frequency,
        link.between.index(receiver),
        satellite,
        link.propagation_delay,
        context.start.distance / context.wavelength % 1,
        external,
        context.warn_once,
        gateway,
        feeder_carrier or 0.0,
        removal,
    )
    return path.flight((start.motions[link.between[0]], start.motions[link.between[1]]), 0)
