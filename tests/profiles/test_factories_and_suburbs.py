"""SMa, the factories, the mixed office and the wooden wall. Expected values are TR 38.901's, or Sionna's."""

import re
import warnings
from dataclasses import replace
from math import exp, log, log10

import numpy as np
import pytest

import chanemu
from chanemu.profiles.model import Site
from support.helpers import accepted, error_db, make_emulator, make_scene
from support.places import loss_db, over_places
from support.tr38901 import circular_spread, rms_spread

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

F = log10(3.5)


def link_at(mast, position, **link):
    keys = {"path_loss": "profile", "sinusoids": 32} | link
    return {"bs": {"position": [0, 0, mast]}, "ue": {"position": position}, "link": keys}


def suburb_los(d):
    return 20 * log10(40 * np.pi * d * 3.5 / 3) + 0.03 * 10**1.72 * log10(d) - 0.044 * 10**1.72 + 0.002 * d


def suburb_nlos(d):
    heights = -(24.37 - 3.7 * (10 / 35) ** 2) * log10(35) - (3.2 * log10(11.75 * 1.5) ** 2 - 4.97)
    return 161.04 - 7.1 + 7.5 + heights + (43.42 - 3.1 * log10(35)) * (log10(d) - 3) + 20 * F


@pytest.mark.parametrize(
    ("law", "mast", "ground", "expected"),
    [
        ("SMa-LOS", 35, 500, suburb_los),
        ("SMa-NLOS", 35, 500, suburb_nlos),
        ("InF-HH", 8, 50, lambda d: 31.84 + 21.5 * log10(d) + 19 * F),
        ("InF-SL-NLOS", 1.5, 50, lambda d: 33 + 25.5 * log10(d) + 20 * F),
        ("InF-DL-NLOS", 1.5, 50, lambda d: 18.6 + 35.7 * log10(d) + 20 * F),
        ("InF-DL-NLOS", 1.5, 10, lambda d: 33 + 25.5 * log10(d) + 20 * F),
        ("InF-SH-NLOS", 8, 50, lambda d: 32.4 + 23 * log10(d) + 20 * F),
        ("InF-DH-NLOS", 8, 50, lambda d: 33.63 + 21.9 * log10(d) + 20 * F),
    ],
)
def test_path_loss(law, mast, ground, expected):
    keys = link_at(mast, [ground, 0, 1.5], profile="StoRM-UMa", path_loss=law, shadowing=False, rays_per_cluster=1)
    assert loss_db(make_emulator(reference_loss_db=0, **keys)) == pytest.approx(
        expected(np.hypot(ground, mast - 1.5)), abs=0.01
    )


def through(density, size, share_below, ground):
    return exp(ground * share_below * log(1 - density) / size)


@pytest.mark.parametrize(
    ("options", "mast", "ground", "chance"),
    [
        ({"profile": "StoRM-InF-SL"}, 1.5, 30, through(0.2, 10, 1, 30)),
        ({"profile": "38.901-InF-DL", "clutter_density": 0.4, "clutter_size": 5}, 1.5, 8, through(0.4, 5, 1, 8)),
        ({"profile": "StoRM-InF-SH", "clutter_height": 5}, 8, 100, through(0.2, 10, 3.5 / 6.5, 100)),
        ({"profile": "38.901-InF-DH"}, 8, 2, through(0.6, 2, 4.5 / 6.5, 2)),
        ({"profile": "StoRM-InF-HH"}, 8, 200, 1),
        ({"profile": "38.901-InH", "office": "mixed"}, 3, 4, exp(-2.8 / 4.7)),
        ({"profile": "StoRM-InH", "office": "mixed"}, 3, 20, 0.32 * exp(-13.5 / 32.6)),
        ({"profile": "38.901-SMa"}, 35, 300, through(0.02, 30, 18.5 / 33.5, 300) * through(0.18, 30, 6.5 / 33.5, 300)),
        (
            {"profile": "StoRM-SMa", "vegetation": "dense"},
            35,
            300,
            np.prod([through(r, 30, (h - 1.5) / 33.5, 300) for r, h in ((0.02, 20), (0.18, 8), (0.2, 15))]),
        ),
    ],
)
def test_the_chance_of_a_line_of_sight(options, mast, ground, chance):
    def los_share(profile, link):
        return profile.environment(link).conditions(link.start).los_share

    assert np.mean(over_places(400, mast, [ground, 0, 1.5], options, los_share)) == pytest.approx(chance, abs=0.06)


def spreads_of(rays):
    angles = (circular_spread(each, rays.powers) for each in (rays.aod, rays.aoa, rays.zod, rays.zoa))
    return 1e9 * rms_spread(rays.delays, rays.powers), *angles


