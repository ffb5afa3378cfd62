"""A link while it streams: its channel, and the cross-fades that commands start."""

from dataclasses import replace
from typing import Any

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.profiles.model import LinkContext
from chanemu.profiles.registry import path_loss_named
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.stream.course import Course
from chanemu.stream.knots import Responses, Wiring
from chanemu.stream.layer import Layer
from chanemu.stream.likeness import likeness
from chanemu.stream.ramps import Fade, GainRamp, Ramp
from chanemu.stream.segment import Segment
from chanemu.stream.strand import Strand
from chanemu.stream.truth import Paths, Rays, joined, rays_of

Way = tuple[str, str]  # transmitter, receiver


class LiveLink:
    """Every method takes the stream's next sample, which never goes back. `fade` counts samples."""

    def __init__(
        self, link: Link, ways: list[Way], context: LinkContext, courses: list[Course], wiring: Wiring
    ) -> None:
        self.link = link
        self.ways = ways  # that it streams
        self.context = context
        self._wiring = wiring
        self._layers = [Layer([Strand(course, course.begin(0)) for course in courses])]  # the newest is last
        self._gain = link.amplitude
        self._gain_ramp: GainRamp | None = None
        self._changed_at = 0  # the last sample at which a ramp began or ended

    def copy(self) -> "LiveLink":
        """One that can go on without changing this one."""
        twin = object.__new__(LiveLink)
        twin.__dict__ = self.__dict__ | {"_layers": [layer.copy() for layer in self._layers]}
        return twin

    @property
    def strands(self) -> list[Strand]:
        return [strand for layer in self._layers for strand in layer.strands]

    def responses(self, now: int) -> list[Responses]:
        self.advance(now)
        return [
            strand.responses(self._wiring, *self._factors(layer), self._changed_at, now)
            for layer in self._layers
            for strand in layer.strands
        ]

    def parts(self, now: int) -> dict[object, Paths]:
        """The paths of each model that has power, from the first node to the second."""
        self.advance(now)
        parts = {}
        for layer in self._layers:
            gain, ramps = self._factors(layer)
            factor = gain * np.prod([ramp.values(np.array([now]))[0] for ramp in ramps])
            for strand in layer.strands:
                if isinstance(segment := strand.piece, Segment):
                    delays = segment.delays_at(now) / segment.sample_rate
                    parts[strand.identity] = Paths(delays, factor * segment.gains_at(now))
        return parts

    def turn_rate(self, now: int) -> float:
        """Radians a sample, of the fastest segment."""
        self.advance(now)
        return max((segment.turn_rate for layer in self._layers for segment in layer.segments), default=0.0)

    def paths(self, now: int, reverse: bool) -> Paths:
        ports = self.context.second.ports, self.context.first.ports
        # For an instant between two states, each may have been seen only where it has no power.
        paths = joined([*self.parts(now).values()] or [Paths(np.zeros(1), np.zeros((*ports, 1), complex))])
        return Paths(paths.delays, paths.gains.swapaxes(0, 1)) if reverse else paths

    def rays(self, now: int, reverse: bool) -> Rays:
        courses = [strand.course for strand in self._layers[-1].strands]
        ends = courses[0].ends(now)
        return rays_of([course.model for course in courses], ends, courses[0].flight_time(ends), reverse)

    def condition(self, now: int) -> tuple[float | None, float, FloatArray, FloatArray]:
        """The LOS share, the path loss in dB, and every ray's Doppler shift and power after the antennas."""
        self.advance(now)
        layer = self._layers[-1]
        course = layer.strands[0].course
        ends = course.ends(now)
        models = [strand.course.model for strand in layer.strands]
        los = None if models[0].line_of_sight is None else sum(m.share(ends) for m in models if m.line_of_sight)
        shifts = [segment.phase_polynomial(now)[1].ravel() * course.sample_rate for segment in layer.segments]
        powers = [(np.abs(segment.amplitudes_at(now)) ** 2).sum((0, 1)).ravel() for segment in layer.segments]
        return los, course.loss.loss_db(ends), np.concatenate([[0], *shifts]), np.concatenate([[0], *powers])

    def steer(self, motions: tuple[Motion, Motion], now: int) -> None:
        """The nodes go on from where they are, in another way."""
        self.advance(now)
        for layer in self._layers:
            for strand in layer.strands if layer.follows_nodes else []:
                strand.steer(replace(strand.course, motions=motions), now)

    def jump(self, motions: tuple[Motion, Motion], now: int, fade: int) -> None:
        self.advance(now)
        for layer in self._layers:
            layer.follows_nodes = False
        self._fade_to(self._same_rays(now, motions=motions), now, fade)

    def needs_new_channel(self, link: Link, context: LinkContext) -> bool:
        now = self.link.profile, self.link.path_loss, self.context.enclosures
        return (link.profile, link.path_loss, context.enclosures) != now

    def change(self, link: Link, context: LinkContext, now: int, fade: int) -> None:
        self.advance(now)
        before, self.link = self.link, link
        if link.amplitude != before.amplitude:
            reached = self._gain_ramp.values(np.array([now - 1]))[0].real if self._gain_ramp else self._gain
            self._gain = link.amplitude
            self._gain_ramp = GainRamp(now, now + fade - 1, reached, self._gain) if fade > 1 else None
            self._changed_at = now
        if link.profile != before.profile or context.enclosures != self.context.enclosures:
            self.context = context
            loss, course = path_loss_named(link.path_loss, link.profile, context), self._layers[-1].strands[0].course
            courses = [replace(course, model=model, loss=loss) for model in link.profile.models(context)]
            self._fade_to(Layer([Strand(course, course.begin(now)) for course in courses]), now, fade)
        elif link.path_loss != before.path_loss:
            loss = path_loss_named(link.path_loss, link.profile, self.context)
            self._fade_to(self._same_rays(now, loss=loss), now, fade)

    def advance(self, now: int) -> None:
        if self._gain_ramp and self._gain_ramp.end <= now:
            self._changed_at = max(self._changed_at, self._gain_ramp.end)
            self._gain_ramp = None
        while (end := min((fade.end for layer in self._layers for fade in layer.fades), default=now + 1)) <= now:
            self._changed_at = max(self._changed_at, end)
            self._layers = [layer for layer in self._layers if not layer.is_over(end)]
            for layer in self._layers:
                layer.fades = [fade for fade in layer.fades if fade.end > end]
        for layer in self._layers:
            for strand in layer.strands:
                strand.advance(now)

    def _same_rays(self, now: int, **changes: Any) -> Layer:
        """The newest layer's rays and phases, on a changed course."""
        strands = []
        for old in self._layers[-1].strands:
            course = replace(old.course, **changes)
            strands.append(Strand(course, course.begin(now, (old.course.ends(now), old.piece))))
        return Layer(strands)

    def _fade_to(self, new: Layer, now: int, fade: int) -> None:
        if any(each.start == now for each in self._layers[-1].fades):  # a second change on this sample
            self._layers.pop()
            for layer in self._layers:
                layer.fades = [each for each in layer.fades if each.start != now]
        old = self._layers if fade > 1 else []
        if len(old) >= limits.FADING_CHANNELS:
            old.remove(min(old, key=lambda layer: abs(layer.weights(np.array([now]))[0])))
        if old:
            common = likeness(old, new, now, fade)
            new.fades.append(Fade(now, now + fade - 1, True, common))
            for layer in old:
                layer.fades.append(Fade(now, now + fade - 1, False, common))
        self._layers = [*old, new]
        self._changed_at = now

    def _factors(self, layer: Layer) -> tuple[float, list[Ramp]]:
        return (1.0, [self._gain_ramp, *layer.fades]) if self._gain_ramp else (self._gain, [*layer.fades])
