"""A link while it streams: its channel, and the cross-fades that commands start."""

from dataclasses import replace

import numpy as np

from chanemu import limits
from chanemu.profiles.model import LinkContext
from chanemu.propagation.path_loss import FreeSpaceLoss, NoLoss, PathLoss
from chanemu.scene.motion import Motion
from chanemu.scene.schema import Link
from chanemu.stream.course import Course
from chanemu.stream.knots import Responses, Route, responses
from chanemu.stream.layer import Layer
from chanemu.stream.likeness import likeness
from chanemu.stream.ramps import Fade, GainRamp, Ramp
from chanemu.stream.truth import Paths, Rays


def path_loss_of(link: Link, context: LinkContext) -> PathLoss:
    if link.path_loss == "profile":
        return link.profile.own_loss(context)
    return FreeSpaceLoss(context.wavelength) if link.path_loss == "free-space" else NoLoss()


class LiveLink:
    """Every method takes the stream's next sample, which never goes back. `fade` counts samples."""

    def __init__(self, link: Link, context: LinkContext, course: Course, routes: list[Route], variant: str) -> None:
        self.link = link
        self._context = context
        self._routes = routes
        self._variant = variant
        self._layers = [Layer(course, course.begin(0, context.start))]  # the newest is last
        self._gain = 10 ** (link.gain_db / 20)
        self._gain_ramp: GainRamp | None = None
        self._changed_at = 0  # the last sample at which a ramp began or ended
        self._responses: dict[Layer, Responses] = {}

    def responses(self, now: int) -> list[Responses]:
        self.advance(now)
        for layer in self._layers:
            if layer not in self._responses or self._responses[layer].end <= now:
                gain, ramps = self._factors(layer)
                self._responses[layer] = responses(
                    self._variant, self._routes, layer.segment, gain, ramps, self._changed_at, now
                )
        return list(self._responses.values())

    def paths(self, now: int, reverse: bool) -> Paths:
        self.advance(now)
        parts = []
        for layer in self._layers:
            gain, ramps = self._factors(layer)
            factor = gain * np.prod([ramp.values(np.array([now]))[0] for ramp in ramps])
            gains = factor * layer.segment.gains_at(now)
            delays = layer.segment.delays_at(now) / layer.course.sample_rate
            parts.append(Paths(delays, gains.swapaxes(0, 1) if reverse else gains))
        return Paths._joined(parts)

    def rays(self, now: int, reverse: bool) -> Rays:
        course = self._layers[-1].course
        snapshot = course.snapshot(now)
        rays = snapshot.rays
        real = rays.powers > 0
        delays = np.broadcast_to(rays.delays[:, None] + course.flight_time(course.ends(now)), real.shape)
        leaving, arriving = (rays.arrivals, rays.departures) if reverse else (rays.departures, rays.arrivals)
        angles = leaving.azimuth, arriving.azimuth, leaving.zenith, arriving.zenith
        return Rays(*(values[real] for values in (delays, rays.powers, *angles, snapshot.doppler())))

    def steer(self, motions: tuple[Motion, Motion], now: int) -> None:
        """The nodes go on from where they are, in another way."""
        self.advance(now)
        for layer in self._layers:
            if layer.follows_nodes:
                layer.steer(replace(layer.course, motions=motions), now)
        self._mark_change(now)

    def jump(self, motions: tuple[Motion, Motion], now: int, fade: int) -> None:
        self.advance(now)
        current = self._layers[-1]
        course = replace(current.course, motions=motions)
        segment = course.begin(now, current.course.ends(now), current.segment.phases_at(now))
        for layer in self._layers:
            layer.follows_nodes = False
        self._fade_to(Layer(course, segment), now, fade)

    def change(self, link: Link, now: int, fade: int) -> None:
        self.advance(now)
        before, self.link = self.link, link
        if link.gain_db != before.gain_db:
            reached = self._gain_ramp.values(np.array([now - 1]))[0].real if self._gain_ramp else self._gain
            self._gain = 10 ** (link.gain_db / 20)
            self._gain_ramp = GainRamp(now, now + fade - 1, reached, self._gain) if fade > 1 else None
            self._mark_change(now)
        if link.profile == before.profile and link.path_loss == before.path_loss:
            return
        current = self._layers[-1]
        course = replace(current.course, loss=path_loss_of(link, self._context))
        if link.profile == before.profile:
            segment = course.begin(now, course.ends(now), current.segment.phases_at(now))
        else:
            course = replace(course, model=link.profile.model(self._context))
            segment = course.begin(now, self._context.start)
        self._fade_to(Layer(course, segment), now, fade)

    def _fade_to(self, new: Layer, now: int, fade: int) -> None:
        old = self._layers if fade > 1 else []
        if len(old) >= limits.FADING_CHANNELS:
            old.remove(min(old, key=lambda layer: abs(layer.weights(np.array([now]))[0])))
        if old:
            common = likeness(old, new, now, fade)
            new.fades.append(Fade(now, now + fade - 1, True, common))
            for layer in old:
                layer.fades.append(Fade(now, now + fade - 1, False, common))
        self._layers = [*old, new]
        self._mark_change(now)

    def _factors(self, layer: Layer) -> tuple[float, list[Ramp]]:
        return (1.0, [self._gain_ramp, *layer.fades]) if self._gain_ramp else (self._gain, [*layer.fades])

    def _mark_change(self, sample: int) -> None:
        self._changed_at = max(self._changed_at, sample)
        self._responses = {}

    def advance(self, now: int) -> None:
        if self._gain_ramp and self._gain_ramp.end <= now:
            self._mark_change(self._gain_ramp.end)
            self._gain_ramp = None
        while (end := min((fade.end for layer in self._layers for fade in layer.fades), default=now + 1)) <= now:
            self._mark_change(end)
            self._layers = [layer for layer in self._layers if not layer.is_over(end)]
            for layer in self._layers:
                layer.fades = [fade for fade in layer.fades if fade.end > end]
        for layer in self._layers:
            layer.advance(now)
