"""A scene's links while they stream, connected to the ports."""

from collections import defaultdict
from contextlib import suppress
from functools import lru_cache

from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.profiles.model import Enclosure, LinkContext
from chanemu.profiles.registry import path_loss_named
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.path_loss import PathLoss
from chanemu.randomness import random_key
from chanemu.scene.commands import Change, Move, Target
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.schema import Port, longest_filter
from chanemu.scene.world import World
from chanemu.stream.course import Course
from chanemu.stream.knots import Route, Wiring
from chanemu.stream.link import LiveLink
from chanemu.stream.truth import Paths

Way = tuple[str, str]  # transmitter, receiver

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
        _array(first.antenna, carrier / scene.carrier_frequency),
        _array(second.antenna, carrier / scene.carrier_frequency),
        start.ends(link, 0.0),
        world.ends(link, time),
        (inside[0], inside[1]),
        scene.carrier_frequency if uplink_band else None,
    )


def _motions_of(link: Link, world: World) -> tuple[Motion, Motion]:
    return world.motions[link.between[0]], world.motions[link.between[1]]


def _first_ports(ports: tuple[Port, ...]) -> dict[str, int]:
    return {name: index for index, (name, port) in enumerate(ports) if port == 0}


class Network:
    """One LiveLink serves both directions of a link, unless they have different carriers."""

    def __init__(self, world: World, outputs: tuple[Port, ...], variant: str) -> None:
        self._start, scene = world, world.scene
        paired = scene.uplink_frequency not in (None, scene.carrier_frequency)
        bands = []
        for link in scene.links:
            for ways in [[way] for way in link.ways] if paired else [link.ways]:
                context = context_of(link, world, world, 0.0, paired and ways != [link.between])
                bands.append((link, ways, context, path_loss_named(link.path_loss, link.profile, context)))
        self.reference_loss_db = (
            scene.reference_loss_db
            if scene.reference_loss_db != "auto"
            else min(
                loss.loss_db(context.start) - max(scene.nodes[sender].port_power_dbm for sender, _ in ways)
                for _, ways, context, loss in bands
            )
        )

        self.first_inputs, self.first_outputs = _first_ports(scene.inputs), _first_ports(outputs)
        self.streams: dict[LiveLink, list[Way]] = {}
        self._touched: dict[Target, list[LiveLink]] = defaultdict(list)
        for link, ways, context, loss in bands:
            if served := [way for way in ways if way[1] in self.first_outputs]:
                routes = tuple(self._route(link, way) for way in served)
                wiring = Wiring(variant, routes, scene.accuracy)
                live = LiveLink(link, context, self._courses(link, context, loss), wiring)
                self.streams[live] = served
                for target in (("link", link.name), *(("node", name) for name in link.between)):
                    self._touched[target].append(live)

    def _amplitude(self, transmitter: str) -> float:
        return 10 ** (self._start.nodes[transmitter].port_power_dbm / 20)

    def _route(self, link: Link, way: Way) -> Route:
        return Route(
            self.first_inputs[way[0]], self.first_outputs[way[1]], way != link.between, self._amplitude(way[0])
        )

    def _courses(self, link: Link, context: LinkContext, loss: PathLoss) -> list[Course]:
        scene = self._start.scene
        return [
            Course(
                model,
                loss,
                _motions_of(link, self._start),
                context.start,
                scene.sample_rate,
                self.reference_loss_db,
                link.propagation_delay,
                longest_filter(scene, link),
                random_key(scene.seed, "uplink", context.name) if context.downlink_frequency else None,
            )
            for model in link.profile.models(context)
        ]

    def paths(self, live: LiveLink, way: Way, now: int) -> Paths:
        paths = live.paths(now, way != live.link.between)
        return Paths(paths.delays, paths.gains * self._amplitude(way[0]))

    def between(self, way: Way) -> list[LiveLink]:
        """Those that stream this way, or else those that stream only the other way."""
        for name in way:
            if name not in self._start.nodes:
                raise SceneError(f"{shown(name)} is not a node; {suggestion(name, self._start.nodes)}")
        joining = [live for live in self._touched.get(("node", way[1]), []) if live.link.between in (way, way[::-1])]
        if not joining:
            raise SceneError(f"no link joins {shown(way[0])} and {shown(way[1])} in this emulator")
        return [live for live in joining if way in self.streams[live]] or joining

    def prepare(self, change: Change, before: World, now: int) -> None:
        """Makes the fields that a command will need. It changes nothing, so the stream may go on meanwhile."""
        if isinstance(change, Move):
            return
        with suppress(Problem):  # the command is judged afterwards, in its place among the others
            world = change.applied(before, now)
            for live in self._touched.get(change.target, []):
                link, context = self._renewed(live, world, now)
                if live.needs_new_channel(link, context):
                    path_loss_named(link.path_loss, link.profile, context)
                    link.profile.models(context)

    def carry_out(self, change: Change, world: World, now: int) -> None:
        """`world` has the change already."""
        fade = round(change.fade * world.scene.sample_rate)
        for live in self._touched.get(change.target, []):
            if not isinstance(change, Move):
                live.change(*self._renewed(live, world, now), now, fade)
            elif change.jumps:
                live.jump(_motions_of(live.link, world), now, fade)
            else:
                live.steer(_motions_of(live.link, world), now)

    def _renewed(self, live: LiveLink, world: World, now: int) -> tuple[Link, LinkContext]:
        link, uplink_band = world.links[live.link.name], bool(live.context.downlink_frequency)
        return link, context_of(link, self._start, world, now / world.scene.sample_rate, uplink_band)
