"""Antennas, probed with the direct ray of CDL-D, which has no randomness."""

import numpy as np
import pytest

import chanemu
from support import tr38901
from support.helpers import accepted, error_db, make_emulator
from support.tr38901 import WAVELENGTH

DIRECT = tr38901.clusters("CDL-D")[0]
DISTANCE = 1000 * WAVELENGTH  # whole wavelengths add no phase

ANTENNAS = {
    "default": {},
    "horizontal": {"polarization": "h"},
    "dipoles": {"pattern": "dipole", "polarization": "vh", "columns": 2},
    "sector": {"pattern": "38.901", "polarization": "cross", "rows": 2, "columns": 3},
    "spaced": {"rows": 3, "columns": 2, "row_spacing": 0.8, "column_spacing": 1.3, "slants": [20, -100]},
    "abutting panels": {"rows": 2, "columns": 3, "panel_rows": 3, "panel_columns": 2, "row_spacing": 0.7},
    "spaced panels": {
        "rows": 2,
        "columns": 2,
        "panel_rows": 2,
        "panel_columns": 3,
        "polarization": "cross",
        "panel_row_spacing": 2.2,
        "panel_column_spacing": 3.1,
    },
    "tilted": {"rows": 8, "columns": 2, "subarray_rows": 4, "row_spacing": 0.8, "tilt": 12, "pattern": "38.901"},
    "scanned": {"rows": 2, "columns": 6, "subarray_columns": 3, "scan": -35},
    "tilted and scanned": {
        "rows": 6,
        "columns": 4,
        "subarray_rows": 3,
        "subarray_columns": 2,
        "tilt": 25,
        "scan": 40,
        "panel_columns": 2,
        "column_spacing": 0.6,
        "polarization": "cross",
        "pattern": "38.901",
    },
}


def measured_fields(azimuth, zenith, orientation=(0, 0, 0), **antenna):
    """(ports, 2): the theta and phi fields, as a vertical and a horizontal element in that direction see them."""
    line = tr38901.unit_vector(azimuth, zenith - 8.5)  # the table's direct ray leaves 8.5 degrees below the line
    emulator = make_emulator(
        bs={"position": [0, 0, 0], "orientation": list(orientation), "antenna": antenna},
        ue={"position": list(DISTANCE * line), "antenna": {"polarization": "vh"}},
        link={"profile": "CDL-D", "angles": "los"},
    )
    return emulator.paths("bs", "ue").gains[:, :, 0].T * [1, -1] / np.sqrt(DIRECT.power)


def gain_dbi(*direction, **keys):
    return 10 * np.log10(np.sum(np.abs(measured_fields(*direction, **keys)[0]) ** 2))


@pytest.mark.parametrize("antenna", ANTENNAS.values(), ids=ANTENNAS)
@pytest.mark.parametrize("turned", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)], ids=str)
def test_ports_have_the_fields_of_a_sum_over_their_elements(antenna, turned):
    random = np.random.default_rng(1)
    for _ in range(12):
        azimuth, zenith = random.uniform([-180, 10], [180, 178])
        orientation = random.uniform(-180, 180, 3) * turned
        expected = tr38901.fields({"antenna": antenna, "orientation": orientation}, azimuth, zenith)[..., 0]
        np.testing.assert_allclose(measured_fields(azimuth, zenith, orientation, **antenna), expected, atol=1e-5)


def test_ports_count_by_row_then_column_then_polarisation_about_the_node():
    azimuth, zenith = np.radians([20, 70])
    measured = measured_fields(20, 70, rows=2, columns=3, polarization="vh")
    for row, column, polarization in np.ndindex(2, 3, 2):
        y, z = (column - 1) / 2, (row - 0.5) / 2
        phase = np.exp(2j * np.pi * (y * np.sin(zenith) * np.sin(azimuth) + z * np.cos(zenith)))
        port = (row * 3 + column) * 2 + polarization
        np.testing.assert_allclose(measured[port], phase * np.eye(2)[polarization], atol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "azimuth", "zenith", "dbi"),
    [
        ("isotropic", 123, 45, 0),
        ("38.901", 0, 90, 8),
        ("38.901", 32.5, 90, 5),
        ("38.901", 0, 122.5, 5),
        ("38.901", -65, 25, -16),
        ("38.901", 180, 90, -22),
        ("38.901", 90, 170, -22),
        ("dipole", 77, 90, 2.15),
        ("dipole", 0, 90 + 78.08 / 2, 2.15 - 3.01),
    ],
)
def test_patterns_have_their_known_gains(pattern, azimuth, zenith, dbi):
    assert gain_dbi(azimuth, zenith, pattern=pattern) == pytest.approx(dbi, abs=0.01)


def test_a_dipole_sends_nothing_along_its_axis():
    assert np.abs(measured_fields(0, 180, pattern="dipole")).max() < 1e-6


def test_bearing_turns_the_beam_towards_y_and_downtilt_lowers_it():
    assert gain_dbi(70, 105, orientation=[70, 15, 0], pattern="38.901") == pytest.approx(8)


def test_a_slant_of_the_node_turns_the_polarisation_as_one_of_the_element_does():
    expected = [[np.cos(np.pi / 6), np.sin(np.pi / 6)]]
    np.testing.assert_allclose(measured_fields(0, 90, orientation=[0, 0, 30]), expected, atol=1e-6)
    np.testing.assert_allclose(measured_fields(0, 90, slants=[30]), expected, atol=1e-6)


def test_a_subarray_gains_its_element_count_below_the_horizon_and_towards_y():
    antenna = {"rows": 8, "columns": 4, "subarray_rows": 8, "subarray_columns": 4, "tilt": 10, "scan": 30}
    assert gain_dbi(30, 100, **antenna) == pytest.approx(10 * np.log10(32))


def test_a_turning_array_follows_its_fields_between_geometry_instants():
    bs = {"antenna": ANTENNAS["sector"]}
    ue = {"antenna": {"columns": 8, "polarization": "cross", "pattern": "dipole"}, "position": [DISTANCE, 0, 25]}
    emulator = make_emulator(bs=bs, ue=ue, link={"profile": "CDL-D"}, sample_rate=1e6)
    final = np.array([80, 30, -50])
    accepted(emulator, op="move", node="ue", orientation=list(final), duration=1)
    for _ in range(20):
        emulator.skip(47_111)
        turned = ue | {"orientation": final * emulator.sample / 1e6}
        expected = np.sqrt(DIRECT.power) * tr38901.direct_gains(bs, turned, 0, 98.5, 180, 81.5)
        assert error_db(emulator.paths("bs", "ue").gains[..., 0], expected) < -70


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        ({"rows": 4, "subarray_rows": 3}, "subarray_rows = 3 does not divide rows = 4"),
        ({"rows": 4, "tilt": 5}, "tilt steers a subarray; set subarray_rows"),
        ({"columns": 4, "scan": 5}, "scan steers a subarray; set subarray_columns"),
        ({"slants": [10], "polarization": "v"}, "give one of them"),
        ({"rows": 16, "columns": 16, "polarization": "vh"}, "512 ports"),
    ],
)
def test_an_impossible_antenna_is_refused(antenna, message):
    with pytest.raises(chanemu.SceneError, match=rf"nodes\.bs\.antenna.*{message}"):
        make_emulator(bs={"antenna": antenna})
