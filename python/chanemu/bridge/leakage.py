"""Without a channel model of its own, the rfsimulator's receiver mixes a little of each antenna into the others."""

import numpy as np
from numpy.typing import NDArray

from chanemu.bridge.plan import RadioPlan


def premix(plan: RadioPlan) -> NDArray[np.float32]:
    """The inverse of that mixing, row after row, or nothing. The shares are those of rfsimulator_read."""
    if not (plan.rfsim and plan.rfsim.undo_leakage and plan.receivers > 1):
        return np.zeros(0, np.float32)
    apart = np.abs(np.subtract.outer(*[np.arange(plan.receivers)] * 2))
    mixing = np.where(apart, 0.2 / np.maximum(apart, 1), 1)
    return np.linalg.inv(mixing).astype(np.float32).ravel()
