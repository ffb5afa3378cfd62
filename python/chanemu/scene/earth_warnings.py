"""Warnings about the Earth's shape: a flat one that is too flat, and a round one that hides a node."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.parsing.problems import shown
from chanemu.propagation.earth import MEAN_RADIUS
from chanemu.propagation.horizon import FADE_ANGLE, angle_beyond_horizon
from chanemu.scene.curves import Arc, Polyline
from chanemu.scene.motion import Motion
from chanemu.scene.orbits.passes import SEARCH_DAYS, Sight
from chanemu.scene.orbits.times import to_the_second
from chanemu.scene.orbits.validity import why_it_stays_down
from chanemu.scene.world import World

_MISPLACED = 100.0  # m, as 36 km away on the ground
_SPACE = 100e3  # m
_LONG_WAIT = 60.0  # s
_TRIES = 64


def warn_of_the_earth(world: World) -> None:
    if world.frame.earth:
        messages = [next(find(world), None) for find in (_hidden_satellites, _hidden_stations, _hidden_in_orbit)]
    else:
        messages = [next(_curvature(world), None)] if world.scene.earth is None else []
    for message in filter(None, messages):
        warnings.warn(message, ChanemuWarning, stacklevel=1)


def _misplacement(ground_distance: float, height: float) -> float:
    """The ground drops away, and the vertical leans outwards."""
    return ground_distance / MEAN_RADIUS * math.hypot(ground_distance / 2, height)


def _outline(motion: Motion) -> tuple[FloatArray, FloatArray]:
    """Times and positions that show how far its planned path reaches."""
    if isinstance(line := motion.track, Polyline):
        rows = np.linspace(0, len(line.times) - 1, _TRIES).astype(int)
        rows = np.unique([*rows, *line.values.argmin(axis=0), *line.values.argmax(axis=0)])
        return np.maximum(line.times[rows], 0), line.values[rows]
    leg = motion.track.leg(0.0)
    times = np.linspace(0, 2 * math.pi / abs(leg.turn_rate), _TRIES) if isinstance(leg, Arc) else np.zeros(1)
    return times, np.array([leg.value_at(time) for time in times])


def _curvature(world: World) -> Iterator[str]:
    way_out = 'write earth = "round", or earth = "flat" to keep it so'
    planned = {name for name, node in world.nodes.items() if node.trajectory or node.location}
    for name, node in world.nodes.items():
        if any(node.velocity) and node.position[2] > _SPACE:
            yield (
                f"{shown(name)} flies straight on, {node.position[2] / 1e3:.0f} km over a flat Earth; give a satellite "
                f'an orbit, as in trajectory = {{ orbit = {{ height = "600 km" }} }}, or write earth = "flat"'
            )
    links = [link for link in world.links.values() if planned.intersection(link.between)]
    outlines = {name: _outline(world.motions[name]) for name in {name for link in links for name in link.between}}
    for link in links:
        points = np.vstack([outlines[name][1] for name in link.between])
        highest = points[:, 2].max()
        if highest < _SPACE and _misplacement(math.hypot(*np.ptp(points[:, :2], axis=0)), highest) < _MISPLACED:
            continue
        instants = [world.ends(link, time) for name in link.between for time in outlines[name][0].tolist()]
        ground, height = max(
            ((ends.ground_distance, max(ends.places[2::3])) for ends in instants), key=lambda each: _misplacement(*each)
        )
        if (error := _misplacement(ground, height)) >= _MISPLACED:
            yield (
                f"the link {link.name} reaches {ground / 1e3:.0f} km over the ground at a height of {height:.0f} m, "
                f"where the flat Earth misplaces a node by {error:.0f} m and has no horizon; {way_out}"
            )
        elif highest >= _SPACE:
            yield f"the link {link.name} reaches a height of {highest / 1e3:.0f} km over a flat Earth; {way_out}"


def _hidden_stations(world: World) -> Iterator[str]:
    for link in world.links.values():
        if not any(world.nodes[name].orbit_kind for name in link.between):
            ends = world.ends(link, 0.0)
            if angle_beyond_horizon(ends) >= FADE_ANGLE:
                yield (
                    f"the link {link.name} starts silent, since its ends are {ends.distance / 1e3:.0f} km apart and "
                    "beyond each other's horizon; if that is not meant, check their latitudes and longitudes"
                )


def _hidden_in_orbit(world: World) -> Iterator[str]:
    """A satellite that sees one of its neighbours may well wait for the others."""
    links = [link for link in world.links.values() if all(world.nodes[name].orbit_kind for name in link.between)]
    sights = [(link, Sight(world.motions[link.between[0]], world.motions[link.between[1]], True)) for link in links]
    served = {name for link, sight in sights if sight.is_up(0.0) for name in link.between}
    for link, sight in sights:
        if not served.issuperset(link.between) and not sight.next_change(0.0, _LONG_WAIT):
            rise = sight.next_change(0.0)
            until = f"for {SEARCH_DAYS} days or more" if rise is None else f"for its first {rise:.0f} s"
            yield f"the Earth lies between the two satellites of {link.name}, so that link is silent {until}"


def _hidden_satellites(world: World) -> Iterator[str]:
    """A station that has a satellite in view may well wait for its others."""
    sights: dict[str, dict[str, Sight]] = defaultdict(dict)
    for link in world.links.values():
        for satellite, station in (link.between, link.between[::-1]):
            if world.nodes[satellite].orbit_kind and not world.nodes[station].orbit_kind:
                for each in (station, link.feeder.gateway) if link.feeder else (station,):
                    sights[each][satellite] = Sight(world.motions[satellite], world.motions[each])
    for station, its in sights.items():
        waits = not any(sight.is_up(0.0) or sight.next_change(0.0, _LONG_WAIT) for sight in its.values())
        for index, (satellite, sight) in enumerate(its.items()):
            rests = sight.satellite.track.leg(0.0).rests
            if (waits and index == 0) or (rests and not sight.is_up(0.0)):
                rise = sight.next_change(0.0)
                if rise is None or waits:
                    yield _hidden(world, satellite, station, -sight.ends(0.0).elevation, rise)


def _hidden(world: World, satellite: str, station: str, depth: float, rise: float | None) -> str:
    text = f"{shown(satellite)} is {depth:.1f} degrees below the horizon of {shown(station)}"
    trajectory, start_time = world.nodes[satellite].trajectory, world.frame.start_time
    assert trajectory
    elements = trajectory.elements(start_time)
    if rise is None:
        text += " and never rises"
        if elements and start_time:
            text += f" in {SEARCH_DAYS} days ({why_it_stays_down(elements, start_time, SEARCH_DAYS)})"
        return f"{text}, so their link is silent; check the orbit and the station's place"
    text += f", so their link is silent until it rises after {rise:.0f} s"
    if elements and start_time:
        way_out = f'start_time = "next pass after {to_the_second(start_time)}" starts there'
        return f"{text}, at {to_the_second(start_time + timedelta(seconds=rise))}; {way_out}"
    return text
