"""Random streams keyed by the seed and by names, so that one part of a scene never disturbs another."""

import hashlib
import json
from typing import Any

import numpy as np


def random_key(seed: int, *labels: str | int) -> int:
    """64 bits that depend on the seed and the labels alone."""
    digest = hashlib.blake2b(json.dumps([seed, *labels]).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def random_stream(seed: int, *labels: str | int) -> np.random.Generator:
    """Draw with `random()` only: NumPy may change how it makes other distributions."""
    return np.random.Generator(np.random.PCG64(random_key(seed, *labels)))


def standard_normal(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray[Any, np.dtype[np.float64]]:
    radius, turn = random.random((2, *shape))
    return np.sqrt(-2 * np.log1p(-radius)) * np.cos(2 * np.pi * turn)
