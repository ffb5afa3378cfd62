"""The direct ray's reflection from the ground, as a model beside the link's others (TR 38.901, 7.6.8)."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Protocol

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing.readers import Flag, one_of
from chanemu.profiles.model import LinkContext, Model, Profile, RayLength
from chanemu.profiles.scattering import RaySnapshot
from chanemu.profiles.scenarios.rays import rays_from, time_for_line_to_turn
from chanemu.propagation.blending import smooth_step
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Ends
from chanemu.propagation.ground import MATERIALS, Bounce, reflection_coefficients

_USUAL_GROUND = "concrete"
_BURIED = -0.1  # m: the ray fades out as a node sinks to this height


class DirectRays(Protocol):
    """What the ground ray must know of the ray that it mirrors."""

    def direct_power(self, ends: Ends) -> float: ...

    def lifetime(self, ends: Ends) -> float: ...


class OverGround(Profile):
    """The options of a profile whose direct ray lies on the true line."""

    ground_reflection: Flag = False
    ground_material: Annotated[str, one_of(*MATERIALS)] = _USUAL_GROUND

    def idle_options(self, path_loss: str) -> Iterator[str]:
        if self.ground_material != _USUAL_GROUND and not self.ground_reflection:
            yield "ground_material has no effect without ground_reflection = true"

    def _over_ground(self, models: list[Model], link: LinkContext, direct: DirectRays) -> list[Model]:
        if not self.ground_reflection:
            return models
        for model in models:
            model.is_tied_exactly = bool(model.line_of_sight)
        return [*models, GroundRay(link, self.ground_material, direct, models[0].has_random_phases)]


@dataclass(frozen=True, eq=False)
class _GroundSnapshot(RaySnapshot):
    def cycles_since(self, earlier: Ends) -> FloatArray:
        shortening = Bounce.between(earlier).length - Bounce.between(self.ends).length
        return np.full((1, 1), shortening / self.link.wavelength)


class GroundRay(Model):
    """Its power comes on top of the link's, as in 7.6-32."""

    is_tied_exactly = True
    first_ray_route = "ground"

    def __init__(self, link: LinkContext, material: str, direct: DirectRays, has_random_phases: bool) -> None:
        self.has_random_phases = has_random_phases  # as the direct ray has, so that a second carrier turns both alike
        self._link, self._direct = link, direct
        self._permittivity = MATERIALS[material].permittivity(link.carrier_frequency)
        self._turn = cmath.exp(-2j * math.pi * (Bounce.between(link.start).length / link.wavelength % 1))
        low, high = MATERIALS[material].carriers
        if not low <= link.carrier_frequency / 1e9 <= high:
            text = f'ground_material = "{material}" holds for carriers from {low:g} to {high:g} GHz'
            link.warn_once(material, f"{text}; beyond, its laws are extended")

    def share(self, ends: Ends) -> float:
        if (height := ends.lower.height) < _BURIED / 100:
            message = f"{self._link.name} has no ground reflection while a node is below the ground, which is at z = 0"
            self._link.warn_once("below the ground", message)
        length = Bounce.between(ends).length
        spreading = (ends.distance / length) ** 2 if length > ends.distance else 1.0
        return self._direct.direct_power(ends) * spreading * smooth_step(height, _BURIED, 0)

    def first_ray_length(self, ends: Ends) -> RayLength:
        bounce = Bounce.between(ends)
        return RayLength(bounce.length / self._link.wavelength, bounce.rate(ends) / self._link.wavelength)

    def snapshot(self, ends: Ends) -> RaySnapshot:
        length, zenith = Bounce.between(ends)

        def polarization() -> ComplexArray:
            parallel, perpendicular = reflection_coefficients(self._permittivity, zenith)
            return self._turn * np.diag([parallel, -perpendicular])[..., None, None]  # 7.6-35

        delays = np.array([max(length - ends.distance, 0) / SPEED_OF_LIGHT])
        angles = np.reshape([ends.azimuth, ends.azimuth + 180, zenith, zenith], (4, 1, 1))
        return _GroundSnapshot(self._link, ends, rays_from(delays, np.ones((1, 1)), angles), polarization)

    def lifetime(self, ends: Ends) -> float:
        link, lifetime = self._link, self._direct.lifetime(ends)
        if not self._direct.direct_power(ends):
            return lifetime
        # Its angles change as the ends rise together, too.
        step = min(link.first.smooth_angle, link.second.smooth_angle) * Bounce.between(ends).length
        return min(lifetime, ends.time_to_travel(step), time_for_line_to_turn(link, ends))
