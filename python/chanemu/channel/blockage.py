"""What blockage leaves of each ray of a link, and how closely the geometry instants must follow it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from chanemu.arrays import FloatArray, IntArray
from chanemu.caching import Recent, cached
from chanemu.channel.grid import grid_step, next_multiple
from chanemu.channel.resting_satellite import own_model
from chanemu.profiles.model import LinkContext, Model, RaySet
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.propagation import blocked_regions
from chanemu.propagation.blocked_regions import RegionLaw, body_shadow, drawn_regions, region_fields, region_shadows
from chanemu.propagation.geometry import Directions, Ends, Pose, time_to_cover
from chanemu.propagation.screens import Shadows, screen_shadows
from chanemu.scene.blockers import blockage_model
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.world import World

_USUAL_REGIONS = 4
# In a segment, an obstacle may move by this share of its shadow's scale. Errors count by power, so weak rays get more.
_STEP, _WEAK_RAY_STEP = 0.1, 0.4
_FIELD_STEP = 0.01  # correlation distances, over which the regions move in a straight line
_LARGEST_SAG = 2e-3  # m by which an accelerating blocker leaves its chord


class Screen(NamedTuple):
    size: tuple[float, float]
    motion: Motion


@dataclass(frozen=True)
class Regions:
    law: RegionLaw
    seed: int
    count: int
    speed: float
    head_start: float = 0.0  # m, so that a change of speed leaves the regions where they are

    def travel(self, time: float) -> float:
        return self.head_start + self.speed * time

    def around(self, terminal: Pose, time: float) -> FloatArray:
        uniform = region_fields(self.law, self.seed).uniform(terminal.place[:2], (self.travel(time), 0.0))
        return drawn_regions(self.law, uniform)[:, : self.count]


class _Sight(NamedTuple):
    """How one model's rays lie against the obstacles at one instant."""

    amplitudes: FloatArray  # (paths, rays)
    places: FloatArray  # flat: every coordinate of every obstacle on every ray
    steps: FloatArray  # by which each may change in a segment
    screen_steps: list[float]  # m: the least for each screen


class _RecentSights(Recent[tuple[Model, Ends], _Sight]):
    size = 6  # they grow with the number of blockers


class _RecentAmplitudes(Recent[tuple[Model, Ends], FloatArray]):
    size = 128  # the instants of a batch, and the trials that found them


