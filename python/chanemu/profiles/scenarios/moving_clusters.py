"""A drop whose clusters follow the motion, by procedure A of TR 38.901, 7.6.3.2.

docs/spatial-consistency.md lists the departures from it.
"""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.caching import Recent
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Flag
from chanemu.profiles.model import ChannelSize, LinkContext
from chanemu.profiles.scattering import RaySnapshot
from chanemu.profiles.scenarios.environment import Anchors, Environment
from chanemu.profiles.scenarios.images import Images
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.rays import line_angles, rays_from
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.randomness import random_stream

_KEY = ("spatial_consistency",)
_LONGEST_STEP = 1.0  # m, as in the standard
_POWER_STEP = 0.1  # of the length over which a cluster's power falls by e
_PHASE_ERROR = 0.01  # cycles that a ray's integrated shift may miss its length by, while it turns by a radian
_LEAST_EXPONENT = -60  # so that no cluster's power rounds to nothing
_SHORTEST_RAY = 1.0  # m at the start, so that the rays of two ends at one point have directions
_EARLY = 3.0  # m by which a cluster may be shorter than the straight line, before that is warned of


class SpatialConsistency(ScenarioProfile):
    """The drop's option."""

    spatial_consistency: Flag = False

    @model_validator(mode="after")
    def _has_clusters_to_move(self) -> Self:
        if self.spatial_consistency and getattr(self, "uav_alternative", None) == 1:
            text = "does not cover the rays of uav_alternative = 1, which follow the height; use uav_alternative = 3"
            raise Problem(_KEY, text)
        return self

    def check_flight(self, propagation_delay: bool, has_orbit: bool) -> None:
        if not self.spatial_consistency:
            return
        if has_orbit:
            raise Problem(_KEY, "needs both ends near their scatterers, and one has an orbit; use an NTN profile")
        if self.ground_reflection and self.los is not False and not propagation_delay:
            text = "with ground_reflection needs a link with propagation_delay = true, so that all rays share one clock"
            raise Problem(_KEY, text)

    @property
    def holds_only_near_its_start(self) -> bool:
        return self.spatial_consistency

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> Anchors:
        start = _start_of(link) if before.spatial_consistency else ends
        return super().carried_on(before, link, ends)._replace(clusters_start=start)

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        sizes = super().channel_sizes(pairs, carrier_frequency)
        return tuple(replace(each, changes_with="position") for each in sizes) if self.spatial_consistency else sizes


def _start_of(link: LinkContext) -> Ends:
    """Where the drop was drawn, or where a `set` switched the option on."""
    return (link.carried and link.carried.clusters_start) or link.created


class DrawnPaths(NamedTuple):
    """A drop's clusters and sub-clusters, after any direct ray."""

    delays: FloatArray  # (paths,)
    powers: FloatArray  # (paths, rays)
    angles: FloatArray  # (4, paths, rays), about the line
    polarization: ComplexArray
    clusters: IntArray  # the cluster of each path but the direct ray's
    decay: float  # s of delay over which step 6 lets the power fall by e


