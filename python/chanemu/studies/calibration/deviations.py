"""How far our curves lie from the reference, and whether that matters."""

from dataclasses import dataclass

import numpy as np

from chanemu.studies.calibration.curves import Curve
from chanemu.studies.calibration.reference import SPREADS, metric_of, unit_of

VERDICTS = ("within the aim", "inside the companies' range", "miss")


@dataclass(frozen=True)
class Deviation:
    """The largest one, with its sign: over all distances, or from the 10th to the 90th percentile."""

    curve: Curve
    size: float
    unit: str
    at: float
    error: float  # the largest standard error at any of those points
    aim: float
    verdict: str


def aim_of(curve: Curve) -> float:
    metric = metric_of(curve)
    if not unit_of(curve):
        return 0.15
    return 15.0 if metric in SPREADS else 2.0 if "singular" in metric else 1.5 if metric == "coupling_gain" else 1.0


def deviation(curve: Curve, reference: Curve) -> Deviation:
    """A curve is inside the companies' range if each point that misses the aim is."""
    expected, aim = np.interp(curve.x, reference.x, reference.values), aim_of(curve)
    relative = metric_of(curve) in SPREADS
    scale = 100 / np.maximum(expected, 1e-12) if relative else 1.0
    counted = (curve.x >= reference.x[0]) & (curve.x <= reference.x[-1])
    if unit_of(curve):
        counted &= (curve.x >= 10) & (curve.x <= 90)
    differences = (curve.values - expected) * scale
    worst = np.argmax(np.abs(differences) * counted)
    missed = counted & (np.abs(differences) > aim)
    outside = missed
    if reference.span is not None:
        least, greatest = (np.interp(curve.x, reference.x, bound) for bound in reference.span)
        outside = missed & ((curve.values < least) | (curve.values > greatest))
    error, unit = float(np.max(curve.errors * scale * counted)), "%" if relative else unit_of(curve)
    verdict = VERDICTS[int(missed.any()) + int(outside.any())]
    return Deviation(curve, float(differences[worst]), unit, float(curve.x[worst]), error, aim, verdict)
