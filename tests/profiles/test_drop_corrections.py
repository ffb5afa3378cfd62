"""Where the scenarios follow the small print of TR 38.901: sites, heights, walls and the carrier's floor."""

import numpy as np
import pytest

import chanemu
from chanemu.channel.network import context_of
from chanemu.propagation.terrestrial import Span, UrbanMacro
from chanemu.scene.world import World
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, make_emulator, make_scene, scene_dict

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

DROP = {"profile": "38.901-UMa", "path_loss": "profile", "sinusoids": 16}


def losses_db(data):
    """Of each link, as the emulator works it out."""
    world = World.at_start(chanemu.Scene.from_dict(data))
    contexts = [(link.profile, context_of(link, world, world, 0.0)) for link in world.scene.links]
    return [profile.own_loss(context).loss_db(context.start) for profile, context in contexts]


def two_sites(seed, first, second, link=None, **ue):
    data = scene_dict(seed=seed, bs=first, ue={"position": [300, 0, 1.5]} | ue, link=DROP | (link or {}))
    data["nodes"]["other"] = data["nodes"]["bs"] | second
    data["links"].append(data["links"][0] | {"between": ["other", "ue"]})
    return data


@pytest.mark.parametrize("family", ["StoRM", "38.901"])
def test_the_office_takes_its_parameters_at_6_ghz_for_any_lower_carrier(family):
    link = {"profile": f"{family}-InH", "los": True, "sinusoids": 16}
    low, floor, high = (make_emulator(carrier_frequency=f, link=link).rays("bs", "ue") for f in (2.4e9, 6e9, 7e9))
    for name in ("delays", "aoa", "zod", "zoa"):
        np.testing.assert_allclose(getattr(low, name), getattr(floor, name))
    assert not np.allclose(high.zod, floor.zod)


def test_a_drop_shadows_two_sites_independently_however_near_they_stand():
    beside = {"position": [0, 5, 25]}
    losses = np.array([losses_db(two_sites(seed, {}, beside, {"los": False})) for seed in range(100)])
    assert abs(np.corrcoef(losses.T)[0, 1]) < 0.25  # one field would give exp(-5 / 50) = 0.9
    assert losses.std(axis=0) == pytest.approx([6, 6], rel=0.2)


@pytest.mark.parametrize(
    ("first", "second", "is_shared"),
    [({}, {}, True), ({"site": "a"}, {"site": "a"}, True), ({"site": "a"}, {"site": "b"}, False)],
)
def test_sectors_of_one_site_share_their_shadowing(first, second, is_shared):
    one, other = losses_db(two_sites(1, first, second))
    assert (one == other) == is_shared


def test_a_distant_site_has_the_loss_that_it_has_alone():
    data = two_sites(1, {}, {"position": [0, 200, 25]})
    assert losses_db(data) == [losses_db(data | {"links": [link]})[0] for link in data["links"]]


@pytest.mark.parametrize(("enclosure", "deviation"), [("legacy-wall", 0.5 * 25 / 6**0.5), ("low-loss", 0)])
def test_only_the_legacy_wall_has_a_depth_for_each_site(enclosure, deviation):
    opposite, link = {"position": [600, 0, 25]}, {"los": False, "shadowing": False}
    losses = [losses_db(two_sites(seed, {}, opposite, link, enclosure=enclosure)) for seed in range(60)]
    assert np.std(np.diff(losses)) == pytest.approx(deviation, rel=0.25, abs=1e-9)


def test_the_environment_height_of_uma_is_one_of_the_standards():
    span, terrain = Span(900, 900, 25, 22.5, 0.5), UrbanMacro()
    extra = np.array([terrain.rooftop_loss_db(span, 1e-6, choice) for choice in np.linspace(0, 1, 1001)])
    for height in (12, 15, 18, 21):
        knee = np.hypot(4 * (25 - height) * (22.5 - height) * 0.5e9 / LIGHT, 2.5)
        assert 0.15 < np.mean(np.abs(extra - 18 * np.log10(max(900 / knee, 1))) < 1e-6) < 0.26
    assert np.abs(np.diff(extra)).max() < 0.5


def test_a_drop_that_climbs_gains_the_line_of_sight_and_loses_it_again():
    def level_and_direct_share(emulator):
        power = np.sum(np.abs(emulator.paths("bs", "ue").gains) ** 2)
        return 10 * np.log10(power), emulator.rays("bs", "ue").powers[0]

    keys = {"link": DROP | {"shadowing": False}, "reference_loss_db": 0, "ue": {"position": [1000, 0, 1.5]}}
    emulator = make_emulator(sample_rate=1000, **keys)
    on_the_ground = emulator.rays("bs", "ue").powers
    assert on_the_ground.max() < 0.05
    accepted(emulator, op="move", node="ue", position=[1000, 0, 300], duration=10)
    emulator.skip(11_000)
    level, share = level_and_direct_share(emulator)
    # TR 36.777, tables B-1 and B-2, and B.1.3.
    assert level == pytest.approx(-28 - 22 * np.log10(np.hypot(1000, 275)) - 20 * np.log10(3.5), abs=0.3)
    assert share == pytest.approx(1 / (1 + 10**-1.5))
    accepted(emulator, op="move", node="ue", position=[1000, 0, 1.5], fade=0)
    np.testing.assert_array_equal(emulator.rays("bs", "ue").powers, on_the_ground)


def test_the_promise_holds_while_a_drop_changes_its_state():
    scene = make_scene(sample_rate=1e4, ue={"position": [300, 0, 22], "velocity": [0, 0, 8]}, link=DROP)
    emulator, counts = chanemu.Emulator(scene), []
    for _ in range(3):
        counts.append(len(emulator.rays("bs", "ue").powers))
        emulator.skip(5000)
    assert counts[1] == counts[0] + counts[2]
    assert promise_error_db(scene, start=2000, count=4000) < -60
