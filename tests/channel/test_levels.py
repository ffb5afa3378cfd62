"""Path loss, the reference loss, gains and propagation delay."""

import numpy as np
import pytest

import chanemu
from support.helpers import LIGHT, custom, error_db, make_emulator, scene_dict
from support.tr38901 import WAVELENGTH


def friis_db(metres, hertz=3.5e9):
    return 32.4478 + 20 * np.log10(metres / 1e3) + 20 * np.log10(hertz / 1e6)


def levels_db(emulator):
    """Of each output, for a carrier at the input."""
    return 20 * np.log10(np.abs(emulator.process(np.ones(64))[:, -1]))


def near_and_far(near, far, **top):
    scene = scene_dict(ue={"position": [100, 0, 25]}, link=custom(**near), **top)
    scene["nodes"]["far"] = {"position": [0, 1000, 25]}
    scene["links"].append({"between": ["bs", "far"], **custom(**far)})
    return chanemu.Emulator(chanemu.Scene.from_dict(scene))


@pytest.mark.parametrize("law", ["free-space", "profile"])
@pytest.mark.parametrize(("position", "carrier"), [([300, 400, 25], 2.4e9), ([3, 4, 37], 28e9), ([0, 0, 6e5], 7e8)])
def test_free_space_loss_is_friis_law_over_the_3d_distance(law, position, carrier):
    link = custom(path_loss=law)
    emulator = make_emulator(ue={"position": position}, link=link, carrier_frequency=carrier, reference_loss_db=0)
    distance = np.linalg.norm(np.subtract(position, [0, 0, 25]))
    assert levels_db(emulator) == pytest.approx([-friis_db(distance, carrier)], abs=1e-3)


@pytest.mark.parametrize("law", ["free-space", "profile"])
def test_loss_reference_and_gain_scale_a_cdl_channel_and_nothing_else(law):
    plain = make_emulator().paths("bs", "ue").gains
    scaled = make_emulator(link={"path_loss": law, "gain_db": -7}, reference_loss_db=80).paths("bs", "ue").gains
    assert error_db(scaled, plain * 10 ** ((80 - 7 - friis_db(np.hypot(200, 23.5))) / 20)) < -90


FREE = {"path_loss": "free-space"}


@pytest.mark.parametrize(
    ("near", "far", "top", "expected"),
    [
        pytest.param({}, {}, {}, [0, 0], id="no loss by default"),
        pytest.param(FREE, FREE, {}, [0, -20], id="auto takes the least loss"),
        pytest.param(FREE | {"gain_db": -30}, FREE | {"gain_db": 3}, {}, [-30, -17], id="auto ignores gains"),
        pytest.param(FREE, {}, {}, [-friis_db(100), 0], id="a link without loss counts as 0 dB"),
        pytest.param(FREE, {}, {"reference_loss_db": 60}, [60 - friis_db(100), 60], id="a number lifts every link"),
    ],
)
def test_the_reference_loss_is_one_figure_for_all_links(near, far, top, expected):
    assert levels_db(near_and_far(near, far, **top)) == pytest.approx(expected, abs=1e-3)


def test_the_automatic_reference_holds_while_the_node_moves_off():
    emulator = make_emulator(ue={"position": [10, 0, 25], "velocity": [30, 0, 0]}, link=custom(**FREE))
    for _ in range(10):
        emulator.skip(9_876_543)
        level = levels_db(emulator)
        assert level == pytest.approx([-20 * np.log10(1 + 3 * emulator.sample / 30.72e6)], abs=1e-3)


@pytest.mark.parametrize("distance", [0, WAVELENGTH / 2])
def test_free_space_loss_is_held_below_one_wavelength_with_one_warning(distance):
    with pytest.warns(chanemu.ChanemuWarning, match="under a wavelength") as caught:
        emulator = make_emulator(ue={"position": [distance, 0, 25]}, link=custom(**FREE), reference_loss_db=0)
        assert levels_db(emulator) == pytest.approx([-friis_db(WAVELENGTH)], abs=1e-3)
    assert len(caught) == 1


def test_propagation_delay_leaves_the_gains_as_they_are():
    ue = {"velocity": [10, 20, 0]}
    emulators = [make_emulator(ue=ue, link={"propagation_delay": flag, "angles": "fixed"}) for flag in (False, True)]
    for emulator in emulators:
        emulator.skip(29_876_543)
    assert error_db(*(emulator.paths("bs", "ue").gains for emulator in emulators)) < -100


def test_propagation_delay_follows_the_distance():
    ue = {"position": [300, -400, 1.5], "velocity": [0, 100, 0]}
    plain, delayed = (make_emulator(ue=ue, link={"propagation_delay": flag}) for flag in (False, True))
    for _ in range(8):
        distance = np.linalg.norm([300, 100 * plain.sample / 30.72e6 - 400, 23.5])
        for truth in (chanemu.Emulator.rays, chanemu.Emulator.paths):
            added = truth(delayed, "bs", "ue").delays - truth(plain, "bs", "ue").delays
            np.testing.assert_allclose(added * LIGHT, distance, rtol=0, atol=2e-3)
        plain.skip(29_876_543)
        delayed.skip(29_876_543)
