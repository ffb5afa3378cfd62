import numpy as np
import pytest

import chanemu
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import Directions
from helpers import make_scene
from standard import element_fields

RANDOM = np.random.default_rng(0)
AZIMUTH, ZENITH = RANDOM.uniform(-180, 180, 200), RANDOM.uniform(1, 179, 200)


def fields(orientation=(0, 0, 0), azimuth=AZIMUTH, zenith=ZENITH, **keys):
    return AntennaArray(Antenna.parse(keys)).fields(Directions(azimuth, zenith), np.array(orientation, float))


@pytest.mark.parametrize("pattern", ["isotropic", "38.901", "dipole"])
@pytest.mark.parametrize("orientation", [(0, 0, 0), (130, 0, 0), (0, 90, 0), (-40, 25, 70)])
def test_ports_count_by_row_column_and_polarisation_and_turn_with_the_node(pattern, orientation):
    elements = [(y, z, slant) for z in (-0.4, 0.4) for y in (-0.5, 0, 0.5) for slant in (45, -45)]
    actual = fields(orientation, rows=2, columns=3, row_spacing=0.8, polarization="cross", pattern=pattern)
    np.testing.assert_allclose(actual, element_fields(elements, pattern, orientation, AZIMUTH, ZENITH), atol=1e-5)


@pytest.mark.parametrize(
    ("keys", "slants"),
    [({}, [0]), ({"polarization": "h"}, [90]), ({"polarization": "vh"}, [0, 90]), ({"slants": [30]}, [30])],
)
def test_polarisations_have_their_slants(keys, slants):
    expected = element_fields([(0, 0, slant) for slant in slants], "isotropic", (0, 0, 0), AZIMUTH, ZENITH)
    np.testing.assert_allclose(fields(**keys), expected, atol=1e-12)


def test_panels_come_one_after_another():
    centres = [(y, z) for z in (-0.25, 0.25) for y in (-1.25, 1.25)]
    elements = [(y + offset, z, 0) for y, z in centres for offset in (-0.25, 0.25)]
    actual = fields(columns=2, panel_rows=2, panel_columns=2, panel_column_spacing=2.5)
    np.testing.assert_allclose(actual, element_fields(elements, "isotropic", (0, 0, 0), AZIMUTH, ZENITH), atol=1e-12)


def test_a_subarray_is_the_weighted_sum_of_its_elements():
    zenith, azimuth = np.radians([102, 20])
    expected = []
    for centre in (-1, 1):
        places = np.array([(y, z) for y in (-0.25, 0.25) for z in (-0.75, -0.25, 0.25, 0.75)])
        weights = np.exp(-2j * np.pi * places @ [np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]) / np.sqrt(8)
        elements = element_fields([(y, z + centre, 0) for y, z in places], "38.901", (10, 5, 0), AZIMUTH, ZENITH)
        expected.append(np.tensordot(weights, elements, 1))
    keys = {"rows": 8, "columns": 2, "subarray_rows": 4, "subarray_columns": 2, "tilt": 12, "scan": 20}
    np.testing.assert_allclose(fields((10, 5, 0), pattern="38.901", **keys), expected, atol=1e-9)


def test_the_dipole_radiates_all_its_power_and_has_finite_nulls():
    zenith = np.linspace(0, 180, 3601)
    gain = np.abs(fields(azimuth=0 * zenith, zenith=zenith, pattern="dipole")[0, 0]) ** 2
    assert np.average(gain, weights=np.sin(np.radians(zenith))) == pytest.approx(1, abs=1e-4)
    assert gain[[0, -1]] == pytest.approx(0)


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        ({"rows": 5, "subarray_rows": 2}, "does not divide rows = 5"),
        ({"rows": 4, "tilt": 6}, "tilt steers a subarray"),
        ({"slants": [0], "polarization": "v"}, "give one of them"),
    ],
)
def test_an_array_that_makes_no_sense_is_refused(antenna, message):
    with pytest.raises(chanemu.SceneError, match=message):
        make_scene(bs={"antenna": antenna})
