"""The rays of the CDL profiles: the tables, how they turn, and how they scale."""

import numpy as np
import pytest

import chanemu
from support import tr38901
from support.helpers import make_emulator
from support.tr38901 import PROFILES, circular_mean, circular_spread, rms_spread, wrapped

SPREAD_KEYS = {"aod": "asd", "aoa": "asa", "zod": "zsd", "zoa": "zsa"}
ANGLES = list(SPREAD_KEYS)


def rays_of(profile, position=(200, 0, 1.5), seed=1, **options):
    emulator = make_emulator(ue={"position": list(position)}, link={"profile": profile, **options}, seed=seed)
    return emulator.rays("bs", "ue")


def assert_same_angles(actual, expected):
    np.testing.assert_allclose(wrapped(actual - expected), 0, atol=1e-6)


def k_factor_db(rays):
    return 10 * np.log10(rays.powers[0] / rays.powers[1:].sum())


@pytest.mark.parametrize("profile", PROFILES)
def test_rays_have_the_delays_powers_and_angles_of_the_table(profile):
    rays, start = rays_of(profile, delay_spread=300e-9), 0
    for cluster in tr38901.clusters(profile):
        count = 1 if cluster.direct else 20
        own, start = slice(start, start + count), start + count
        np.testing.assert_allclose(rays.delays[own], cluster.delay * 300e-9)
        np.testing.assert_allclose(rays.powers[own], cluster.power / count)
        for name, expected in cluster.angles.items():
            centre = expected.mean()
            assert_same_angles(np.sort(wrapped(getattr(rays, name)[own] - centre)), np.sort(expected - centre))
    assert start == len(rays.powers)


@pytest.mark.parametrize(
    ("profile", "count", "longest", "spread"),
    [
        ("CDL-A", 23 * 20, 9.6586, 1),
        ("CDL-B", 23 * 20, 4.7834, 1),
        ("CDL-C", 24 * 20, 8.6523, 1),
        ("CDL-D", 13 * 20 + 1, 12.525, 0.9937),
        ("CDL-E", 14 * 20 + 1, 20.6419, 1),
    ],
)
def test_a_table_has_its_known_size_and_the_default_delay_spread(profile, count, longest, spread):
    rays = rays_of(profile)
    assert len(rays.powers) == count
    assert rays.powers.sum() == pytest.approx(1)
    assert rays.delays.max() / 100e-9 == pytest.approx(longest)
    assert rms_spread(rays.delays, rays.powers) / 100e-9 == pytest.approx(spread, abs=1e-4)


@pytest.mark.parametrize(("profile", "first_cluster_db", "overall_db"), [("CDL-D", 13.3, 8.98), ("CDL-E", 22, 9.27)])
def test_a_table_has_its_known_k_factor(profile, first_cluster_db, overall_db):
    rays = rays_of(profile)
    assert 10 * np.log10(rays.powers[0] / rays.powers[1:21].sum()) == pytest.approx(first_cluster_db)
    assert k_factor_db(rays) == pytest.approx(overall_db, abs=0.01)


def test_the_four_angles_of_a_cluster_are_coupled_at_random():
    centres = np.array([[cluster.angles[name].mean() for cluster in tr38901.clusters("CDL-C")] for name in ANGLES])
    drawn = [[getattr(rays_of("CDL-C", seed=seed), name) for name in ANGLES] for seed in range(50)]
    offsets = wrapped(np.array(drawn) - np.repeat(centres, 20, axis=1)).swapaxes(0, 1).reshape(4, -1)
    np.testing.assert_allclose(np.corrcoef(offsets), np.eye(4), atol=4.5 / np.sqrt(50 * 24 * 19))
    assert not np.array_equal(drawn[0], drawn[1])


@pytest.mark.parametrize("profile", ["CDL-A", "CDL-D"])
@pytest.mark.parametrize(
    ("options", "turn", "dip"),
    [({}, 135, 0), ({"angles": "azimuth"}, 135, 0), ({"angles": "fixed"}, 0, 0), ({"angles": "los"}, 135, 30)],
)
def test_angles_turn_with_the_line_as_their_mode_says(profile, options, turn, dip):
    printed = rays_of(profile, angles="fixed")
    rays = rays_of(profile, [0, 0, 25] + 40 * tr38901.unit_vector(135, 120), **options)
    assert_same_angles(rays.aod, printed.aod + turn)
    assert_same_angles(rays.aoa, printed.aoa + turn)
    for actual, unfolded in ((rays.zod, printed.zod + dip), (rays.zoa, printed.zoa - dip)):
        np.testing.assert_allclose(actual, np.degrees(np.arccos(np.cos(np.radians(unfolded)))), atol=1e-6)


