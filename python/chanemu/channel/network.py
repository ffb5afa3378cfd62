"""A scene's links, connected to the ports, and what each command does to them."""

from collections import defaultdict
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

from chanemu.caching import Recent
from chanemu.channel.flight_paths import first_flight
from chanemu.channel.knots import ResponseMaker
from chanemu.channel.link import LiveLink, Way
from chanemu.channel.response_bytes import Route
from chanemu.channel.resting_satellite import models_of
from chanemu.channel.segmenter import Segmenter
from chanemu.channel.truth import Paths
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.profiles.model import Enclosure, LinkContext
from chanemu.profiles.registry import path_loss_named
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.geometry import Ends, Pose
from chanemu.propagation.path_loss import PathLoss
from chanemu.randomness import random_key
from chanemu.scene.blockers import is_blocked
from chanemu.scene.commands import Change, Move, SwitchProfile, Target
from chanemu.scene.earth_warnings import warn_of_the_earth
from chanemu.scene.idle_settings import warn_of_idle_settings
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.pointing import target_of
from chanemu.scene.satellite_warnings import warn_of_satellite_links
from chanemu.scene.schema import Port, SceneSettings, delay_line, has_orbit, longest_filter
from chanemu.scene.world import World

if TYPE_CHECKING:
    from chanemu.channel.blockage import Blockage

_array = lru_cache(maxsize=64)(AntennaArray)


def context_of(link: Link, start: World, world: World, time: float, uplink_band: bool = False) -> LinkContext:
    """For a profile that the link gets at `time`. `start` is the world at time 0."""
    scene = world.scene
    first, second = (world.nodes[name] for name in link.between)
    inside = [
        None if node.enclosure == "none" else Enclosure(name, node.enclosure, node.indoor_distance)
        for name, node in zip(link.between, (first, second), strict=True)
    ]
    carrier = (uplink_band and scene.uplink_frequency) or scene.carrier_frequency
    return LinkContext(
        f"{first.site}-{link.between[1]}" if first.site else link.name,
        scene.seed,
        carrier,
        _array(first.antenna, carrier / scene.carrier_frequency, scene.carrier_frequency),
        _array(second.antenna, carrier / scene.carrier_frequency, scene.carrier_frequency),
        start.ends(link, 0.0),
        world.ends(link, time),
        (inside[0], inside[1]),
        scene.carrier_frequency if uplink_band else None,
        orbiting=(bool(first.orbit_kind), bool(second.orbit_kind)),
        gateway=start.motions[link.feeder.gateway].pose(0) if link.feeder else None,
        site=start.sites[link.between[0]],
        storm_revision=scene.storm_revision,
        propagation_delay=link.propagation_delay,
        origin=scene.origin,
    )


def blockage_of(link: Link, context: LinkContext, world: World) -> "Blockage | None":
    if not is_blocked(link, world.blockers):
        return None
    from chanemu.channel.blockage import Blockage  # most scenes have none

    return Blockage.of(link, context, world)


def _motions_of(link: Link, world: World) -> tuple[Motion, Motion]:
    return world.motions[link.between[0]], world.motions[link.between[1]]


def _aperture_gains_db(link: Link, context: LinkContext) -> float:
    """Two dishes would lift the output 70 dB over full scale, so the automatic reference counts them."""
    return (context.first.aperture_gain_db + context.second.aperture_gain_db) * link.profile.has_antenna_gains()


def _first_ports(ports: tuple[Port, ...]) -> dict[str, int]:
    return {name: index for index, (name, port) in enumerate(ports) if port == 0}


def _bands(scene: SceneSettings) -> list[tuple[Link, list[Way], bool]]:
    """Each link once for each carrier, with its directions there, and whether that is the uplink's carrier.

    Light takes another time in each direction of a satellite link, so those are apart on one carrier too.
    """
    two_carriers = scene.uplink_frequency not in (None, scene.carrier_frequency)
    return [
        (link, ways, two_carriers and ways[0] != link.between)
        for link in scene.links
        for ways in ([[way] for way in link.ways] if two_carriers or has_orbit(scene, link) else [link.ways])
    ]


def live_link_count(scene: SceneSettings, outputs: tuple[Port, ...]) -> int:
    receivers = dict(outputs)
    return sum(any(receiver in receivers for _, receiver in ways) for _, ways, _ in _bands(scene))


