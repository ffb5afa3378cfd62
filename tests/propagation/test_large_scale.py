import warnings
from math import log10

import numpy as np
import pytest

from support.helpers import accepted, custom, make_emulator

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

MASTS = {"UMa": 25, "UMi": 10, "RMa": 35, "InH": 3}


def link_in(scenario, position, *, ue=None, link=None, **top):
    keys = {"profile": f"StoRM-{scenario}", "path_loss": "profile", "rays_per_cluster": 1} | (link or {})
    bs, ue = {"position": [0, 0, MASTS[scenario]]}, {"position": position} | (ue or {})
    return make_emulator(bs=bs, ue=ue, link=keys, **{"sample_rate": 1e4, "reference_loss_db": 0} | top)


def loss_db(emulator):
    """With vertical isotropic antennas and a path for each ray, the paths' powers add up to the link's gain."""
    return -10 * np.log10(np.sum(np.abs(emulator.paths("bs", "ue").gains) ** 2))


def visited(emulator, positions, measure):
    values = []
    for position in positions:
        accepted(emulator, op="move", node="ue", position=position, fade=0)
        values.append(measure(emulator))
    return np.array(values)


def around(distance, height, count=600):
    """Places at one distance from the base station, whose fields are unrelated because it moves too."""
    return [([1000 * n, 0], [1000 * n + distance, 0, height]) for n in range(count)]


def move_both(emulator, bs, ue):
    moves = [{"op": "move", "node": node, "position": place, "fade": 0} for node, place in (("bs", bs), ("ue", ue))]
    accepted(emulator, op="batch", commands=moves)


def sampled(emulator, scenario, places, measure):
    values = []
    for mast, position in places:
        move_both(emulator, [*mast, MASTS[scenario]], position)
        values.append(measure(emulator))
    return np.array(values)


def d3(scenario, ground, height):
    return np.hypot(ground, MASTS[scenario] - height)


def rural(distance):
    h = 5
    return (
        20 * log10(40 * np.pi * distance * 2 / 3)
        + 0.03 * h**1.72 * log10(distance)
        - 0.044 * h**1.72
        + 0.002 * log10(h) * distance
    )


F = 20 * log10(2)
C = 299_792_458
FREE = 20 * log10(40 * np.pi * 2 / 3)


# At 2 GHz, from TR 38.901 table 7.4.1-1 and TR 36.777 table B-2.
@pytest.mark.parametrize(
    ("scenario", "los", "ground", "height", "formula"),
    [
        ("UMa", True, 200, 1.5, lambda d: 28 + 22 * log10(d) + F),
        ("UMa", True, 900, 1.5, lambda d: 28 + 40 * log10(d) + F - 9 * log10((4 * 24 * 0.5 * 2e9 / C) ** 2 + 23.5**2)),
        ("UMa", False, 400, 7.5, lambda d: 13.54 + 39.08 * log10(d) + F - 0.6 * 6),
        ("UMi", True, 50, 1.5, lambda d: 32.4 + 21 * log10(d) + F),
        (
            "UMi",
            True,
            500,
            1.5,
            lambda d: 32.4 + 40 * log10(d) + F - 9.5 * log10((4 * 9 * 0.5 * 2e9 / C) ** 2 + 8.5**2),
        ),
        ("UMi", False, 150, 4.5, lambda d: 22.4 + 35.3 * log10(d) + 21.3 * log10(2) - 0.9),
        ("RMa", True, 800, 1.5, rural),
        ("RMa", True, 6000, 1.5, lambda d: rural(bp := 2 * np.pi * 35 * 1.5 * 2e9 / C) + 40 * log10(d / bp)),
        ("RMa", False, 1000, 1.5, lambda d: 161.04 - 9.237 + 5.242 - 37.513 + 38.633 * (log10(d) - 3) + F + 0.001),
        ("InH", True, 20, 1, lambda d: 32.4 + 17.3 * log10(d) + F),
        ("InH", False, 60, 1, lambda d: 17.3 + 38.3 * log10(d) + 24.9 * log10(2)),
        ("UMa", True, 2000, 200, lambda d: 28 + 22 * log10(d) + F),
        ("UMa", False, 900, 50, lambda d: -17.5 + (46 - 7 * log10(50)) * log10(d) + FREE),
        ("UMi", True, 900, 100, lambda d: 30.9 + 21.25 * log10(d) + F),
        ("UMi", False, 900, 100, lambda d: 32.4 + 28 * log10(d) + F),
        ("RMa", True, 3000, 100, lambda d: 20.3 * log10(d) + FREE),
        ("RMa", False, 3000, 20, lambda d: -12 + (35 - 5.3 * log10(20)) * log10(d) + FREE),
    ],
)
def test_path_loss_follows_the_tables(scenario, los, ground, height, formula):
    emulator = link_in(scenario, [ground, 0, height], link={"los": los, "shadowing": False}, carrier_frequency=2e9)
    assert loss_db(emulator) == pytest.approx(formula(d3(scenario, ground, height)), abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "los", "height", "deviation"),
    [
        ("UMa", True, 1.5, 4),
        ("UMa", False, 1.5, 6),
        ("UMi", False, 1.5, 7.82),
        ("InH", False, 1, 8.03),
        ("RMa", True, 100, 2.65),
    ],
)
def test_shadowing_has_the_tables_deviation(scenario, los, height, deviation):
    median = loss_db(link_in(scenario, [100, 0, height], link={"los": los, "shadowing": False}))
    losses = sampled(link_in(scenario, [100, 0, height], link={"los": los}), scenario, around(100, height), loss_db)
    assert np.mean(losses) == pytest.approx(median, abs=0.15 * deviation)
    assert np.std(losses) == pytest.approx(deviation, rel=0.1)


