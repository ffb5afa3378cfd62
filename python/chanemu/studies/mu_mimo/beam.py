"""The paper's figure 8: what a 16x8 array radiates for one of three users in line of sight."""

import math

import numpy as np

from chanemu.analysis.mu_mimo.algebra import powers
from chanemu.analysis.mu_mimo.precoding import slnr_precoders
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import Directions
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator
from chanemu.studies.mu_mimo.service import NOISE_DBM, Service

# Azimuth and zenith. The first is the paper's. Its text does not give the others, which here stand on side lobes.
USERS = ((30.0, 96.46), (18.5, 99.0), (-10.0, 103.0))

_ARRAY = Antenna(rows=8, columns=16, pattern="38.901")
_MAST, _HEIGHT = 10.0, 1.5


def beam_gains_db(azimuths: FloatArray, zeniths: FloatArray) -> FloatArray:
    """(zeniths, azimuths) in dBi, of the first user's precoder for the direct rays."""
    array, weights = AntennaArray(_ARRAY), _precoder()
    rows = (array.fields(Directions(azimuths, np.full(len(azimuths), zenith)), np.zeros(3)) for zenith in zeniths)
    return 10 * np.log10(np.array([powers(np.tensordot(weights, row, 1)).sum(0) for row in rows]) + 1e-30)


def _precoder() -> ComplexArray:
    users = {}
    for index, (azimuth, zenith) in enumerate(np.radians(USERS)):
        ground = (_HEIGHT - _MAST) * math.tan(zenith)
        users[f"ue{index}"] = {"position": [ground * math.cos(azimuth), ground * math.sin(azimuth), _HEIGHT]}
    link = {"profile": "38.901-UMi", "los": True, "path_loss": "free-space"}
    scene = {
        "sample_rate": 61.44e6,
        "carrier_frequency": 28e9,
        "reference_loss_db": 0,
        "nodes": {"bs": {"position": [0, 0, _MAST], "antenna": _ARRAY}, **users},
        "links": [{"between": ["bs", user], **link} for user in users],
    }
    emulator = Emulator(Scene.from_dict(scene))
    direct = [emulator.paths("bs", user).gains[..., 0] for user in users]
    return slnr_precoders(direct, len(users) * 10 ** ((NOISE_DBM - Service().power_dbm) / 10), 1)[0, :, 0]
