import numpy as np
import pytest

import chanemu
from helpers import LIGHT, make_emulator
from standard import CDL_TABLES, OFFSETS, angle_difference, cdl_covariances, cdl_rows, circular_spread, spread

each_profile = pytest.mark.parametrize("profile", CDL_TABLES)

WAVELENGTH = LIGHT / 3.5e9


@pytest.mark.parametrize(
    ("profile", "rows", "k_factor_db"),
    [("CDL-A", 23, None), ("CDL-B", 23, None), ("CDL-C", 24, None), ("CDL-D", 14, 13.3), ("CDL-E", 15, 22)],
)
def test_the_tables_have_the_standards_size_spread_and_k_factor(profile, rows, k_factor_db):
    table = cdl_rows(profile)
    assert len(table) == rows
    assert spread(table[:, 0], table[:, 1]) == pytest.approx(1, abs=0.007)
    if k_factor_db:
        assert 10 * np.log10(table[0, 1] / table[1, 1]) == pytest.approx(k_factor_db)


@each_profile
def test_rays_are_those_of_the_table(profile):
    rays = make_emulator(link={"profile": profile, "delay_spread": 300e-9}).rays("bs", "ue")
    table, first = CDL_TABLES[profile], 0
    for index, (delay, power, *centres) in enumerate(cdl_rows(profile)):
        offsets = np.zeros(1) if index == 0 and "direct" in table else np.sort(OFFSETS)
        part = slice(first, first := first + len(offsets))
        np.testing.assert_allclose(rays.delays[part], delay * 300e-9)
        np.testing.assert_allclose(rays.powers[part], power / len(offsets))
        for angles, centre, width in zip(
            (rays.aod, rays.aoa, rays.zod, rays.zoa), centres, table["spreads"], strict=True
        ):
            np.testing.assert_allclose(np.sort(angle_difference(angles[part], centre)), width * offsets, atol=1e-9)
    assert first == len(rays.powers)


@each_profile
def test_cluster_powers_covariance_and_time_correlation_match_their_closed_forms(profile):
    sender = ([(-0.25, 0, 45), (-0.25, 0, -45), (0.25, 0, 45), (0.25, 0, -45)], "38.901", [20, 8, 0])
    receiver = ([(0, -0.35, 0), (0, -0.35, 90), (0, 0.35, 0), (0, 0.35, 90)], "dipole", [100, 30, -40])
    velocities, seeds, step = np.array([[3, -9, 1], [20, 12, -4]]), 500, 1e-3
    bs = {"antenna": {"columns": 2, "polarization": "cross", "pattern": "38.901"}, "orientation": sender[2]}
    ue = {
        "antenna": {"rows": 2, "row_spacing": 0.7, "polarization": "vh", "pattern": "dipole"},
        "orientation": receiver[2],
    }
    gains = np.empty((3, seeds, 16, len(cdl_rows(profile))), complex)
    for seed in range(seeds):
        emulator = make_emulator(
            seed=seed,
            sample_rate=1e5,
            bs=bs | {"velocity": velocities[0]},
            ue=ue | {"velocity": velocities[1]},
            link={"profile": profile, "angles": "fixed"},
        )
        for lag in range(3):
            gains[lag, seed] = emulator.paths("bs", "ue").gains.reshape(16, -1)
            emulator.skip(100)

    at_rest = cdl_covariances(profile, sender, receiver)
    powers = np.einsum("pii->p", at_rest).real
    for lag in range(3):
        expected = cdl_covariances(profile, sender, receiver, velocities * lag * step / WAVELENGTH)
        measured = np.einsum("sip,sjp->pij", gains[lag], gains[0].conj()) / seeds
        # The standard error of a sample covariance, in Frobenius norm, is its trace over the root of the count.
        errors = np.linalg.norm(measured - expected, axis=(1, 2)) / powers * np.sqrt(seeds)
        assert errors.max() < 2.5
        assert errors.mean() < 1.15


def test_the_azimuths_turn_with_the_line_unless_they_are_fixed():
    def rays(angles, position):
        return make_emulator(ue={"position": position}, link={"angles": angles}).rays("bs", "ue")

    printed, place = rays("azimuth", [200, 0, 1.5]), [-100, 100, 25 + 100 * np.sqrt(2) * np.tan(np.radians(20))]
    for angles, turn, dip in [("azimuth", 135, 0), ("fixed", 0, 0), ("los", 135, -20)]:
        turned = rays(angles, place)
        np.testing.assert_allclose(
            angle_difference([turned.aod, turned.aoa], [printed.aod, printed.aoa]), turn, atol=1e-9
        )
        np.testing.assert_allclose([turned.zod - dip, turned.zoa + dip], [printed.zod, printed.zoa], atol=1e-9)


@each_profile
def test_angle_scaling_gives_the_spreads_asked_for(profile):
    wanted = {"asd": 12, "asa": 25, "zsd": 4, "zsa": 9}
    rays = make_emulator(link={"profile": profile, **wanted}).rays("bs", "ue")
    spreads = [circular_spread(angles, rays.powers) for angles in (rays.aod, rays.aoa, rays.zod, rays.zoa)]
    assert spreads == pytest.approx(list(wanted.values()), rel=1e-4)


def test_a_mean_angle_moves_every_ray_alike():
    printed, moved = (make_emulator(link=keys).rays("bs", "ue") for keys in ({}, {"mean_aoa": 30}))
    assert np.degrees(np.angle(np.sum(moved.powers * np.exp(1j * np.radians(moved.aoa))))) == pytest.approx(30)
    assert np.ptp(angle_difference(moved.aoa, printed.aoa)) < 1e-9


def test_a_spread_out_of_reach_is_refused():
    with pytest.raises(chanemu.SceneError, match=r"asa = 100 is out of this profile's reach"):
        make_emulator(link={"profile": "CDL-D", "asa": 100})


@pytest.mark.parametrize("k_factor_db", [-5, 3, 20])
def test_k_factor_scaling_keeps_the_delay_spread(k_factor_db):
    rays = make_emulator(link={"profile": "CDL-E", "k_factor_db": k_factor_db, "delay_spread": 50e-9}).rays("bs", "ue")
    assert 10 * np.log10(rays.powers[0] / rays.powers[1:].sum()) == pytest.approx(k_factor_db)
    assert spread(rays.delays, rays.powers) == pytest.approx(50e-9)
