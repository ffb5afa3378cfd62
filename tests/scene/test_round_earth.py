"""Each node's own vertical, the horizon, and tracks and stations by latitude and longitude."""

import math
import warnings

import numpy as np
import pymap3d
import pytest

import chanemu
from chanemu.scene.world import World
from support.helpers import accepted, make_emulator, make_scene, power_db
from support.orbits import orbit_scene

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")

ORIGIN = [45, 7, 200]
PANEL = {"columns": 2, "pattern": "38.901", "polarization": "cross"}


def located(location, **keys):
    return {"position": [0, 0, 0], "location": list(location), **keys}


@pytest.mark.parametrize("location", [(45.1, 7.2, 950), (-30, -170, 0), (89.99, 100, 9e4)])
def test_a_station_stands_at_its_location_and_moves_along_its_own_axes(location):
    pose = (
        World.at_start(make_scene(earth="round", origin=ORIGIN, ue=located(location, velocity=[3, 4, 1])))
        .motions["ue"]
        .pose(0)
    )
    assert pose.position == pytest.approx(pymap3d.geodetic2enu(*location, *ORIGIN), abs=1e-6)
    assert pose.height == pytest.approx(location[2] - 200, abs=1e-6)
    assert pose.velocity == pytest.approx(pymap3d.uvw2enu(*pymap3d.enu2uvw(3, 4, 1, *location[:2]), *ORIGIN[:2]))


def test_on_a_flat_earth_a_location_keeps_its_height():
    pose = World.at_start(make_scene(origin=ORIGIN, ue=located([45.001, 7.001, 230]))).motions["ue"].pose(0)
    assert pose.position == pytest.approx([78.85, 111.14, 30], abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ue": located(ORIGIN)}, "location needs the scene's origin"),
        ({"ue": {"location": ORIGIN}, "origin": ORIGIN}, "location and position both"),
    ],
)
def test_a_location_that_cannot_be_placed_is_refused(keys, message):
    with pytest.raises(chanemu.SceneError, match=message):
        make_scene(**keys)


@pytest.mark.parametrize("link", [{"profile": "LOS"}, {"profile": "CDL-C"}, {"profile": "38.901-UMa", "los": True}])
def test_a_cell_far_from_the_origin_is_as_on_a_flat_earth(link):
    def figures(bs, ue, **top):
        emulator = make_emulator(
            bs=bs | {"antenna": PANEL, "orientation": [20, 12, 0]},
            ue=ue | {"velocity": [10, 5, 0], "follow_heading": True, "antenna": PANEL, "orientation": [150, 0, 30]},
            link=link | {"path_loss": "UMa", "shadowing": False} if "los" in link else link,
            **top,
        )
        reports = []
        emulator.watch(reports.append, rate=10_000)
        emulator.process(np.zeros((4, 3100), np.complex64))
        found = reports[0]["links"]["bs-ue"]
        keys = ["loss_db"] if "los" in link else ["max_doppler", "doppler_spread"]
        return [found[key] for key in keys], np.abs(emulator.paths("bs", "ue").gains[..., 0])

    site = (-20, 100, 200)
    flat = figures({}, {})
    far = figures(
        *(located(pymap3d.enu2geodetic(*place, *site)) for place in ([0, 0, 25], [200, 0, 1.5])),
        earth="round",
        origin=ORIGIN,
    )
    assert far[0] == pytest.approx(flat[0], abs=0.02)
    if link["profile"] == "LOS":
        assert far[1] == pytest.approx(flat[1], abs=1e-3)


@pytest.mark.parametrize("elevation", [90, 70])
def test_a_satellites_downtilt_counts_from_its_own_horizon(elevation):
    orbit = {"orbit": {"height": 6e5, "start_elevation": elevation}}
    sat = {"orientation": [0, 90, 0], "antenna": {"pattern": "38.901"}}
    emulator = chanemu.Emulator(orbit_scene(orbit, origin=None, sat=sat, ground={"antenna": {"polarization": "vh"}}))
    off_the_nadir = math.degrees(math.asin(6371 / 6971 * math.cos(math.radians(elevation))))
    gain_db = power_db(emulator.paths("sat", "ground").gains) + 10 * math.log10(2)
    assert gain_db == pytest.approx(8 - 12 * (off_the_nadir / 65) ** 2, abs=0.01)