@pytest.mark.parametrize("mover", ["bs", "ue"])
def test_shadowing_decorrelates_exponentially_when_either_end_moves(mover):
    # Far enough out that the path loss itself does not change.
    emulator = make_emulator(link=custom(path_loss="UMa-NLOS"), reference_loss_db=0)
    steps, losses = [0, 10, 25, 50, 100], []
    for place in range(700):
        for step in steps:
            bs_y, ue_y = (1000 * place + step * (node == mover) for node in ("bs", "ue"))
            move_both(emulator, [0, bs_y, 25], [4000, ue_y, 1.5])
            losses.append(loss_db(emulator))
    measured = np.corrcoef(np.reshape(losses, (-1, len(steps))).T)[0]
    np.testing.assert_allclose(measured, np.exp(-np.array(steps) / 50), atol=0.1)


def street(ground, clear, decay):
    return clear / ground + np.exp(-ground / decay) * (1 - clear / ground)


@pytest.mark.parametrize(
    ("scenario", "ground", "height", "probability"),
    [
        ("UMa", 100, 1.5, street(100, 18, 63)),
        ("UMa", 300, 22, street(300, 18, 63) * (1 + 0.9**1.5 * 1.25 * 27 * np.exp(-2))),
        ("UMi", 50, 1.5, street(50, 18, 36)),
        ("RMa", 800, 1.5, np.exp(-0.79)),
        ("InH", 30, 1, np.exp(-25 / 70.8)),
        ("UMi", 600, 100, street(600, 2 * 294.05 - 432.94, 2 * 233.98 - 0.95)),
        ("UMa", 3000, 101, 1),
    ],
)
def test_the_line_of_sight_comes_as_often_as_the_tables_say(scenario, ground, height, probability):
    def direct_power(emulator):
        rays = emulator.rays("bs", "ue")
        return np.sum(rays.powers[np.abs(rays.aod) < 1e-9])

    powers = sampled(link_in(scenario, [ground, 0, height]), scenario, around(ground, height), direct_power)
    assert np.mean(powers > 0.3) == pytest.approx(probability, abs=0.06)


def wall(*parts):
    return 5 - 10 * log10(sum(share * 10 ** (-loss / 10) for share, loss in parts))


