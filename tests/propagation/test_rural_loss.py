"""The rural law of loss: equation 1 and table 2 of Pessoa et al., 2020."""

import numpy as np
import pytest

import chanemu
from support.helpers import make_emulator, power_db, white_noise


def direct_ray_alone(distance, *, seed=1, speed=0, **keys):
    """Its gain is the loss and nothing else."""
    link = {"profile": "rural-CDL-D", "truncate_db": 0, "path_loss": "profile", **keys}
    ue = {"position": [distance, 0, 25], "velocity": [0, speed, 0]}
    return make_emulator(ue=ue, link=link, sample_rate=1000, carrier_frequency=700e6, reference_loss_db=0, seed=seed)


def loss_db(emulator):
    return -power_db(emulator.paths("bs", "ue").gains)


def free_space_db(distance):
    return 32.45 + 20 * np.log10(distance / 1e3) + 20 * np.log10(700)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("distance", "keys", "offset_db"), [(1e3, {}, 29.38), (50e3, {}, 29.38), (115e3, {"loss_law": "45-115km"}, 20)]
)
def test_the_output_falls_by_free_space_and_the_offset(distance, keys, offset_db):
    x = white_noise(1, 2000)
    emulator = direct_ray_alone(distance, shadowing=False, **keys)
    fall_db = power_db(x[:, : -emulator.latency]) - power_db(emulator.process(x)[:, emulator.latency :])
    assert fall_db == pytest.approx(free_space_db(distance) + offset_db, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "offset_db", "deviation_db"),
    [({}, 29.38, 4.47), ({"loss_law": "45-115km"}, 20, 8), ({"shadowing_db": 2}, 29.38, 2)],
)
def test_shadowing_over_seeds_has_the_laws_deviation(keys, offset_db, deviation_db):
    losses = [loss_db(direct_ray_alone(48e3, seed=seed, **keys)) for seed in range(400)]
    assert np.mean(losses) == pytest.approx(free_space_db(48e3) + offset_db, abs=0.2 * deviation_db)
    assert np.std(losses) == pytest.approx(deviation_db, rel=0.12)


@pytest.mark.parametrize(("keys", "distance"), [({}, 120), ({"shadowing_distance": 30}, 30)])
def test_shadowing_in_the_output_decorrelates_along_a_drive(keys, distance):
    losses = []
    for seed in range(12):
        emulator = direct_ray_alone(40e3, seed=seed, speed=distance / 12, **keys)
        track = []
        for _ in range(120):  # four steps to a correlation distance
            track.append(-power_db(emulator.process(np.ones(32))[0, -1]))
            emulator.skip(3000 - 32)
        losses.append(track)
    for steps in (1, 4):
        variogram = np.mean((np.array(losses)[:, steps:] - np.array(losses)[:, :-steps]) ** 2) / 2
        assert variogram == pytest.approx(4.47**2 * (1 - np.exp(-steps / 4)), rel=0.2)


def test_links_and_profiles_at_one_place_share_their_shadowing():
    def shadowing_db(**keys):
        return loss_db(direct_ray_alone(20e3, **keys)) - loss_db(direct_ray_alone(20e3, shadowing=False, **keys))

    assert abs(shadowing_db()) > 0.1
    assert shadowing_db(name="other") == pytest.approx(shadowing_db())
    assert shadowing_db(profile="rural-CDL-A") == pytest.approx(shadowing_db())


def test_beyond_its_distances_the_law_goes_on_with_one_warning():
    with pytest.warns(chanemu.ChanemuWarning, match="from 1 to 50 km") as caught:
        emulator = direct_ray_alone(80e3, shadowing=False, speed=10)
        assert loss_db(emulator) == pytest.approx(free_space_db(80e3) + 29.38, abs=0.01)
        emulator.process(np.ones(100_000))
    assert len(caught) == 1
