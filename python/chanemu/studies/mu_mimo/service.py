"""The downlink of the paper's table 1: from a drop's channels to its users' rates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chanemu.analysis.mu_mimo.combining import layer_sinrs, mmse_combiners
from chanemu.analysis.mu_mimo.drops import NOISE_FIGURE_DB, POWER_DBM
from chanemu.analysis.mu_mimo.precoding import matched_precoders, slnr_precoders
from chanemu.analysis.mu_mimo.rates import in_outage, user_rates
from chanemu.analysis.mu_mimo.sectors import Sector
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.scene.nodes import THERMAL_NOISE_DBM

SUBCARRIERS = 792
SUBCARRIER_SPACING = 60e3
CYCLIC_PREFIX = 1 / 16
BANDWIDTH = SUBCARRIERS * SUBCARRIER_SPACING
NOISE_DBM = THERMAL_NOISE_DBM + 10 * np.log10(BANDWIDTH) + NOISE_FIGURE_DB

_SUBCARRIERS_AT_ONCE = 32


@dataclass(frozen=True)
class Service:
    """How the site transmits. It shares its power equally among all its users and subcarriers (77)."""

    power_dbm: float = POWER_DBM
    layers: int = 1
    # The paper's (73) sets the noise in watts against a precoder of unit norm, as if each user had 1 W a subcarrier.
    noise_as_printed: bool = True
    matched: bool = False  # instead of SLNR precoding


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of each user of a drop."""

    rates: FloatArray  # bit/s
    outages: NDArray[np.bool_]


def subcarrier_frequencies(count: int = SUBCARRIERS) -> FloatArray:
    """With a lesser count, each stands for an equal part of the band."""
    return (np.arange(count) - (count - 1) / 2) * (BANDWIDTH / count)


def serve(sectors: Sequence[Sector], service: Service) -> Outcome:
    """As in the paper, a user hears only its own sector, and its combiner knows only its own layers."""
    noise = sum(len(sector.users) for sector in sectors) * 10 ** ((NOISE_DBM - service.power_dbm) / 10)
    sinrs = np.concatenate([_sinrs(sector.channels, service, noise) for sector in sectors], axis=1)
    return Outcome(user_rates(sinrs, BANDWIDTH / len(sinrs), CYCLIC_PREFIX), in_outage(sinrs))


def _sinrs(channels: ComplexArray, service: Service, noise: float) -> FloatArray:
    assumed_noise = 10 ** ((NOISE_DBM - 30) / 10) / SUBCARRIERS if service.noise_as_printed else noise
    parts = []
    for first in range(0, len(channels), _SUBCARRIERS_AT_ONCE):
        part = channels[first : first + _SUBCARRIERS_AT_ONCE]
        if service.matched:
            precoders = matched_precoders(part, service.layers)
        else:
            precoders = slnr_precoders(part, assumed_noise, service.layers)
        combiners = mmse_combiners(part, precoders, noise, reject_interference=False)
        parts.append(layer_sinrs(part, precoders, combiners, noise))
    return np.concatenate(parts)
