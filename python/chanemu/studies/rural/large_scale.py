"""Path loss and shadowing across the cell (figures 1 to 3, without the measurements)."""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.randomness import random_stream
from chanemu.stream.emulator import Emulator
from chanemu.studies.rural.links import CELL_RADIUS, EdgeLink

_NEAREST = 1e3


def loss_in_the_cell(link: EdgeLink) -> FloatArray:
    """A random terminal's distance in metres, then its loss in dB without and with shadowing."""
    random = random_stream(link.seed, "cell")
    place = {"distance": np.sqrt(random.uniform(_NEAREST**2, CELL_RADIUS**2)), "azimuth": random.uniform(-180, 180)}
    lossless, *lossy = (
        np.linalg.norm(Emulator(link.scene(**place, **keys)).paths("bs", "ue").gains)
        for keys in ({}, {"path_loss": "profile", "shadowing": False}, {"path_loss": "profile"})
    )
    return np.array([place["distance"], *20 * np.log10(lossless / np.array(lossy))])
