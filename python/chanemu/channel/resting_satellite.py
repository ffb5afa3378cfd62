"""A model on a satellite link. It gives only what the paths do not share; flight.py gives the rest.

The model sees the satellite at rest, so only the terminal's motion spreads its rays. The flight has the whole range
rate, so the terminal's part of that is taken out of the rays' shifts.
"""

import copy
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.fast_nodes import warn_once_of_a_missing_orbit
from chanemu.profiles.model import Batch, LinkContext, Model, Profile, RayLength, RaySet, Snapshot
from chanemu.profiles.storm import Storm
from chanemu.propagation.geometry import Ends, Pose

_LINE_STEP = 0.01  # rad by which the line may turn while the terminal's speed along it is taken as linear


def models_of(profile: Profile, link: LinkContext) -> list[Model]:
    models = profile.models(link)
    if not any(link.orbiting):
        warn_once_of_a_missing_orbit(profile, link)
        return models
    if isinstance(profile, Storm):
        message = (
            f"{profile.profile} on {link.name} is a model of two ends on the ground: its clusters change as the "
            "satellite crosses its random fields, far faster than a real channel's; use an NTN profile"
        )
        link.warn_once("fields in orbit", message)
    return [RestingSatellite(model, link) for model in models]


def own_model(model: Model) -> Model:
    return model.model if isinstance(model, RestingSatellite) else model


def _at_rest(pose: Pose) -> Pose:
    resting = copy.copy(pose.own or pose)
    resting.velocity, resting.rates, resting.speed, resting.acceleration = np.zeros(3), (0.0, 0.0, 0.0), 0.0, 0.0
    return resting


class RestingSatellite(Model):
    def __init__(self, model: Model, link: LinkContext) -> None:
        self.model, self._orbiting = model, link.orbiting
        self.line_of_sight, self.modulation = model.line_of_sight, model.modulation
        self.has_random_phases = model.has_random_phases
        self.is_tied_exactly = model.is_tied_exactly
        self._cycles_a_metre = model.follows_motion / link.wavelength

    def snapshot(self, ends: Ends) -> Snapshot:
        return self.batch([self], [ends])[0]

    def lifetime(self, ends: Ends) -> float:
        seen = self._seen(ends)
        moves = self._cycles_a_metre and any(seen.relative_velocity)
        return min(
            self.model.lifetime(ends), self.model.lifetime(seen), ends.time_to_turn(_LINE_STEP) if moves else math.inf
        )

    def share(self, ends: Ends) -> float:
        return self.model.share(ends)

    def first_ray_length(self, ends: Ends) -> RayLength | None:
        """Beyond the line's, which the flight has. A reflection's changes as the satellite rises."""
        if not (self.is_tied_exactly and (own := self.model.first_ray_length(ends))):
            return None
        line = RayLength.of_the_line(ends, 1 / self._cycles_a_metre)
        return RayLength(own.wavelengths - line.wavelengths, own.rate - line.rate)

    def paths_in(self, before: Self) -> Sequence[int] | None:
        return self.model.paths_in(before.model)

    @property
    def batch_key(self) -> Hashable:
        return RestingSatellite, self.model.batch_key

    @classmethod
    def batch(cls, models: Sequence[Self], ends: Sequence[Ends]) -> Batch:
        seen = [model._seen(each) for model, each in zip(models, ends, strict=True)]
        return _Batch(models, seen, models[0].model.batch([each.model for each in models], seen))

    def _seen(self, ends: Ends, satellites_of: Ends | None = None) -> Ends:
        above = satellites_of or ends
        first = _at_rest(above.first) if self._orbiting[0] else ends.first
        return Ends(ends.time, first, _at_rest(above.second) if self._orbiting[1] else ends.second)


@dataclass(frozen=True, eq=False)
class _Batch:
    models: Sequence[RestingSatellite]
    seen: list[Ends]
    own: Batch

    def __getitem__(self, index: int) -> Snapshot:
        return _Snapshot(self.models[index], self.seen[index], self.own[index])

    @property
    def delays(self) -> FloatArray:
        return self.own.delays

    def doppler(self) -> FloatArray:
        shared = [model._cycles_a_metre * ends.range_rate for model, ends in zip(self.models, self.seen, strict=True)]
        return self.own.doppler() + np.array(shared)[:, None, None]

    def coefficients(self, gains: FloatArray) -> list[ComplexArray]:
        return self.own.coefficients(gains)


@dataclass(frozen=True, eq=False)
class _Snapshot:
    model: RestingSatellite
    seen: Ends
    own: Snapshot

    @property
    def rays(self) -> RaySet:
        return self.own.rays

    @property
    def delays(self) -> FloatArray:
        return self.own.delays

    def doppler(self) -> FloatArray:
        return self.own.doppler() + self.model._cycles_a_metre * self.seen.range_rate

    def coefficients(self) -> ComplexArray:
        return self.own.coefficients()

    def cycles_since(self, earlier: Ends) -> FloatArray:
        earlier = self.model._seen(earlier, self.seen)
        return self.own.cycles_since(earlier) + self.model._cycles_a_metre * (self.seen.distance - earlier.distance)
