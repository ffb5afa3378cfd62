import numpy as np
import pytest

import chanemu
from helpers import LIGHT, accepted, custom, make_emulator


def gain_db(emulator):
    return 20 * np.log10(abs(emulator.paths("bs", "ue").gains.sum()))


def free_space(**keys):
    return make_emulator(
        sample_rate=1e4, carrier_frequency=1e9, link=custom(path_loss="free-space", gain_db=-3), **keys
    )


def test_free_space_loses_92_45_db_over_a_kilometre_at_1_ghz():
    assert gain_db(free_space(ue={"position": [1000, 0, 25]}, reference_loss_db=50)) == pytest.approx(
        50 - 92.45 - 3, abs=0.01
    )


def test_the_automatic_reference_is_the_loss_at_time_0_and_is_held():
    emulator = free_space(ue={"position": [100, 0, 25], "velocity": [30, 0, 0]})
    assert gain_db(emulator) == pytest.approx(-3)
    emulator.skip(300_000)
    assert gain_db(emulator) == pytest.approx(-23, abs=1e-3)
    accepted(emulator, op="profile", link="bs-ue", **custom({"delay": 1e-3}), fade=0)
    assert gain_db(emulator) == pytest.approx(-23, abs=1e-3)


def test_nodes_closer_than_a_wavelength_warn():
    with pytest.warns(chanemu.ChanemuWarning, match="under a wavelength"):
        assert gain_db(free_space(ue={"position": [0, 0, 25]}, reference_loss_db=0)) == pytest.approx(-24.98, abs=0.01)


def test_the_propagation_delay_follows_the_distance():
    emulator = make_emulator(ue={"position": [50, -300, 25], "velocity": [0, 100, 0]}, link={"propagation_delay": True})
    for step in range(12):
        distance = np.hypot(50, -300 + 50 * step)
        assert emulator.paths("bs", "ue").delays.min() * LIGHT == pytest.approx(distance, abs=0.002)
        assert emulator.rays("bs", "ue").delays.min() * LIGHT == pytest.approx(distance)
        emulator.skip(15_360_000)


def test_custom_paths_join_port_i_to_port_i_unless_they_have_a_matrix():
    matrix = np.array([[1, 2j], [0, -1], [0.5, 0]])
    paths = {"power_db": -20, "phase": 90}, {"delay": 1e-6, "matrix": matrix}
    emulator = make_emulator(bs={"antenna": {"columns": 2}}, ue={"antenna": {"rows": 3}}, link=custom(*paths))
    np.testing.assert_allclose(
        emulator.paths("bs", "ue").gains, np.stack([0.1j * np.eye(3, 2), matrix], -1), atol=1e-12
    )
    np.testing.assert_allclose(emulator.paths("ue", "bs").gains[..., 1], matrix.T)