@dataclass(frozen=True, eq=False)
class Blockage:
    """Of one link. It acts on the rays at the terminal in both directions, so the link stays reciprocal."""

    wavelength: float
    terminal_is_second: bool
    grip: str | None
    regions: Regions | None
    screens: Mapping[str, Screen]

    @classmethod
    def of(cls, link: Link, context: LinkContext, world: World) -> Self:
        model, is_second = blockage_model(link, world.blockers), not context.orbiting[1]
        regions, screens = None, {}
        if model == "B":
            screens = {name: Screen(world.scene.blockers[name].size, each) for name, each in world.blockers.items()}
        elif model != "none":
            is_an_office = isinstance(link.profile, ScenarioProfile) and link.profile.scenario.startswith("InH")
            law = blocked_regions.BEHIND_A_WALL if context.indoors[is_second] else blocked_regions.OUTDOORS
            law = blocked_regions.INDOORS if is_an_office or model == "A-indoor" else law
            regions = Regions(law, context.seed, link.blocked_regions or _USUAL_REGIONS, link.region_speed or 0.0)
        grip = None if link.self_blocking == "none" else link.self_blocking
        return cls(context.wavelength, is_second, grip, regions, screens)

    def following(self, old: "Blockage | None", time: float) -> "Blockage":
        """With the regions where the old ones have got to. It is the old one itself if nothing has changed."""
        regions = self.regions
        if regions and old and old.regions:
            is_steady = regions.speed == old.regions.speed
            head_start = old.regions.head_start if is_steady else old.regions.travel(time) - regions.speed * time
            regions = replace(regions, head_start=head_start)
        if old and (old.grip, old.regions, old.screens) == (self.grip, regions, self.screens):
            return old
        return replace(self, regions=regions)

    def with_motion(self, name: str, motion: Motion) -> "Blockage":
        return replace(self, screens={**self.screens, name: self.screens[name]._replace(motion=motion)})

    def amplitudes(self, model: Model, ends: Ends) -> FloatArray:
        """(paths, rays), from 0 to 1."""
        known = self._amplitudes.get((model, ends))
        return self._sight(model, ends).amplitudes if known is None else known

    def loss_db(self, models: list[Model], ends: Ends) -> float:
        """Of the rays' whole power, before the antennas."""
        whole = left = 1e-30
        for model in models:
            if share := model.share(ends):
                powers = share * self._rays(model, ends).powers
                whole += powers.sum()
                left += (powers * self.amplitudes(model, ends) ** 2).sum()
        return 10 * math.log10(whole / left)

    # The geometry rate

    def latest_end(self, model: Model, ends: Ends, sample: int, rate: float, shortest: float) -> int:
        """The sample by which a segment must end for the obstacles' own motion. `excess` then tries it out."""
        terminal, times, turn = self._terminal(ends), [math.inf], math.inf
        if self.regions:
            step = _FIELD_STEP * self.regions.law.correlation_distance
            times.append(time_to_cover(step, terminal.speed + self.regions.speed, terminal.acceleration))
        if self.screens and model.share(ends):
            for screen, step in zip(self.screens.values(), self._sight(model, ends).screen_steps, strict=True):
                leg = screen.motion.track.leg((sample + 0.5) / rate)
                speed = math.hypot(*(leg.rate_at(ends.time) - terminal.velocity))
                times += [time_to_cover(step, speed), leg.longest_step]
                times.append(time_to_cover(4 * _LARGEST_SAG, 0, leg.acceleration_size(ends.time)))
                turn = min(turn, leg.end * rate)
        end = next_multiple(sample, grid_step(max(min(times), shortest) * rate))
        return max(round(turn), sample + 1) if turn < end else end

    def excess(self, model: Model, start: Ends, end: Ends) -> float:
        """How many times too far an obstacle has moved against a ray. Only a trial tells how the rays swing."""
        if not (model.share(start) or model.share(end)):
            return 0.0
        first, last = self._sight(model, start), self._sight(model, end)
        return float((np.abs(last.places - first.places) / first.steps).max())

    # One instant

    @cached
    def _sights(self) -> _RecentSights:
        return _RecentSights()

    @cached
    def _amplitudes(self) -> _RecentAmplitudes:
        return _RecentAmplitudes()

    @cached
    def _resting_rays(self) -> dict[Model, tuple[Pose, Pose, RaySet]]:
        return {}

    def _terminal(self, ends: Ends) -> Pose:
        return ends.second if self.terminal_is_second else ends.first

    def _rays(self, model: Model, ends: Ends) -> RaySet:
        if (known := self._resting_rays.get(model)) and known[:2] == (ends.first, ends.second):
            return known[2]
        rays = model.snapshot(ends).rays
        if not (ends.first.speed or ends.second.speed) and model.lifetime(ends) == math.inf:
            self._resting_rays[model] = ends.first, ends.second, rays
        return rays

    def _sight(self, model: Model, ends: Ends) -> _Sight:
        if known := self._sights.get((model, ends)):
            return known
        rays = self._rays(model, ends)
        directions = rays.arrivals if self.terminal_is_second else rays.departures
        amplitudes, places, steps, screen_steps = np.ones(rays.powers.shape), [], [], []
        if self.screens:
            shadows = self._of_screens(own_model(model), ends, directions)
            amplitudes *= (1 - shadows.hidden).prod(0).reshape(amplitudes.shape)
            places.append(shadows.places.ravel())
            steps.append(_steps(shadows, rays.powers.ravel()))
            screen_steps = steps[0].min(axis=(0, 2)).tolist()
        if self.regions or self.grip:
            cluster_of_path, centres, powers = _clusters(own_model(model), directions, rays.powers)
            for shadows in self._of_regions(ends, centres):
                amplitudes *= (1 - shadows.hidden).prod(0)[cluster_of_path, None]
                places.append(shadows.places.ravel())
                steps.append(_steps(shadows, powers))
        self._amplitudes.keep((model, ends), amplitudes)
        sight = _Sight(amplitudes, np.concatenate(places), np.concatenate(steps, axis=None), screen_steps)
        return self._sights.keep((model, ends), sight)

    def _of_regions(self, ends: Ends, centres: Directions) -> list[Shadows]:
        terminal, found = self._terminal(ends), []
        if regions := self.regions:
            drawn = regions.around(terminal, ends.time)
            found.append(region_shadows(drawn, regions.law.distance, centres, self.wavelength))
        if self.grip:
            found.append(body_shadow(self.grip, terminal.orientation, centres))
        return found

    def _of_screens(self, model: Model, ends: Ends, directions: Directions) -> Shadows:
        terminal, time = self._terminal(ends), ends.time
        feet = np.array([each.motion.track.leg(time).value_at(time) for each in self.screens.values()])
        sizes = np.array([each.size for each in self.screens.values()]).T[..., None]
        centres = ends.along_axes((feet - terminal.position).T)[..., None]
        centres[2] += sizes[1] / 2
        if model.first_ray_route is None:
            return screen_shadows(centres, sizes, directions, self.wavelength)
        first = self._of_the_first_ray(model.first_ray_route, ends, centres, sizes)
        if math.prod(directions.shape) == 1:
            return first
        shadows = screen_shadows(centres, sizes, directions, self.wavelength)
        for of_all, of_the_first in zip(shadows, first, strict=True):
            of_all[..., :1] = of_the_first
        return shadows

    def _of_the_first_ray(self, route: str, ends: Ends, centres: FloatArray, sizes: FloatArray) -> Shadows:
        """It runs between the two antennas, so a screen may stand anywhere along it."""
        x, y, z = np.multiply(ends.line, -1 if self.terminal_is_second else 1).tolist()
        ground = -self._terminal(ends).height
        if route == "ground":  # a straight ray from the other antenna's image, past each screen and the screen's image
            z = 2 * ground - z
        angles = np.degrees([[math.atan2(y, x)], [math.atan2(math.hypot(x, y), z)]])
        ray = Directions(*angles), self.wavelength, math.hypot(x, y, z)
        real = screen_shadows(centres, sizes, *ray)
        if route != "ground":
            return real
        image = screen_shadows(np.array([centres[0], centres[1], 2 * ground - centres[2]]), sizes, *ray)
        hidden = np.minimum(real.hidden + image.hidden, 1)
        return Shadows(hidden, *(np.concatenate(pair) for pair in zip(real[1:], image[1:], strict=True)))


def _steps(shadows: Shadows, powers: FloatArray) -> FloatArray:
    return shadows.scales * (_STEP / np.sqrt(np.sqrt(np.maximum(powers, (_STEP / _WEAK_RAY_STEP) ** 4))))


def _clusters(model: Model, directions: Directions, powers: FloatArray) -> tuple[IntArray, Directions, FloatArray]:
    """Each path's cluster, and the clusters' mean directions and powers. A direct ray is a cluster by itself."""
    paths = np.arange(len(powers))
    cluster_of_path = (paths + -len(paths) % model.cluster_paths) // model.cluster_paths
    weights, azimuth = powers + 1e-300, np.radians(directions.azimuth)
    total, east, north, zenith = (
        np.asarray(np.bincount(cluster_of_path, (weights * each).sum(-1)), float)
        for each in (1, np.cos(azimuth), np.sin(azimuth), directions.zenith)
    )
    return cluster_of_path, Directions(np.degrees(np.arctan2(north, east)), zenith / total), total
