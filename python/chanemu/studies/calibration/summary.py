"""The few figures of a calibration that the command prints."""

from collections import defaultdict

from chanemu.studies.calibration.curves import Curve
from chanemu.studies.calibration.deviations import VERDICTS, Deviation

_MARKS = dict(zip(VERDICTS, ("", " in range", " MISS"), strict=True))


def largest_deviations(deviations: list[Deviation]) -> dict[str, dict[str, str]]:
    """For each kind of curve and each model, over the carriers."""
    worst: dict[str, dict[str, str]] = defaultdict(dict)
    for each in sorted(deviations, key=lambda each: (VERDICTS.index(each.verdict), abs(each.size))):
        parts = each.curve.id.split("/")
        text = f"{each.size:+.2f} ± {each.error:.2f} {each.unit} ({parts[2]}){_MARKS[each.verdict]}"
        worst[" ".join(parts[:2] + parts[3:])][each.curve.model] = text
    return worst


def sinr_costs_of_uavs(curves: list[Curve]) -> dict[str, float]:
    """The dB by which the median SINR is lower with UAVs among the users, for each model and scenario."""
    medians = {(c.model, c.id): c.values[c.x == 50][0] for c in curves if c.id.startswith("aerial")}
    return {
        f"{model}-{curve.split('/')[1]}": alone - medians[model, curve.replace("case1", "case5")]
        for (model, curve), alone in medians.items()
        if curve.endswith("case1/geometry_sinr")
    }
