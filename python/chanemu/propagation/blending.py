"""Joining two formulas with no step."""


def smooth_step(value: float, low: float, high: float) -> float:
    """0 up to `low` and 1 from `high` on, with no kink."""
    x = min(max((value - low) / (high - low), 0.0), 1.0)
    return x * x * (3 - 2 * x)


def blend(first: float, second: float, share_of_second: float) -> float:
    return first + share_of_second * (second - first)
