"""Reference curves, and what a curve's id says."""

from pathlib import Path

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.quantities import NUMBER
from chanemu.parsing.readers import NAME, list_of, quantity
from chanemu.parsing.text import decoded, parse_json, read_bytes
from chanemu.studies.calibration.curves import Curve

_NUMBERS = list_of(quantity(NUMBER, -1e12, 1e12), 2, 1000, "a list of at least two numbers")
_BOUNDS = ("least", "greatest")
_AXES = {"cdf_curves": "percentiles", "correlation_curves": "distance_m"}
SPREADS = ("delay_spread", "asd", "asa", "zsd", "zsa")


def load_reference(path: Path) -> dict[str, Curve]:
    try:
        data = parse_json(decoded(read_bytes(path, limits.SCENE_BYTES)))
        curves = {}
        for kind, axis in _AXES.items():
            entries = data.get(kind, []) if isinstance(data, dict) else []
            for index, entry in enumerate(entries if isinstance(entries, list) else []):
                with inside(kind, index):
                    curve = _curve(entry, axis)
                curves[curve.id] = curve
        if not curves:
            raise Problem((), 'has no "cdf_curves" or "correlation_curves"; see docs/validation.md')
        return curves
    except Problem as problem:
        raise ChanemuError(f"{path}: {problem}") from None


def _curve(entry: object, axis: str) -> Curve:
    if not isinstance(entry, dict) or not {"id", axis, "values"} <= entry.keys():
        raise Problem((), f'must be a table with "id", "{axis}" and "values"')
    x, values = (np.array(_NUMBERS.read_at(key, entry[key])) for key in (axis, "values"))
    if len(x) != len(values) or (np.diff(x) <= 0).any():
        raise Problem((axis,), "must rise, with one entry for each value")
    return Curve("reference", NAME.read_at("id", entry["id"]), x, values, np.zeros(len(x)), _span(entry, len(x)))


def _span(entry: dict[str, object], count: int) -> FloatArray | None:
    if not entry.keys() & set(_BOUNDS):
        return None
    bounds = [_NUMBERS.read_at(key, entry[key]) if key in entry else () for key in _BOUNDS]
    if any(len(each) != count for each in bounds) or np.greater(bounds[0], bounds[1]).any():
        raise Problem((), 'must have "least" and "greatest" together, in that order of size, with one for each value')
    return np.array(bounds)


def without_variant(curve: Curve) -> str:
    """The id, without the way of measuring where there are two."""
    return curve.id.removesuffix("_circular").removesuffix("_unsorted").removesuffix("_upright")


def metric_of(curve: Curve) -> str:
    return without_variant(curve).rpartition("/")[2]


def unit_of(curve: Curve) -> str:
    if curve.id.startswith("spatial_consistency"):
        return ""
    return "ns" if metric_of(curve) == "delay_spread" else "degrees" if metric_of(curve) in SPREADS else "dB"


def reference_for(curve: Curve, reference: dict[str, Curve]) -> Curve | None:
    return reference.get(without_variant(curve))