# The medians of 8,000 links of Sionna 2.2 at 3.5 GHz: the delay spread in ns, ASD, ASA, ZSD and ZSA.
@pytest.mark.parametrize(
    ("name", "height", "medians"),
    [("InF-DL", 1.5, (58.37, 37.51, 53.83, 16.82, 24.53)), ("InF-HH", 8, (62.34, 28.56, 28.06, 15.13, 15.38))],
)
def test_a_factorys_spreads_are_sionnas(name, height, medians):
    drops = over_places(300, height, [100, 0, height], {"profile": f"38.901-{name}"})
    assert np.median([*map(spreads_of, drops)], axis=0) == pytest.approx(medians, rel=0.1)


def test_the_hall_sets_the_delay_spread():
    def spread(hall):
        options = {"profile": "StoRM-InF-SL", "hall": hall, "los": False, "rays_per_cluster": 2}
        return np.median([spreads_of(rays)[0] for rays in over_places(20, 1.5, [9, 0, 1.5], options)])

    # A cube's volume over its surface is a sixth of its side.
    assert spread([60] * 3) / spread([12] * 3) == pytest.approx((30 * 10 + 32) / (30 * 2 + 32), rel=0.02)


def test_a_suburbs_spreads_and_zenith_offset():
    drops = over_places(120, 35, [500, 0, 1.5], {"profile": "38.901-SMa", "los": False})
    medians = np.median([*map(spreads_of, drops)], axis=0)
    assert np.log10(medians) == pytest.approx([9 - 7.2, 0.51, 1.63, 0.14, 1.16], abs=0.1)
    line = 90 + np.degrees(np.arctan(33.5 / 500))
    assert np.mean([rays.powers @ rays.zod for rays in drops]) == pytest.approx(line + 3.5, abs=0.2)


def test_the_wooden_wall():
    keys = link_at(35, [300, 0, 1.5], profile="StoRM-SMa", los=True, shadowing=False, rays_per_cluster=1)
    outside = loss_db(make_emulator(reference_loss_db=0, **keys))
    keys["ue"] |= {"enclosure": "low-loss-a", "indoor_distance": 4}
    wall = 5 - 10 * log10(0.3 * 10 ** (-(2 + 0.2 * 3.5) / 10) + 0.7 * 10 ** (-(1.03 + 0.17 * 3.5) / 10))
    assert loss_db(make_emulator(reference_loss_db=0, **keys)) - outside == pytest.approx(wall + 2, abs=0.01)


def test_the_los_state_decorrelates_over_half_the_clutters_size():
    def fields(profile, link):
        return profile.environment(link).conditions(link.start).los_draw[1]

    options = {"profile": "StoRM-InF-DL", "clutter_size": 3, "sinusoids": 300}
    here, there = (over_places(300, 1.5, [9, y, 1.5], options, fields) for y in (0, 1.5))
    assert np.corrcoef(here, there)[0, 1] == pytest.approx(exp(-1), abs=0.12)


@pytest.mark.parametrize("family", ["StoRM", "38.901"])
def test_a_hall_and_its_clutter_change_live_with_no_step(family):
    keys = link_at(8, [5003, 0, 1.5], profile=f"{family}-InF-DH")
    keys["bs"]["position"][0] = 5000
    emulator = make_emulator(**keys)
    for step in range(1, 7):
        emulator.skip(1)
        before = emulator.paths("bs", "ue").frequency_response([0, 1e6])
        accepted(emulator, op="set", link="bs-ue", fade=0, clutter_size=2 + step / 500, hall=[120 + step, 60, 10])
        assert error_db(emulator.paths("bs", "ue").frequency_response([0, 1e6]), before) < -30


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"profile": "StoRM-InF-SL", "clutter_density": 40}, "for 40 % write 0.4"),
        ({"profile": "StoRM-InF-SL", "hall": [100, 50]}, "[length, width, height]"),
        ({"profile": "StoRM-InF-SL", "clutter_height": 3}, "not a known key of a StoRM-InF-SL link"),
        ({"profile": "38.901-InF-DH", "hall": [50, 50, 5]}, "must be below the hall's ceiling"),
        ({"profile": "38.901-InF-HH", "los": False}, "always has a line of sight"),
        ({"profile": "38.901-SMa", "release": 16}, "use release 19"),
        ({"profile": "38.901-UMa", "hall": [50, 50, 5]}, "not a known key of a 38.901-UMa link"),
        ({"profile": "CDL-D", "ground_reflection": True}, "it is an option of LOS, StoRM-UMa,"),
        ({"profile": "StoRM-UMa", "spatial_consistency": True}, "it is an option of 38.901-UMa,"),
    ],
)
def test_options_that_do_not_suit_are_refused(link, words):
    with pytest.raises(chanemu.SceneError, match=re.escape(words)):
        make_scene(link=link)


