"""A scenario's random fields. They depend on the seed and the scenario alone, and every link shares them."""

from dataclasses import dataclass
from functools import lru_cache

from chanemu.fields import Bessel, Exponential, ExponentialSinc, Law, RandomFields, SeparableExponential
from chanemu.randomness import random_key

FIELD_LAWS = ("exponential", "separable", "exponential-sinc", "exponential-sinc-even", "bessel")


@dataclass(frozen=True)
class FieldStyle:
    law: str = "exponential"
    sinusoids: int = 300
    vertical_distance: float | None = None

    def law_for(self, distance: float) -> Law:
        match self.law:
            case "exponential":
                return Exponential(distance)
            case "separable":
                return SeparableExponential(distance, self.vertical_distance or distance)
            case "bessel":
                return Bessel(distance)
            case _:
                return ExponentialSinc(distance, even=self.law.endswith("even"))


@dataclass(frozen=True)
class FieldSource:
    seed: int
    scenario: str
    style: FieldStyle

    def each(self, label: str, *distances: float, dual: bool = True) -> RandomFields:
        """One field for each correlation distance."""
        return _fields(self, label, distances, 1, 1, dual)

    def many(self, label: str, distance: float, count: int, sharing: int = 1) -> RandomFields:
        return _fields(self, label, (distance,), count, sharing, True)


@lru_cache(maxsize=64)  # several scenarios' worth; a link holds on to its own
def _fields(
    source: FieldSource, label: str, distances: tuple[float, ...], count: int, sharing: int, dual: bool
) -> RandomFields:
    laws = [source.style.law_for(distance) for distance in distances]
    return RandomFields(
        laws if len(laws) > 1 else laws[0],
        count,
        dual=dual,
        sinusoids=source.style.sinusoids,
        seed=random_key(source.seed, source.scenario, label),
        sharing=sharing,
    )