@pytest.mark.parametrize("mode", ["azimuth", "los"])
def test_the_table_holds_as_printed_on_a_level_line_along_x(mode):
    rays, printed = rays_of("CDL-B", (70, 0, 25), angles=mode), rays_of("CDL-B", angles="fixed")
    for name in ANGLES:
        assert_same_angles(getattr(rays, name), getattr(printed, name))


@pytest.mark.parametrize("mode", ["azimuth", "fixed", "los"])
def test_a_moving_node_has_the_angles_of_where_it_is(mode):
    emulator = make_emulator(ue={"velocity": [-30, 20, 5]}, link={"angles": mode}, sample_rate=1e6)
    emulator.skip(10e6)
    rays, there = emulator.rays("bs", "ue"), rays_of("CDL-C", (-100, 200, 51.5), angles=mode)
    for name in ANGLES:
        assert_same_angles(getattr(rays, name), getattr(there, name))


@pytest.mark.parametrize("profile", ["CDL-D", "CDL-E"])
@pytest.mark.parametrize("wanted_db", [-10, 0, 20])
def test_k_factor_scaling_keeps_the_delay_spread_and_the_shape_of_the_rest(profile, wanted_db):
    rays, printed = rays_of(profile, k_factor_db=wanted_db, delay_spread=50e-9), rays_of(profile)
    assert k_factor_db(rays) == pytest.approx(wanted_db)
    assert rays.powers.sum() == pytest.approx(1)
    assert rms_spread(rays.delays, rays.powers) / 50e-9 == pytest.approx(1)
    np.testing.assert_allclose(rays.powers[1:] / rays.powers[1], printed.powers[1:] / printed.powers[1])
    np.testing.assert_allclose(rays.delays / rays.delays.max(), printed.delays / printed.delays.max())


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("name", "spread"), [("aod", 5), ("aod", 25), ("aoa", 25), ("zod", 1), ("zoa", 10)])
def test_angle_scaling_gives_the_asked_spread_and_leaves_the_other_angles(profile, name, spread):
    rays, printed = rays_of(profile, **{SPREAD_KEYS[name]: spread}), rays_of(profile)
    assert circular_spread(getattr(rays, name), rays.powers) == pytest.approx(spread, abs=1e-4)
    for other in set(ANGLES) - {name}:
        assert_same_angles(getattr(rays, other), getattr(printed, other))


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", ANGLES)
def test_angle_scaling_is_one_stretch_from_the_tables_mean_to_the_asked_one(profile, name):
    """7.7-5, but for the size of the stretch."""
    printed = rays_of(profile)
    before = wrapped(getattr(printed, name) - circular_mean(getattr(printed, name), printed.powers))
    spread = circular_spread(before, printed.powers) / 2
    after = getattr(rays_of(profile, **{SPREAD_KEYS[name]: spread, f"mean_{name}": 80}), name) - 80
    assert_same_angles(after, before * (after @ before) / (before @ before))


@pytest.mark.parametrize("name", ANGLES)
def test_a_mean_alone_moves_the_angles_without_stretching_them(name):
    rays, printed = rays_of("CDL-C", **{f"mean_{name}": 110}), rays_of("CDL-C")
    assert circular_mean(getattr(rays, name), rays.powers) == pytest.approx(110)
    assert np.ptp(wrapped(getattr(rays, name) - getattr(printed, name))) < 1e-9


def test_scaled_angles_still_turn_with_the_line():
    assert_same_angles(rays_of("CDL-A", (0, 50, 0), asa=0, mean_aoa=30).aoa, 120)


def test_a_spread_is_that_of_the_powers_after_k_factor_scaling():
    rays = rays_of("CDL-D", k_factor_db=0, asa=40)
    assert circular_spread(rays.aoa, rays.powers) == pytest.approx(40)


@pytest.mark.parametrize(
    ("profile", "options", "message"),
    [
        ("CDL-A", {"k_factor_db": 5}, r"links\[0\].k_factor_db needs a direct ray"),
        ("CDL-D", {"asa": 60}, r"links\[0\].asa = 60.* its widest is \d+ degrees"),
    ],
)
def test_scaling_that_a_table_cannot_give_is_refused(profile, options, message):
    with pytest.raises(chanemu.SceneError, match=message):
        rays_of(profile, **options)
