"""A link while it streams: its channel, and the cross-fades that commands start."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.channel.correlation import correlation
from chanemu.channel.cursor import SegmentCursor
from chanemu.channel.fade_side import FadeSide
from chanemu.channel.flight import Flight
from chanemu.channel.knots import ResponseMaker, Responses
from chanemu.channel.ramps import Fade, GainRamp, Ramp
from chanemu.channel.resting_satellite import models_of, own_model
from chanemu.channel.segment import Segment
from chanemu.channel.segmenter import Segmenter
from chanemu.channel.truth import Paths, Rays, joined, rays_of
from chanemu.profiles.model import LinkContext, Model, Profile
from chanemu.profiles.registry import path_loss_named
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion

if TYPE_CHECKING:
    from chanemu.channel.blockage import Blockage

Way = tuple[str, str]  # transmitter, receiver


def _is_one_state(old: Model, new: Model) -> bool:
    return own_model(old).phases_key == own_model(new).phases_key and old.line_of_sight == new.line_of_sight


class LiveLink:
    """Every method takes the stream's next sample, which never goes back. `fade` counts samples."""

    def __init__(
        self,
        link: Link,
        ways: list[Way],
        context: LinkContext,
        segmenters: list[Segmenter],
        maker: ResponseMaker,
        flight: Flight | None,
    ) -> None:
        self.link = link
        self.ways = ways  # that it streams
        self.context = context
        self._maker = maker
        cursors = [SegmentCursor(each, each.begin(0)) for each in segmenters]
        self._sides = [FadeSide(cursors, flight)]  # the newest is last
        self._gain = link.amplitude
        self._gain_ramp: GainRamp | None = None
        self._changed_at = 0  # the last sample at which a ramp began or ended
        self._drawn_at = 0  # the sample at which its profile last started afresh

    def copy(self) -> "LiveLink":
        """One that can go on without changing this one."""
        twin = object.__new__(LiveLink)
        twin.__dict__ = self.__dict__ | {"_sides": [side.copy() for side in self._sides]}
        return twin

    @property
    def cursors(self) -> list[SegmentCursor]:
        return [cursor for side in self._sides for cursor in side.cursors]

    @property
    def flight(self) -> Flight | None:
        return self._sides[-1].flight

    def responses(self, now: int) -> list[Responses]:
        self.advance(now)
        return [
            cursor.responses(self._maker, *self._factors(side), self._changed_at, now, side.flight)
            for side in self._sides
            for cursor in side.cursors
        ]

    def parts(self, now: int) -> dict[object, Paths]:
        """The paths of each model that has power, from the first node to the second."""
        self.advance(now)
        parts = {}
        for side in self._sides:
            gain, ramps = self._factors(side)
            factor = gain * np.prod([ramp.values(np.array([now]))[0] for ramp in ramps])
            if side.flight:
                factor *= np.exp(2j * np.pi * (side.flight.cycles_at(now) % 1))
            for cursor in side.cursors:
                if isinstance(segment := cursor.segment, Segment):
                    delays = (segment.delays_at(now) + side.common_delay(now)) / segment.sample_rate
                    parts[cursor.identity] = Paths(delays, factor * segment.gains_at(now))
        return parts

    def turn_rate(self, now: int) -> float:
        """Radians a sample, of the fastest segment."""
        self.advance(now)
        fastest = max((segment.turn_rate for side in self._sides for segment in side.segments), default=0.0)
        return fastest + max((side.flight.turn_rate for side in self._sides if side.flight), default=0.0)

    def flight_time(self, now: int) -> float:
        """Seconds that the emulator adds to every path for the distance."""
        segmenter = self._sides[-1].cursors[0].segmenter
        if flight := self.flight:
            return flight.advanced(now).delay_at(now) / segmenter.sample_rate
        return segmenter.flight_time(segmenter.ends(now))

    def common_shift(self, now: int) -> float:
        """Hz by which a satellite link's range shifts every path."""
        return self.flight.advanced(now).shift_at(now) if self.flight else 0.0

    def first_delays(self, now: int) -> list[float]:
        """In samples, of each model that has power."""
        self.advance(now)
        return [each.delays_at(now).min() + side.common_delay(now) for side in self._sides for each in side.segments]

    def paths(self, now: int, reverse: bool) -> Paths:
        ports = self.context.second.ports, self.context.first.ports
        # For an instant between two states, each may have been seen only where it has no power.
        paths = joined([*self.parts(now).values()] or [Paths(np.zeros(1), np.zeros((*ports, 1), complex))])
        return Paths(paths.delays, paths.gains.swapaxes(0, 1)) if reverse else paths

    def rays(self, now: int, reverse: bool) -> Rays:
        segmenters = [cursor.segmenter for cursor in self._sides[-1].cursors]
        rays = rays_of([each.model for each in segmenters], segmenters[0].ends(now), self.flight_time(now), reverse)
        return replace(rays, doppler=rays.doppler + self.common_shift(now))

    def condition(self, now: int) -> tuple[float | None, float, FloatArray, FloatArray]:
        """The LOS share, the path loss in dB, and every ray's Doppler shift and power after the antennas."""
        self.advance(now)
        side = self._sides[-1]
        segmenter = side.cursors[0].segmenter
        ends = segmenter.ends(now)
        models = [cursor.segmenter.model for cursor in side.cursors]
        los = None if models[0].line_of_sight is None else sum(m.share(ends) for m in models if m.line_of_sight)
        shifts = [segment.shifts_at(now).ravel() + self.common_shift(now) for segment in side.segments]
        powers = [(np.abs(segment.amplitudes_at(now)) ** 2).sum((0, 1)).ravel() for segment in side.segments]
        return los, segmenter.loss.loss_db(ends), np.concatenate([[0], *shifts]), np.concatenate([[0], *powers])

    def steer(self, motions: tuple[Motion, Motion], now: int) -> None:
        """The nodes go on from where they are, in another way."""
        self.advance(now)
        for side in self._sides:
            for cursor in side.cursors if side.follows_nodes else []:
                cursor.steer(replace(cursor.segmenter, motions=motions), now)
            if side.flight and side.follows_nodes:
                side.flight = side.flight.steered(motions, now)

    def jump(self, motions: tuple[Motion, Motion], now: int, fade: int) -> None:
        self.advance(now)
        for side in self._sides:
            side.follows_nodes = False
        new = self._same_rays(now, motions=motions)
        new.flight = new.flight and new.flight.path.flight(motions, now)
        self._fade_to(new, now, fade)

    @property
    def blockage(self) -> "Blockage | None":
        return self._sides[-1].cursors[0].segmenter.blockage

    def blockage_db(self, now: int) -> float | None:
        """What blockage takes from the rays' power, if the link has any."""
        if not self.blockage:
            return None
        segmenters = [cursor.segmenter for cursor in self._sides[-1].cursors]
        return self.blockage.loss_db([each.model for each in segmenters], segmenters[0].ends(now))

    def move_blocker(self, name: str, motion: Motion, now: int, fade: int | None) -> None:
        """With a `fade` it jumps. Otherwise it goes on from where it is, on each side that has it there."""
        if not (self.blockage and (screen := self.blockage.screens.get(name))):
            return
        self.advance(now)
        if fade is not None:
            self._fade_to(self._same_rays(now, blockage=self.blockage.with_motion(name, motion)), now, fade)
            return
        for cursor in self.cursors:
            if (blockage := cursor.segmenter.blockage) and blockage.screens.get(name) == screen:
                cursor.steer(replace(cursor.segmenter, blockage=blockage.with_motion(name, motion)), now)

    def needs_new_channel(self, link: Link, context: LinkContext) -> bool:
        now = self.link.profile, self.link.path_loss, self.context.enclosures
        return (link.profile, link.path_loss, context.enclosures) != now

    def change(
        self, link: Link, context: LinkContext, blockage: "Blockage | None", now: int, fade: int, afresh: bool
    ) -> None:
        """`afresh`, a changed profile starts as if the link had had it from time 0. Otherwise it goes on from here."""
        self.advance(now)
        before, self.link = self.link, link
        if link.amplitude != before.amplitude:
            reached = self._gain_ramp.values(np.array([now - 1]))[0].real if self._gain_ramp else self._gain
            self._gain = link.amplitude
            self._gain_ramp = GainRamp(now, now + fade - 1, reached, self._gain) if fade > 1 else None
            self._changed_at = now
        blockage = blockage and blockage.following(self.blockage, context.created.time)
        restarts = afresh and link.profile.holds_only_near_its_start
        if restarts or link.profile != before.profile or context.enclosures != self.context.enclosures:
            self._fade_to(self._with_profile(before.profile, context, blockage, now, afresh), now, fade)
        elif link.path_loss != before.path_loss:
            loss = path_loss_named(link.path_loss, link.profile, self.context)
            self._fade_to(self._same_rays(now, loss=loss, blockage=blockage), now, fade)
        elif blockage is not self.blockage:
            self._fade_to(self._same_rays(now, blockage=blockage), now, fade)

    def advance(self, now: int) -> None:
        if self._gain_ramp and self._gain_ramp.end <= now:
            self._changed_at = max(self._changed_at, self._gain_ramp.end)
            self._gain_ramp = None
        while (end := min((fade.end for side in self._sides for fade in side.fades), default=now + 1)) <= now:
            self._changed_at = max(self._changed_at, end)
            self._sides = [side for side in self._sides if not side.is_over(end)]
            for side in self._sides:
                side.fades = [fade for fade in side.fades if fade.end > end]
        for side in self._sides:
            for cursor in side.cursors:
                cursor.advance(now)
            if side.flight:
                side.flight = side.flight.advanced(now)

    def _with_profile(
        self, before: Profile, context: LinkContext, blockage: "Blockage | None", now: int, afresh: bool
    ) -> FadeSide:
        profile, old = self.link.profile, [*self._sides[-1].cursors]
        template = old[0].segmenter
        context = replace(context, warned=self.context.warned)
        # Rays that start on this very sample have nothing to carry on.
        if afresh or now == self._drawn_at or not profile.keeps_rays(before, self.context, context):
            old, self._drawn_at = [], now
        else:
            carried = profile.carried_on(before, self.context, template.ends(now))
            context = replace(context, created=self.context.created, carried=carried)
        self.context, loss = context, path_loss_named(self.link.path_loss, profile, context)
        cursors = []
        for model in models_of(profile, context):
            segmenter = replace(template, model=model, loss=loss, blockage=blockage)
            if same := next((each for each in old if _is_one_state(each.segmenter.model, model)), None):
                old.remove(same)
            segment = segmenter.carry_on(same.segmenter, same.segment, now) if same else segmenter.begin(now)
            cursors.append(SegmentCursor(segmenter, segment))
        return FadeSide(cursors, self._sides[-1].flight)

    def _same_rays(self, now: int, **changes: Any) -> FadeSide:
        """The newest side's rays and phases, with other motions, loss or blockage."""
        cursors = []
        for old in self._sides[-1].cursors:
            segmenter = replace(old.segmenter, **changes)
            cursors.append(SegmentCursor(segmenter, segmenter.begin(now, (old.segmenter.ends(now), old.segment))))
        return FadeSide(cursors, self._sides[-1].flight)

    def _fade_to(self, new: FadeSide, now: int, fade: int) -> None:
        if any(each.start == now for each in self._sides[-1].fades):  # a second change on this sample
            self._sides.pop()
            for side in self._sides:
                side.fades = [each for each in side.fades if each.start != now]
        old = self._sides if fade > 1 else []
        if len(old) >= limits.FADING_CHANNELS:
            old.remove(min(old, key=lambda side: abs(side.weights(np.array([now]))[0])))
        if old:
            common = correlation(old, new, now, fade)
            new.fades.append(Fade(now, now + fade - 1, True, common))
            for side in old:
                side.fades.append(Fade(now, now + fade - 1, False, common))
        self._sides = [*old, new]
        self._changed_at = now

    def _factors(self, side: FadeSide) -> tuple[float, list[Ramp]]:
        return (1.0, [self._gain_ramp, *side.fades]) if self._gain_ramp else (self._gain, [*side.fades])
