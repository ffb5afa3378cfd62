"""Eigenvalues and data rates at the edge of the cell (equations 26 and 27, figures 7 and 8, table 8)."""

import math
from typing import Any

import numpy as np

from chanemu.analysis import statistics
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.randomness import random_stream
from chanemu.stream.emulator import Emulator
from chanemu.studies.rural.links import BANDWIDTH, BLOCK_WIDTH, BLOCKS, EdgeLink

TARGET_RATE = 100e6
ARRAYS = tuple((positions, dual) for positions in (1, 2, 4) for dual in (False, True))
ARRAY_NAMES = tuple(f"{positions}x{positions} {'DP' if dual else 'SP'}" for positions, dual in ARRAYS)
TABLE_8 = {"rural-CDL-A": (30, 50, 42, 66, 60, 80), "rural-CDL-D": (31, 54, 47, 69, 64, 82)}

# Table 7: 49 dBm over all blocks, 9 dBi at each end, and -116.45 dBm of noise in a block.
_SNR_DB = 49 - 10 * math.log10(BLOCKS) + 2 * 9 + 116.45
_FREQUENCIES = (np.arange(BLOCKS) - (BLOCKS - 1) / 2) * BLOCK_WIDTH


def _channels(link: EdgeLink, polarization: str, **keys: Any) -> ComplexArray:
    """Between two rows of four positions, with the terminal anywhere on the edge."""
    azimuth = random_stream(link.seed, "edge").uniform(-180, 180)
    scene = link.scene(azimuth=azimuth, antenna={"columns": 4, "polarization": polarization}, **keys)
    return Emulator(scene).paths("bs", "ue").frequency_response(_FREQUENCIES)


def single_polarized_channels(link: EdgeLink) -> ComplexArray:
    """(4, 4, every tenth block), without the loss."""
    return _channels(link, "v")[..., ::10]


def data_rates(link: EdgeLink, shadowing_db: float) -> FloatArray:
    """In bit/s, for each of ARRAYS. The smaller arrays are parts of the largest."""
    channels = _channels(link, "vh", path_loss="profile", shadowing_db=shadowing_db)
    ports = [slice(0, 2 * positions, 1 if dual else 2) for positions, dual in ARRAYS]
    return np.array([BANDWIDTH * statistics.capacity(channels[each, each], _SNR_DB).mean() for each in ports])


def reaching_the_target(rates: FloatArray) -> FloatArray:
    """The per cent of drops, for rates shaped (drops, arrays)."""
    return 100 * np.mean(rates >= TARGET_RATE, axis=0)
