"""The grid of absolute sample indices on which knots and geometry instants stand.

A step is 1, or 3 times a power of two, or for knots 9 times. So the grids of all links meet often, and a knot
interval holds a whole number of blocks that each fill three quarters of a transform.
"""

import math

LONGEST_STEP = 3 << 33


def grid_step(at_most: float) -> int:
    if at_most < 3:
        return 1
    return 3 << int(math.log2(min(at_most, LONGEST_STEP) / 3))


def knot_step(at_most: float) -> int:
    """Knots are dear, so they may also stand half as far apart again."""
    step = grid_step(at_most)
    return step * 3 // 2 if 24 <= step <= min(at_most, LONGEST_STEP) / 1.5 else step


def next_multiple(sample: int, step: int) -> int:
    return (sample // step + 1) * step