@pytest.mark.parametrize("link", [{"profile": "AWGN"}, {"path_loss": "free-space"}])
def test_a_link_fades_in_as_its_satellite_rises(link):
    rising = {"orbit": {"height": 6e5, "start_elevation": -0.7}}
    emulator = chanemu.Emulator(orbit_scene(rising, link=link, carrier_frequency=1e6))
    sizes = np.abs(emulator.process(np.ones((1, 13_000), np.complex64))[0])
    assert sizes[:3000].max() < 1e-9
    beyond = math.acos(6371 / 6971 * math.cos(math.radians(0.7))) + math.radians(0.7) - math.acos(6371 / 6971)
    halfway = (beyond - math.radians(0.25)) / math.sqrt(3.986004418e14 / 6971e3**3)
    assert sizes[round(1000 * halfway) + emulator.latency] / sizes[11_500] == pytest.approx(0.5, abs=0.01)
    assert sizes[11_500:] == pytest.approx(1, abs=0.04)
    assert np.abs(np.diff(sizes)).max() < 3e-4


def test_two_masts_see_each_other_as_far_as_their_horizons_reach():
    emulator = make_emulator(earth="round", bs={"position": [0, 0, 100]}, link={"profile": "AWGN"})
    reach = math.sqrt(2 * 6378e3 * 100) + math.sqrt(2 * 6378e3 * 400)
    for distance, gain in ((0.99 * reach, 1), (reach + 27.8e3, 0.5), (reach + 57e3, 0)):
        position = pymap3d.geodetic2enu(0, math.degrees(distance / 6378137), 400, 0, 0, 0)
        accepted(emulator, op="move", node="ue", position=list(position), fade=0)
        assert abs(emulator.paths("bs", "ue").gains.sum()) == pytest.approx(gain, abs=0.01)


def test_a_station_with_swapped_coordinates_is_warned_of():
    with pytest.warns(chanemu.ChanemuWarning, match="bs-ue starts silent.*check their latitudes"):
        make_emulator(earth="round", origin=ORIGIN, ue=located([7, 45, 200]), link={"profile": "AWGN"})


@pytest.fixture
def flight(tmp_path):
    """Along the equator at 10 km and 250 m/s, over a third of the way round."""
    (tmp_path / "flight.csv").write_text("time,lat,lon,alt\n0,0,10,10000\n400,0,10.9,10000\n53400,0,130,10000\n")
    return {"trajectory": {"file": str(tmp_path / "flight.csv")}, "follow_heading": True}


def test_a_track_follows_the_curve_of_the_earth_between_its_fixes(flight):
    world = World.at_start(make_scene(earth="round", origin=ORIGIN, ue=flight))
    for time, longitude in ((0, 10), (200, 10.45), (26900, 70.45), (53400, 130)):
        node = world.poses(time)["ue"]
        assert node["location"][:2] == pytest.approx([0, longitude], abs=1e-6)
        assert node["location"][2] == pytest.approx(10_000, abs=0.1)
        assert node["orientation"] == pytest.approx([0, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("ue", "message"),
    [
        ({"trajectory": {"waypoints": [[0, 0, 9], [80e3, 0, 9]], "speed": 30}}, "80 km .* by 502 m"),
        ({"trajectory": {"circle": {"center": [0, 0, 3e4], "radius": 25e3}, "speed": 30}}, "height of 30000 m"),
        ({"trajectory": {"waypoints": [[0, 0, 9], [0, 0, 2e5]], "speed": 900}}, "height of 200 km"),
        ({"position": [0, 0, 6e5], "velocity": [7560, 0, 0]}, "give a satellite an orbit"),
    ],
)
def test_a_flat_scene_that_reaches_far_or_high_is_warned_of_unless_it_says_flat(ue, message):
    with pytest.warns(chanemu.ChanemuWarning, match=message):
        make_emulator(ue=ue, link={"profile": "LOS"})
    make_emulator(ue=ue, link={"profile": "LOS"}, earth="flat")


def test_a_convoy_may_go_far_on_a_flat_earth():
    bs, ue = ({"trajectory": {"waypoints": [[x, 0, 2], [x + 2e5, 0, 2]], "speed": 30}} for x in (0, 500))
    with warnings.catch_warnings(record=True) as caught:
        make_emulator(bs=bs, ue=ue, link={"profile": "AWGN"})
    assert not caught
