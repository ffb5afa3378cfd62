"""Joining two formulas with no step."""


def smooth_step(value: float, low: float, high: float) -> float:
    """0 up to `low` and 1 from `high` on, with no kink."""
    x = (value - low) / (high - low)
    return 0.0 if x <= 0 else 1.0 if x >= 1 else x * x * (3 - 2 * x)


def staircase(value: float, width: float) -> float:
    """The whole part of `value`, which rises smoothly over the last `width` before each whole number."""
    whole, part = divmod(value, 1)
    return whole + smooth_step(part, 1 - width, 1)


def blend(first: float, second: float, share_of_second: float) -> float:
    return first + share_of_second * (second - first)
