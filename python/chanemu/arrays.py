"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
IntArray = NDArray[np.integer[Any]]


def listed(array: NDArray[Any]) -> list[Any]:
    """NumPy 2.2 annotates tolist() as a union of every depth, which no caller can use."""
    values: Any = array.tolist()
    return values
