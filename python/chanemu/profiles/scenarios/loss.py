"""A scenario's whole loss: path loss, shadowing, walls and oxygen."""

from chanemu.caching import Recent
from chanemu.fields.distributions import one_uniform
from chanemu.profiles.scenarios.environment import Conditions, Environment
from chanemu.profiles.scenarios.parameters import scenario_tables
from chanemu.profiles.scenarios.penetration import oxygen_db_per_metre
from chanemu.propagation.blending import blend
from chanemu.propagation.geometry import Ends
from chanemu.propagation.path_loss import PathLoss
from chanemu.propagation.terrestrial import UrbanMacro


class ScenarioLoss(PathLoss):
    def __init__(self, environment: Environment, shadowing: bool, has_ground_ray: bool = False) -> None:
        self._environment = environment
        self._shadowing = shadowing
        self._counts_the_ground_twice = (
            has_ground_ray and "LOS" in environment.states and not environment.terrain.is_indoors
        )
        self.absorption_db_per_metre = oxygen_db_per_metre(environment.link.carrier_frequency)
        self._indoor_shadowing_db = scenario_tables(environment.scenario).get("indoor_shadowing_db", 0.0)
        self._losses: Recent[tuple[float, ...], float] = Recent()

    def loss_db(self, ends: Ends) -> float:
        return self._losses.get(ends.places) or self._losses.keep(ends.places, self._loss_db(ends))

    def lifetime(self, ends: Ends) -> float:
        return min(self._environment.lifetime(ends), ends.time_to_shift(0.005 * max(ends.distance, 1)))

    def _loss_db(self, ends: Ends) -> float:
        environment = self._environment
        if environment.drop:  # whose conditions were checked only where it was made
            environment.warn_once_if_out_of_range(ends)
        conditions = environment.conditions(ends)
        if self._counts_the_ground_twice and conditions.los_share and not environment.flight(ends)[0]:
            self._warn_once_if_far(ends)
        losses, deviations = self._by_state(ends, conditions)
        loss = blend(losses["NLOS"], losses["LOS"], conditions.los_share)
        loss += conditions.penetration_db + self.absorption_db_per_metre * ends.distance
        if self._shadowing:
            loss += conditions.penetration_deviation_db
            for state in environment.states:
                if share := environment.share(state, conditions):  # positive shadowing means more power
                    loss -= share * deviations[state] * environment.large_scale_normals(state, conditions)[0]
        return loss

    def _warn_once_if_far(self, ends: Ends) -> None:
        """Beyond the two rays' last peak, their sum only falls."""
        link = self._environment.link
        last_peak = 4 * ends.first.height * ends.second.height / link.wavelength
        if ends.ground_distance > last_peak > 0:
            message = (
                f"beyond {last_peak:.0f} m, {link.name} counts the ground twice: in ground_reflection, and in the "
                f'path loss of {self._environment.scenario}. For such distances use path_loss = "free-space"'
            )
            link.warn_once("ground twice", message)

    def _by_state(self, ends: Ends, conditions: Conditions) -> tuple[dict[str, float], dict[str, float]]:
        """The path loss, and the deviation of the shadowing."""
        environment = self._environment
        terrain, airspace, span = environment.terrain, environment.airspace, environment.span(ends)
        los = terrain.los_loss_db(span)
        if isinstance(terrain, UrbanMacro) and self._shadowing:
            los += terrain.rooftop_loss_db(span, *map(one_uniform, conditions.rooftop))
        values = [los, max(los, terrain.nlos_loss_db(span)), terrain.los_shadowing_db(span), terrain.nlos_shadowing_db]
        aloft, height = environment.flight(ends)
        if aloft and airspace:
            in_the_air = (
                airspace.los_loss_db(span.distance, height, span.carrier),
                airspace.nlos_loss_db(span.distance, height, span.carrier),
                airspace.los_shadowing_db(height),
                airspace.nlos_shadowing_db,
            )
            values = [blend(*pair, aloft) for pair in zip(values, in_the_air, strict=True)]
        indoor = self._indoor_shadowing_db
        return {"LOS": values[0], "NLOS": values[1]}, {"LOS": values[2], "NLOS": values[3], "O2I": indoor}
