"""Each satellite link's pass: when it is, and the delays and Doppler shifts that it brings."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from chanemu.errors import SceneError
from chanemu.parsing.problems import shown
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.loading import Scene
from chanemu.scene.orbits.passes import SEARCH_DAYS, Sight
from chanemu.scene.orbits.times import to_the_second
from chanemu.scene.world import World

_DAY = 86400.0
_POINTS = 201
_NUDGE = 0.05  # s
_OFF_THE_GROUND = 10.0  # m

Span = tuple[float, float]


@dataclass(frozen=True)
class Pass:
    """The one at time 0, or else the next. Times are the stream's, and the spans leave out what comes before 0."""

    rise: float | None  # None, like `set`, if it is over a day away from a satellite that is up
    set: float | None
    culmination: float
    elevations: Span
    ranges: Span
    range_rates: Span
    range_accelerations: Span


def pass_of(sight: Sight) -> Pass | None:
    """None if the satellite never rises."""
    if sight.is_up(0.0):
        rise, start = sight.next_change(0.0, -_DAY), 0.0
    elif (rise := sight.next_change(0.0)) is None:
        return None
    else:
        start = rise
    setting = sight.next_change(start, _DAY)
    end = start + _DAY if setting is None else setting
    times = np.linspace(start, end, _POINTS)
    for _ in range(3):  # the figures change fastest at the top
        top = int(np.argmax([sight.ends(time).elevation for time in times.tolist()]))
        times = np.union1d(times, np.linspace(times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)], 31))
    instants = [sight.ends(time) for time in times.tolist()]
    elevations, rates = np.array([(each.elevation, each.range_rate) for each in instants]).T
    later = np.array([sight.ends(time + _NUDGE).range_rate for time in times.tolist()])
    figures = elevations, np.array([each.distance for each in instants]), rates, (later - rates) / _NUDGE
    return Pass(rise, setting, times[elevations.argmax()], *((each.min(), each.max()) for each in figures))


def pass_lines(scene: Scene) -> Iterator[str]:
    """What `chanemu check` says about the scene's time, its satellites and its stations."""
    world = World.at_start(scene)
    start_time = world.frame.start_time
    if start_time:
        yield f"Sample 0 is at {to_the_second(start_time)}."
    for name, node in scene.nodes.items() if world.frame.earth else ():
        if node.trajectory and (elements := node.trajectory.elements(start_time)):
            yield f"{name} has the elements of {elements.label}, whose epoch is {to_the_second(elements.epoch)}."
        height, z = world.motions[name].pose(0.0).height, node.position[2]
        if not (node.trajectory or node.location) and z >= 0 and height - z > _OFF_THE_GROUND:
            yield (
                f"{name} is {height:.0f} m high, since the ground curves away below its position; "
                "location = [latitude, longitude, altitude] puts a station on the ground."
            )
    for link in scene.links:
        satellite, other = sorted(link.between, key=lambda name: not scene.nodes[name].orbit_kind)
        if scene.nodes[satellite].orbit_kind:
            sight = Sight(world.motions[satellite], world.motions[other], bool(scene.nodes[other].orbit_kind))
            uplink = scene.uplink_frequency or scene.carrier_frequency
            carriers = dict.fromkeys(scene.carrier_frequency if way == link.between else uplink for way in link.ways)
            yield f"Pass of {shown(satellite)} over {shown(other)}:"
            yield from (f"  {line}" for line in _described(sight, [*carriers], start_time))


def _described(sight: Sight, carriers: list[float], start_time: datetime | None) -> Iterator[str]:
    def when(time: float) -> str:
        clock = f" ({to_the_second(start_time + timedelta(seconds=time))})" if start_time else ""
        return f"{round(time, 1) + 0.0:.1f} s{clock}, azimuth {round(sight.ends(time).compass_azimuth) % 360} deg"

    try:
        found = pass_of(sight)
    except SceneError as error:
        yield str(error)
        return
    if found is None:
        yield f"It never rises in {SEARCH_DAYS} days. At time 0 its elevation is {sight.ends(0.0).elevation:.1f} deg."
        return
    if found.rise is None and found.set is None:
        azimuth = round(sight.ends(0.0).compass_azimuth, 1) % 360
        yield f"It stays up all day. At time 0 its azimuth is {azimuth:.1f} deg."
    else:
        yield f"Rise       {'over a day before' if found.rise is None else when(found.rise)}"
        yield f"Highest    {when(found.culmination)}"
        yield f"Set        {'over a day later' if found.set is None else when(found.set)}"
    yield f"Elevation  {_span(found.elevations, 1, 1)} deg; {round(sight.ends(0.0).elevation, 1) + 0.0:.1f} at time 0"
    yield f"Delay      {_span(found.ranges, 1e3 / SPEED_OF_LIGHT, 3)} ms, over {_span(found.ranges, 1e-3, 1)} km"
    for carrier in carriers:
        shift = -carrier / SPEED_OF_LIGHT
        rates = _span(found.range_accelerations, shift, 1)
        yield f"Doppler    {_span(found.range_rates, shift, 0)} Hz at {carrier / 1e6:g} MHz, changing by {rates} Hz/s"


def _span(span: Span, factor: float, decimals: int) -> str:
    values = sorted(round(factor * value, decimals) + 0.0 for value in span)
    return " to ".join(dict.fromkeys(f"{value:.{decimals}f}" for value in values))
