"""The view of a scene with satellites."""

import numpy as np
import pytest

import chanemu
from support.view_desk import link, report, row_of


def overhead(time=0.0, azimuth=90.0, elevation=30.0, **link_keys):
    """A satellite 1,000 km east of the terminal, beside the two masts of `report`."""
    data = report(time)
    data["nodes"]["sat"] = {"position": [1e6 + 200, 50, 5e5], "height": 5.72e5, "orbit": "tle"}
    data["links"] = {"sat-ue": link("sat", "ue", azimuth=azimuth, elevation=elevation, **link_keys)} | data["links"]
    return data


def test_the_sky_shows_only_with_a_satellite_and_the_table_then_has_its_figures(desk):
    view = desk.show(report())
    assert (view.sky.isVisible(), view.links.columnCount()) == (False, 9)
    delays = [3.729e-3, 3.73e-3]
    desk.show(overhead(delay=delays[0], delays=delays, doppler_shift=-41234.4) | {"utc": "2019-12-07T23:09:05.1Z"})
    assert view.sky.isVisible()
    assert row_of(view.links, 0)[9:] == ["-41234", "3.729", "1118"]
    assert "2019-12-07 23:09:05 UTC" in view.status.text()
    assert np.allclose(view.delays.tips.getData()[0], [0, 1])
    assert view.delays.getAxis("bottom").labelText == "Delay after 3.73 ms (µs)"


def test_a_track_holds_the_whole_pass_with_north_up_and_ends_with_it(desk):
    sky = desk.show(overhead(0, 0, 0), overhead(300, 90, 60), overhead(600, 180, 10)).sky
    assert np.allclose(np.transpose(sky.tracks[0].getData())[:3], [[0, 90], [30, 0], [0, -80]])
    assert sky.labels[0].toPlainText() == "sat  10°"
    desk.show(overhead(700, 180, -3.21))
    assert (sky.tracks, sky.hidden.toPlainText()) == ([], "Below the horizon: sat at -3.2°")
    desk.show(overhead(6000, 270, 5))
    assert np.allclose(np.transpose(sky.tracks[0].getData()), [-85, 0])


def test_the_map_fits_the_ground_and_shows_the_satellite_at_its_rim(desk):
    node_map = desk.show(overhead()).map
    (left, right), label = node_map.viewRange()[0], node_map.labels[3]
    assert left < 0 < 500 < label.x() < right < 1000
    assert (label.toPlainText(), label.y()) == ("sat  ↑572 km", pytest.approx(50))
    assert "sat" not in node_map.getViewBox().places  # which can be dragged
    far = overhead(1)
    far["nodes"]["far"] = {"position": [0, 9e5, -6.4e4], "height": 30}
    desk.show(far)
    assert (node_map.getAxis("left").labelText, node_map.getAxis("left").scale) == ("y (km)", 1e-3)
    assert node_map.labels[1].toPlainText() == "far  ↑30 m"


def test_an_emulators_own_report_puts_the_satellite_where_its_orbit_does(desk):
    orbit = {"height": 6e5, "max_elevation": 45, "start_elevation": 45, "azimuth": 270}
    nodes = {"<b>sat": {"trajectory": {"orbit": orbit}}, "ue": {}}
    links = [{"between": ["ue", "<b>sat"], "profile": "LOS"}]
    scene = {"sample_rate": 1e4, "carrier_frequency": 1e8, "nodes": nodes, "links": links}
    emulator, reports = chanemu.Emulator(chanemu.Scene.from_dict(scene)), []
    emulator.watch(reports.append, rate=100)
    emulator.process(np.zeros((1, 200), np.complex64))
    sky = desk.show(reports[0]).sky
    assert np.allclose(sky.markers.getData(), [[-45], [0]], atol=0.05)
    assert sky.labels[0].toPlainText() == "<b>sat  45°"