@pytest.mark.parametrize(
    ("enclosure", "release", "through_the_wall"),
    [
        ("low-loss", 19, wall((0.3, 2 + 0.2 * 28), (0.7, 5 + 4 * 28))),
        ("high-loss", 19, wall((0.7, 25.4 + 0.11 * 28), (0.3, 5 + 4 * 28))),
        ("high-loss", 16, wall((0.7, 23 + 0.3 * 28), (0.3, 5 + 4 * 28))),
        ("legacy-wall", 19, 20),
    ],
)
def test_a_wall_adds_its_loss_when_the_terminal_goes_in(enclosure, release, through_the_wall):
    emulator = link_in(
        "UMi", [80, 0, 1.5], link={"los": False, "shadowing": False, "release": release}, carrier_frequency=28e9
    )
    outside = loss_db(emulator)
    accepted(emulator, op="set", node="ue", enclosure=enclosure, indoor_distance=8, fade=0)
    assert loss_db(emulator) - outside == pytest.approx(through_the_wall + 4)


def test_indoor_losses_vary_by_depth_wall_and_shadowing():
    keys = {"ue": {"enclosure": "high-loss"}, "link": {"los": False}}
    losses = sampled(link_in("UMi", [80, 0, 1.5], **keys), "UMi", around(80, 1.5), loss_db)
    # The lesser of two uniform depths up to 25 m has a variance of 625 / 18.
    assert np.std(losses) == pytest.approx(np.sqrt(7**2 + 6.5**2 + 625 / 18 / 4), rel=0.1)


def test_a_car_adds_9_db_with_a_deviation_of_5():
    def through(enclosure, seed):
        return loss_db(
            make_emulator(seed=seed, ue={"enclosure": enclosure}, link=custom(path_loss="RMa-LOS"), reference_loss_db=0)
        )

    extra = [through("car", seed) - through("none", seed) for seed in range(300)]
    assert (np.mean(extra), np.std(extra)) == pytest.approx((9, 5), abs=0.7)


def test_oxygen_takes_15_db_a_kilometre_at_60_ghz_along_each_path():
    def gains_db(carrier):
        link = custom({}, {"delay": 100 / C}, path_loss="UMi-LOS")
        emulator = make_emulator(
            ue={"position": [200, 0, 25 - 1e-9]},
            bs={"position": [0, 0, 25]},
            link=link,
            carrier_frequency=carrier,
            reference_loss_db=0,
        )
        return 20 * np.log10(np.abs(emulator.paths("bs", "ue").gains[0, 0]) * carrier)

    np.testing.assert_allclose(gains_db(50e9) - gains_db(60e9), [3, 4.5], atol=0.01)


@pytest.mark.parametrize("scenario", ["UMa", "UMi", "RMa"])
@pytest.mark.parametrize("los", [True, False, "auto"])
def test_the_loss_has_no_step_up_to_300_m(scenario, los):
    heights = np.concatenate([np.arange(3, 45, 0.1), np.arange(45, 110, 0.2), np.arange(110, 320, 2)])
    emulator = link_in(scenario, [700, 0, 0], link={"los": los, "shadowing": False, "sinusoids": 32})
    losses = visited(emulator, [[700, 0, height] for height in heights], loss_db)
    # The bands' formulas differ by up to 14 dB at their edges, and the two states by over 20 dB.
    assert np.abs(np.diff(losses))[heights[1:] < 110].max() < (4 if los == "auto" else 0.5)
    assert np.abs(np.diff(losses)).max() < (15 if los == "auto" else 0.5)


def test_two_aircraft_have_a_line_of_sight_and_about_the_loss_of_free_space():
    link = {"profile": "StoRM-UMa", "path_loss": "profile", "shadowing": False}
    emulator = make_emulator(
        bs={"position": [0, 0, 200]}, ue={"position": [1000, 0, 60]}, link=link, reference_loss_db=0
    )
    assert emulator.rays("bs", "ue").powers[0] == pytest.approx(1 / (1 + 10**-1.5))
    assert loss_db(emulator) == pytest.approx(103.4, abs=2)


def test_leaving_the_laws_range_warns_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        emulator = link_in("UMi", [4990, 0, 1.5], ue={"velocity": [10, 0, 0]})
        assert not caught
        emulator.process(np.ones(30_000))
    assert [str(warning.message) for warning in caught] == [
        "UMi holds for ground distances from 10 to 5000 m; beyond, its laws are extended"
    ]
