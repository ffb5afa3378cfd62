"""TR 36.777's first alternative."""

import numpy as np
import pytest

from chanemu import ChanemuWarning
from support.exact_sum import promise_error_db
from support.helpers import accepted, error_db, make_emulator, make_scene
from support.places import over_places
from support.tr38901 import circular_spread, rms_spread

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")


def aloft(profile, position, mast=25, velocity=(0, 0, 0), **link):
    keys = {"profile": profile, "uav_alternative": 1, "sinusoids": 32} | link
    return {"bs": {"position": [0, 0, mast]}, "ue": {"position": position, "velocity": velocity}, "link": keys}


@pytest.mark.parametrize(
    ("profile", "los", "k_db", "delay_spread", "azimuths", "zeniths"),
    [
        ("StoRM-UMa", True, 20, 10e-9, 0.5, 0.1),
        ("38.901-UMa", False, 10, 30e-9, 1, 0.3),
        ("38.901-RMa", True, 20, 10e-9, 0.2, 0.1),
        ("StoRM-RMa", False, 10, 30e-9, 0.5, 0.2),
    ],
)
def test_the_rays_have_the_annexs_k_factor_and_spreads(profile, los, k_db, delay_spread, azimuths, zeniths):
    rays = make_emulator(**aloft(profile, [400, 0, 300], los=los)).rays("bs", "ue")
    assert 10 * np.log10(rays.powers[0] / rays.powers[1:].sum()) == pytest.approx(k_db)
    assert rms_spread(rays.delays, rays.powers) == pytest.approx(delay_spread)
    # The angles are scaled before K is, while the direct ray has the -0.2 dB of table 7.7.1-4 and K is 8.98 dB.
    powers = np.concatenate([[rays.powers[1:].sum() * 10**0.898], rays.powers[1:]])
    spreads = [circular_spread(angles, powers) for angles in (rays.aod, rays.aoa, rays.zoa)]
    assert spreads == pytest.approx([azimuths, azimuths, zeniths], rel=0.01)

    up = np.degrees(np.arctan(275 / 400))
    assert (rays.zod[0], rays.zoa[0]) == pytest.approx((90 - up, 90 + up))
    assert rays.zoa.min() > 90  # nothing comes from above
    offset = np.degrees(np.arctan((325 - 40 * profile.endswith("UMa")) / 400)) + up
    assert np.average(rays.zod[1:], weights=rays.powers[1:]) == pytest.approx(90 - up + los * offset, abs=2 * zeniths)


@pytest.mark.parametrize("family", ["StoRM", "38.901"])
def test_umi_takes_umas_tables_with_the_ends_interchanged(family):
    options = {"profile": f"{family}-UMi", "uav_alternative": 1, "los": False}
    options |= {"rays_per_cluster": 4} if family == "StoRM" else {}
    drops = over_places(150, 10, [100, 0, 40], options)
    spreads = [
        [circular_spread(each, rays.powers) for each in (rays.aod, rays.aoa, rays.zod, rays.zoa)] for rays in drops
    ]
    uma = [2.04 - 0.25 * np.log10(6), 1.09, 1.445 - 0.2856 * np.log10(6), 0.9 - 0.21 - 0.085]  # ASA, ASD, ZSA, ZSD
    assert np.median(np.log10(spreads), axis=0) == pytest.approx(uma, abs=0.13)


@pytest.mark.parametrize("profile", ["StoRM-UMa", "38.901-UMi"])
def test_on_the_ground_nothing_changes(profile):
    first, third = (
        make_emulator(**aloft(profile, [200, 0, 1.5], velocity=[0, 9, 0], uav_alternative=each), sample_rate=1e4)
        for each in (1, 3)
    )
    assert error_db(first.process(np.ones(2000)), third.process(np.ones(2000))) < -100


@pytest.mark.parametrize("profile", ["StoRM-UMa", "38.901-UMi"])
def test_on_the_ground_switching_it_keeps_the_fading(profile):
    emulator = make_emulator(**aloft(profile, [200, 0, 1.5], velocity=[0, 9, 0], los=False), sample_rate=1e3)
    for alternative in (3, 1):
        emulator.skip(300)
        before = emulator.paths("bs", "ue").gains
        accepted(emulator, op="set", link="bs-ue", uav_alternative=alternative, fade=0)
        assert error_db(emulator.paths("bs", "ue").gains, before) < -40


def test_a_node_in_a_building_is_said_to_keep_its_rays():
    keys = aloft("38.901-UMa", [200, 0, 100])
    keys["bs"]["enclosure"] = "low-loss"
    with pytest.warns(ChanemuWarning, match="uav_alternative = 1 has no effect"):
        make_emulator(**keys)


@pytest.mark.parametrize("profile", ["StoRM-UMa", "38.901-UMa", "38.901-UMi"])
def test_a_climb_keeps_the_power_and_makes_no_step(profile):
    emulator = make_emulator(**aloft(profile, [200, 0, 20], velocity=[0, 0, 5], los=True), sample_rate=2e3)
    gains = []
    for _ in range(10):
        gains.append(emulator.process(np.ones(400))[0])
        rays = emulator.rays("bs", "ue")
        direct = (rays.delays == 0) & np.isclose(rays.aod, 0) & np.isclose(rays.zoa, rays.zoa[0])
        assert np.sqrt(rays.powers[direct]).sum() ** 2 + rays.powers[~direct].sum() == pytest.approx(1)
    assert np.abs(np.diff(np.concatenate(gains)[50:])).max() < 0.15  # the greatest Doppler shift gives 0.18
    if profile.endswith("UMa"):
        assert np.abs(gains[-1]) == pytest.approx(1, abs=0.25)


def test_it_can_be_switched_to_live():
    emulator = make_emulator(**aloft("StoRM-UMa", [400, 0, 300], uav_alternative=3), sample_rate=1e5)
    before = emulator.process(np.ones(100))[0, 50:]
    accepted(emulator, op="set", link="bs-ue", uav_alternative=1)
    assert np.abs(np.diff([*before, *emulator.process(np.ones(200))[0]])).max() < 0.02
    assert emulator.rays("bs", "ue").zoa.min() > 90


def test_the_stream_is_the_sum_of_the_paths_with_every_addition():
    keys = aloft("38.901-UMa", [200, 0, 24], velocity=[9, 0, 20], ground_reflection=True, excess_delay=True)
    assert promise_error_db(make_scene(**keys, sample_rate=5e6), 2000) < -60