class MovingClusters:
    """Every ray follows its own image, and a path's delay the mean length of its rays."""

    def __init__(self, environment: Environment, state: str, drawn: DrawnPaths) -> None:
        self._link = link = environment.link
        self._drawn, self._start = drawn, _start_of(link)
        self._has_direct_ray = state == "LOS"
        self._scattered = slice(self._has_direct_ray, None)
        self._weights = drawn.powers / drawn.powers.sum(axis=1, keepdims=True)

        draws = random_stream(link.seed, "link", link.name, "mirrors", state).random(drawn.clusters.max() + 1)
        signs = np.ones(len(drawn.delays))
        signs[self._scattered] = np.where(draws < 0.5, -1, 1)[drawn.clusters]
        if self._has_direct_ray:  # the first cluster lies round the line, and turns with it
            signs[1:][drawn.clusters == 0] = 1
        lengths = max(self._start.distance, _SHORTEST_RAY) + SPEED_OF_LIGHT * drawn.delays[:, None]
        angles = drawn.angles + np.array(line_angles(self._start, environment.terminal_indoors))[:, None, None]
        self._images = Images(self._start, lengths, angles, signs[:, None])
        self._known_lengths: Recent[Ends, tuple[FloatArray]] = Recent()
        self._first_lengths = self._lengths(self._start)
        self._reach = min(float(lengths.min()) / 2, SPEED_OF_LIGHT * drawn.decay * 2)

    def snapshot(self, ends: Ends, powers: FloatArray) -> RaySnapshot:
        """`powers` are those that the rays would have without the procedure."""
        angles = self._images.angles(ends)
        if self._has_direct_ray:
            angles[:, 0] = np.array(line_angles(ends, indoor=False))[:, None]
        growth = np.einsum("pr,pr->p", self._weights, self._lengths(ends) - self._first_lengths) / SPEED_OF_LIGHT
        rays = rays_from(self._delays(ends, growth), self._powers(powers, growth), angles)
        self._warn_once_if_far(ends)
        polarization = self._drawn.polarization
        return RaySnapshot(self._link, ends, rays, lambda: polarization, self._has_direct_ray, lengths=self._lengths)

    def lifetime(self, ends: Ends) -> float:
        link, nearest = self._link, float(self._lengths(ends)[self._scattered].min())
        step = min(
            _LONGEST_STEP,
            _POWER_STEP * SPEED_OF_LIGHT * self._drawn.decay,
            min(link.first.smooth_angle, link.second.smooth_angle) * nearest,
            math.sqrt(12 * _PHASE_ERROR * link.wavelength * nearest),  # the trapezoidal rule's error
        )
        return ends.time_to_travel(step)

    def _lengths(self, ends: Ends) -> FloatArray:
        if known := self._known_lengths.get(ends):
            return known[0]
        lengths = self._images.lengths(ends)
        if self._has_direct_ray:
            lengths[0] = ends.distance
        return self._known_lengths.keep(ends, (lengths,))[0]

    def _delays(self, ends: Ends, growth: FloatArray) -> FloatArray:
        """7.6-9, less the line's flight time if the stream adds that, or else counted from the earliest (7.6-10a)."""
        link = self._link
        delays = self._drawn.delays + growth - (ends.distance - self._start.distance) / SPEED_OF_LIGHT
        earliest = delays.min()
        if earliest * SPEED_OF_LIGHT < -_EARLY and (link.propagation_delay or self._has_direct_ray):
            message = (
                f"with spatial_consistency, a cluster of {link.name} arrives earlier than the straight line allows at "
                f"{ends.time:.1f} s, as procedure A lets it; the first path then gives too short a range. Use a "
                'shorter route, or start the drop again with a "profile" command'
            )
            link.warn_once("early cluster", message)
        return delays if link.propagation_delay else delays - earliest + self._drawn.delays.min()

    def _powers(self, drawn: FloatArray, growth: FloatArray) -> FloatArray:
        """Step 6 with the new delays. The direct ray keeps its share."""
        later, powers = growth[self._scattered], drawn.copy()
        scattered = powers[self._scattered]
        total = scattered.sum()
        scattered *= np.exp(np.maximum((later.min() - later) / self._drawn.decay, _LEAST_EXPONENT))[:, None]
        scattered *= total / scattered.sum()
        return powers

    def _warn_once_if_far(self, ends: Ends) -> None:
        start, reach = self._start, self._reach
        if math.dist(ends.places[:3], start.places[:3]) + math.dist(ends.places[3:], start.places[3:]) > reach:
            message = (
                f"at {ends.time:.1f} s the ends of {self._link.name} are over {reach:.3g} m from where its clusters "
                "were drawn, and with spatial_consistency its spreads then leave the scenario's. Start the drop again "
                'with a "profile" command, or use a StoRM profile for a long route'
            )
            self._link.warn_once("far from the drop", message)