class Network:
    """One LiveLink serves both directions of a link, unless `_bands` sets them apart. They go by their numbers."""

    def __init__(self, world: World, outputs: tuple[Port, ...]) -> None:
        self._start, scene = world, world.scene
        warn_of_idle_settings(scene)
        warn_of_the_earth(world)
        warn_of_satellite_links(scene)
        bands = []
        for link, ways, uplink_band in _bands(scene):
            context = context_of(link, world, world, 0.0, uplink_band)
            bands.append((link, ways, context, path_loss_named(link.path_loss, link.profile, context)))
        self.reference_loss_db = (
            scene.reference_loss_db
            if scene.reference_loss_db != "auto"
            else min(
                loss.unhidden_loss_db(context.start)
                - _aperture_gains_db(link, context)
                - max(scene.nodes[sender].port_power_dbm for sender, _ in ways)
                for link, ways, context, loss in bands
            )
        )

        self.first_inputs, self.first_outputs = _first_ports(scene.inputs), _first_ports(outputs)
        self.at_start: list[LiveLink] = []
        self._touched: dict[Target, list[int]] = defaultdict(list)
        self._turned_by: dict[str | None, list[int]] = defaultdict(list)  # a third node, at which an end points
        for link, ways, context, loss in bands:
            if served := [way for way in ways if way[1] in self.first_outputs]:
                for target in (("link", link.name), *(("node", name) for name in (*link.between, *scene.blockers))):
                    self._touched[target].append(len(self.at_start))
                for name in {target_of(end, scene.nodes) for end in link.between} - {*link.between}:
                    self._turned_by[name].append(len(self.at_start))
                maker = ResponseMaker(tuple(self._route(link, way) for way in served), scene.accuracy)
                segmenters = self._segmenters(link, context, loss)
                flight = first_flight(link, served[0][1], context, world) if any(context.orbiting) else None
                self.at_start.append(LiveLink(link, served, context, segmenters, maker, flight))

    def touched_by(self, change: Change) -> list[int]:
        turned = self._turned_by.get(change.node, []) if isinstance(change, Move) else []
        return self._touched.get(change.target, []) + turned

    def _amplitude(self, transmitter: str) -> float:
        return 10 ** (self._start.nodes[transmitter].port_power_dbm / 20)

    def _route(self, link: Link, way: Way) -> Route:
        return Route(
            self.first_inputs[way[0]], self.first_outputs[way[1]], way != link.between, self._amplitude(way[0])
        )

    def _segmenters(self, link: Link, context: LinkContext, loss: PathLoss) -> list[Segmenter]:
        scene, known_ends = self._start.scene, Recent[tuple[Pose, Pose], Ends]()
        blockage = blockage_of(link, context, self._start)
        return [
            Segmenter(
                model,
                loss,
                scene.sample_rate,
                self.reference_loss_db,
                link.propagation_delay and not any(context.orbiting),
                longest_filter(scene, link),
                _motions_of(link, self._start),
                context.start,
                random_key(scene.seed, "uplink", context.name) if context.downlink_frequency else None,
                known_ends,
                delay_line=delay_line(scene, link),
                external_delay=scene.external_delay or 0.0,
                blockage=blockage,
            )
            for model in models_of(link.profile, context)
        ]

    def paths(self, live: LiveLink, way: Way, now: int) -> Paths:
        paths = live.paths(now, way != live.link.between)
        return Paths(paths.delays, paths.gains * self._amplitude(way[0]))

    def between(self, way: Way) -> list[int]:
        """Those that stream this way, or else those that stream only the other way."""
        for name in way:
            if name not in self._start.nodes:
                raise SceneError(f"{shown(name)} is not a node; {suggestion(name, self._start.nodes)}")
        at_the_receiver = self._touched.get(("node", way[1]), [])
        joining = [number for number in at_the_receiver if self.at_start[number].link.between in (way, way[::-1])]
        if not joining:
            raise SceneError(f"no link joins {shown(way[0])} and {shown(way[1])} in this emulator")
        return [number for number in joining if way in self.at_start[number].ways] or joining

    def prepare(self, lives: list[LiveLink], change: Change, before: World, now: int) -> None:
        """Makes the fields that a command will need. It changes nothing, so the stream may go on meanwhile."""
        if isinstance(change, Move):
            return
        with suppress(Problem):  # the command is judged afterwards, in its place among the others
            world = change.applied(before, now)
            for live in lives:
                link, context = self._renewed(live, world, now)
                if live.needs_new_channel(link, context):
                    path_loss_named(link.path_loss, link.profile, context)
                    link.profile.models(context)

    def carry_out(self, live: LiveLink, change: Change, world: World, now: int) -> None:
        """`world` has the change already."""
        fade = round(change.fade * world.scene.sample_rate)
        if not isinstance(change, Move):
            link, context = self._renewed(live, world, now)
            live.change(link, context, blockage_of(link, context, world), now, fade, isinstance(change, SwitchProfile))
        elif change.node in world.blockers:
            live.move_blocker(change.node, world.blockers[change.node], now, fade if change.jumps else None)
        elif change.jumps:
            live.jump(_motions_of(live.link, world), now, fade)
        else:
            live.steer(_motions_of(live.link, world), now)

    def _renewed(self, live: LiveLink, world: World, now: int) -> tuple[Link, LinkContext]:
        link, uplink_band = world.links[live.link.name], bool(live.context.downlink_frequency)
        return link, context_of(link, self._start, world, now / world.scene.sample_rate, uplink_band)