@pytest.mark.parametrize(
    ("mast", "ground", "words"),
    [(8, 50, ""), (25, 50, "above the ceiling"), (8, 200, "too far apart"), (4, 50, "use InF-DL")],
)
def test_nodes_that_do_not_fit_the_hall_are_warned_of(mast, ground, words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make_emulator(**link_at(mast, [ground, 0, 1.5], profile="38.901-InF-DH"))
    assert [words in str(each.message) for each in caught] == [True] * bool(words)


@pytest.mark.parametrize(
    ("family", "velocity", "words"),
    [
        ("StoRM", [0, 0, 10], "above the ceiling"),
        ("38.901", [0, 0, -10], "below the floor"),
        ("38.901", [20, 0, 0], "apart"),
    ],
)
def test_a_node_that_leaves_the_hall_is_warned_of(family, velocity, words):
    with warnings.catch_warnings(action="error"):
        emulator = make_emulator(
            **link_at(8, [20, 0, 1.5], profile=f"{family}-InF-SH", hall=[20, 20, 9], sinusoids=8), sample_rate=100
        )
    with pytest.warns(chanemu.ChanemuWarning, match=words):
        accepted(emulator, op="move", node="ue", velocity=velocity)
        emulator.skip(90)


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"profile": "38.901-SMa", "vegetation": "dense", "los": False}, "vegetation sets only the chance"),
        ({"profile": "38.901-InH", "office": "mixed", "los": True}, "office sets only the chance"),
        ({"profile": "38.901-InF-DL", "clutter_density": 0.3, "los": False}, "clutter sets only the chance"),
        ({"profile": "38.901-InF-HH", "excess_delay": True}, "excess_delay has no effect"),
        ({"profile": "38.901-UMi", "excess_delay": True, "los": True}, "excess_delay has no effect"),
        ({"profile": "38.901-InF-DL", "los": False, "excess_delay": True}, ""),
        ({"profile": "38.901-SMa", "vegetation": "dense"}, ""),
    ],
)
def test_an_option_that_can_have_no_effect_is_warned_of(link, words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make_emulator(**link_at(25 if "SMa" in link["profile"] else 8, [20, 0, 1.5], **link))
    assert [words in str(each.message) for each in caught] == [True] * bool(words)


def test_a_wall_is_idle_in_a_factory_and_brings_the_excess_delay_into_use_in_a_suburb():
    ue = {"position": [20, 0, 1.5], "enclosure": "high-loss"}
    with pytest.warns(chanemu.ChanemuWarning, match="whose ends are both indoors"):
        make_emulator(**link_at(8, None, profile="38.901-InF-SH") | {"ue": ue})
    with warnings.catch_warnings(action="error"):
        emulator = make_emulator(**link_at(25, None, profile="38.901-SMa", los=True, excess_delay=True) | {"ue": ue})
    assert emulator.rays("bs", "ue").delays.min() > 0


def test_a_suburb_holds_up_to_37_ghz():
    with warnings.catch_warnings(action="error"):
        make_emulator(link={"profile": "38.901-SMa"}, carrier_frequency=37e9)
    with pytest.warns(chanemu.ChanemuWarning, match="from 0.5 to 37 GHz"):
        make_emulator(link={"profile": "38.901-SMa"}, carrier_frequency=39e9)


def test_a_drops_sites_have_their_own_states_among_large_clutter():
    def fields(profile, link):
        sites = link, replace(link, site=Site(1, 35))
        return [profile.environment(each).conditions(link.start).los_draw[1] for each in sites]

    options = {"profile": "38.901-InF-SL", "clutter_size": 100}
    assert abs(np.corrcoef(np.transpose(over_places(60, 1.5, [9, 0, 1.5], options, fields)))[0, 1]) < 0.35


def test_every_new_scenario_is_offered_and_can_be_switched_to_with_no_click():
    emulator = make_emulator(bs={"position": [0, 0, 8]}, ue={"position": [20, 0, 1.5]}, sample_rate=1e6)
    names = [name for name in emulator.command({"op": "state"})["profiles"] if "InF" in name or "SMa" in name]
    assert len(names) == 12
    gains = [emulator.process(np.ones(200))[0, 100:]]
    for name in names:
        accepted(emulator, op="profile", link="bs-ue", profile=name, sinusoids=8)
        gains.append(emulator.process(np.ones(1100))[0])
    assert np.abs(np.diff(np.concatenate(gains))).max() < 0.01
