"""Paths that the user lists."""

import numpy as np
import pytest

import chanemu
from support.helpers import custom, error_db, make_emulator, white_noise

TWO_PORTS, THREE_PORTS = {"antenna": {"columns": 2}}, {"antenna": {"columns": 3}}
WRITTEN = [[1, "2-1j"], [[0, 0.5], -3], ["1i", 0]]
MATRIX = np.array([[1, 2 - 1j], [0.5j, -3], [1j, 0]])


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_each_path_has_its_own_delay_power_phase_doppler_and_matrix(direction):
    link = custom(
        {"delay": 3e-6, "power_db": -6, "phase": 30, "doppler": 200, "matrix": WRITTEN},
        {"delay": 10e-6, "power_db": 4, "phase": -90, "doppler": -75},
        direction=direction,
    )
    emulator = make_emulator(bs=TWO_PORTS, ue=THREE_PORTS, link=link, sample_rate=1e6)
    signal, times = white_noise(len(emulator.inputs), 8000), np.arange(8000) / 1e6
    expected = 0
    for path, matrix in zip(link["paths"], (MATRIX, np.eye(3, 2)), strict=True):
        delayed = np.pad(signal, [(0, 0), (emulator.latency + round(path["delay"] * 1e6), 0)])[:, :8000]
        turn = np.exp(1j * np.radians(path["phase"]) + 2j * np.pi * path["doppler"] * times)
        expected += 10 ** (path["power_db"] / 20) * turn * ((matrix if direction == "downlink" else matrix.T) @ delayed)
    assert error_db(emulator.process(signal), expected) < -60


@pytest.mark.filterwarnings("ignore:.*pattern has no effect")
def test_motion_and_antennas_leave_custom_paths_alone():
    antenna = {"polarization": "cross", "pattern": "38.901"}
    ue = {"velocity": [30, 10, 0], "orientation": [90, 20, 45], "antenna": antenna}
    emulator = make_emulator(bs={"antenna": antenna}, ue=ue, link=custom())
    emulator.skip(1_234_567)
    np.testing.assert_allclose(emulator.paths("bs", "ue").gains[..., 0], np.eye(2), atol=1e-12)


def test_rays_report_shares_of_the_power_on_the_line_between_the_nodes():
    link = custom({"power_db": 10, "doppler": 5}, {"delay": 1e-6})
    rays = make_emulator(ue={"position": [0, 25, 0]}, link=link).rays("bs", "ue")
    np.testing.assert_allclose([rays.powers, rays.delays, rays.doppler], [[10 / 11, 1 / 11], [0, 1e-6], [5, 0]])
    np.testing.assert_allclose([rays.aod, rays.zod, rays.aoa, rays.zoa], np.outer([90, 135, -90, 45], [1, 1]))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0, 0], [0, 1, 0]], "must be 3 by 2"),
        ([[1, 0], [0], [0, 1]], "must be 3 by 2"),
        ([[1, "one"], [0, 0], [0, 1]], "not a complex number"),
        ([[1, "nan"], [0, 0], [0, 1]], "finite"),
    ],
)
def test_a_wrong_matrix_is_refused(matrix, message):
    with pytest.raises(chanemu.SceneError, match=rf"links\[0\]\.paths\[0\]\.matrix.*{message}"):
        make_emulator(bs=TWO_PORTS, ue=THREE_PORTS, link=custom({"matrix": matrix}))
