"""Whether a set of elements holds at a scene's time."""

import math
import warnings
from datetime import datetime, timedelta

from chanemu.errors import ChanemuWarning
from chanemu.parsing.problems import Problem
from chanemu.scene.orbits.elements import Elements
from chanemu.scene.orbits.times import to_the_second

_DAY = 86400.0
_FRESH_DAYS = 7
_TRIES = 200
_GEOSYNCHRONOUS = 1.0027  # revolutions a day


def _first_failure(elements: Elements, first: float, last: float) -> tuple[str, str] | None:
    """Its time and its cause. Long after a decay SGP4 gives positions again, which mean nothing."""
    for step in range(_TRIES + 1):
        seconds = first + (last - first) * (step / _TRIES) ** 2
        try:
            elements.inertial(seconds)
        except Problem as problem:
            return to_the_second(elements.epoch + timedelta(seconds=seconds)), problem.text
    return None


def why_it_stays_down(elements: Elements, start_time: datetime, days: float) -> str:
    """The likely cause, for a satellite that does not rise in those days."""
    age = (start_time - elements.epoch).total_seconds()
    if failure := _first_failure(elements, age, age + days * _DAY):
        return f"it has no orbit at {failure[0]}, as {failure[1]}"
    if abs(elements.mean_motion - _GEOSYNCHRONOUS) < 0.02:
        return "it stays over one longitude"
    return f"it flies over latitudes of up to {min(elements.inclination, 180 - elements.inclination):.1f} degrees"


def check_elements(elements: Elements, start_time: datetime) -> None:
    """Raises a Problem, or warns."""
    age, epoch = (start_time - elements.epoch).total_seconds(), to_the_second(elements.epoch)
    if failure := _first_failure(elements, 0, age + math.copysign(60, age)):
        text = f"gives {elements.label} no orbit at {failure[0]}: {failure[1]}"
        raise Problem((), f"{text}. Its epoch is {epoch}; use a start_time near that, or other elements")
    if abs(age) > _FRESH_DAYS * _DAY:
        message = (
            f"start_time is {abs(age) / _DAY:.0f} days {'after' if age > 0 else 'before'} the epoch of the elements of "
            f"{elements.label}, {epoch}, so the real satellite may pass seconds or minutes earlier or later; "
            f"use elements from within {_FRESH_DAYS} days"
        )
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    if failure := _first_failure(elements, age, age + _DAY):
        message = (
            f"{elements.label} has no orbit at {failure[0]}: {failure[1]}; the stream will end with an error by then"
        )
        warnings.warn(message, ChanemuWarning, stacklevel=1)
