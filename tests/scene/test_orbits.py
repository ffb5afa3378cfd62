"""Orbits, against SGP4's published vectors, a measured pass and closed forms."""

import math
import pickle
import re
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import numpy as np
import pymap3d
import pytest
from sgp4.api import Satrec
from sgp4.propagation import gstime

import chanemu
from chanemu.analysis.passes import pass_lines, pass_of
from chanemu.propagation.earth import Earth
from chanemu.scene.orbits.ephemeris import Ephemeris
from chanemu.scene.orbits.passes import Sight
from chanemu.scene.orbits.tle import only_elements
from chanemu.scene.world import World
from support.helpers import LIGHT, accepted
from support.orbits import START, STATION, TLE, edited, orbit_scene

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")

# The day (MJD) and the measured hertz; then Skyfield's range, range rate and elevation.
MEASURED = np.array(
    [
        [58824.964873, 437184200, 1568561.3, -6339.21, 7.284],
        [58824.965706, 437182500, 1146144.1, -5217.57, 14.61],
        [58824.966644, 437177450, 842475.1, -1739.017, 23.562],
        [58824.967500, 437170500, 893859.9, 2988.558, 21.667],
        [58824.968634, 437166000, 1362909.8, 5959.402, 10.454],
        [58824.969919, 437164700, 2082449.2, 6808.287, 1.461],
    ]
)
TIMES = (MEASURED[:, 0] - 58824) * 86400 - (23 * 3600 + 9 * 60 + 5)
RADIUS, GM = 6371e3, 3.986004418e14


def ends_of(scene, times):
    world = World.at_start(scene)
    return [world.ends(scene.links[0], time) for time in times]


def sight_of(scene):
    return Sight(*World.at_start(scene).motions.values())


def test_the_curve_meets_the_vectors_that_come_with_sgp4():
    lines = [line[:69] for line in (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines() if line[:1] in "12"]
    blocks = re.split(r"\d+ xx\n", (files("sgp4") / "tcppver.out").read_text())[1:]
    earth, errors = Earth((0.0, 0.0, 0.0)), []
    for first, second, block in zip(lines[::2], lines[1::2], blocks, strict=True):
        if first[2:6] == "3333":  # these are made to fail
            continue
        elements, reference = only_elements(f"{first}\n{second}"), Satrec.twoline2rv(first, second)
        ephemeris = Ephemeris(elements, earth, elements.epoch)
        for row in block.splitlines()[:-1:2]:
            minutes, x, y, z = map(float, row.split()[:4])
            turned = (x + 1j * y) * np.exp(-1j * gstime(reference.jdsatepoch + reference.jdsatepochF + minutes / 1440))
            position = earth.earth_fixed(ephemeris.derivative(0, 60 * minutes))
            errors.append(math.dist(position, 1e3 * np.array([turned.real, turned.imag, z])) / math.hypot(*position))
    assert len(errors) > 200
    assert max(errors) < 1e-8  # a Julian date in one number turns the Earth to 3e-9 rad


def test_a_real_pass_has_the_ranges_and_elevations_that_skyfield_gives():
    found = np.array([(each.distance, each.range_rate, each.elevation) for each in ends_of(orbit_scene(), TIMES)])
    assert np.all(np.abs(found - MEASURED[:, 2:]) < (70, 1, 0.01))  # UT1 was 0.17 s behind UTC


def test_the_stream_has_the_doppler_shift_that_was_measured():
    emulator, shifts = chanemu.Emulator(orbit_scene(sample_rate=25e3, link={"propagation_delay": True})), []
    for time in TIMES[:3]:
        emulator.skip(round(time * 25e3) - emulator.sample - 300)
        output = emulator.process(np.ones((1, 600), np.complex64))[0, 200:]
        shifts.append(np.angle(np.vdot(output[:-1], output[1:])) * 25e3 / (2 * np.pi))
    assert shifts == pytest.approx(-MEASURED[:3, 3] / LIGHT * 437.175e6, abs=3)
    assert np.std(MEASURED[:3, 1] - shifts) < 150


@pytest.mark.parametrize("trajectory", [None, {"orbit": {"height": "600 km"}}])
def test_an_orbit_is_one_smooth_leg_whose_velocity_is_the_derivative_of_its_position(trajectory):
    leg = World.at_start(orbit_scene(trajectory)).motions["sat"].track.leg(0.0)
    assert leg.end == math.inf
    for time in (-3.0, 0.0, 15.99, 16.0, 200.0, 86400.0):
        before, now, after = (leg.value_at(time + step) for step in (-0.03125, 0, 0.03125))
        assert 16 * (after - before) == pytest.approx(leg.rate_at(time), abs=1e-5)
        assert 1024 * np.linalg.norm(after - 2 * now + before) == pytest.approx(leg.acceleration_size(time), rel=1e-3)


@pytest.mark.parametrize("highest", [90, 60, 10])
def test_an_ideal_pass_has_the_figures_of_a_circular_orbit(highest):
    orbit = {"height": "600 km", "max_elevation": highest, "start_elevation": 5, "azimuth": 90}
    sight = sight_of(orbit_scene({"orbit": orbit}, origin=None, start_time=None))
    found, radius, sine = pass_of(sight), RADIUS + 600e3, math.sin(math.radians(highest))
    nearest = math.sqrt((RADIUS * sine) ** 2 + radius**2 - RADIUS**2) - RADIUS * sine  # TR 38.811, 6.6-3
    aside = (RADIUS**2 + radius**2 - nearest**2) / (2 * RADIUS * radius)  # the cosine at the Earth's centre
    rate = math.sqrt(GM / radius**3)
    assert sight.ends(0.0).elevation == pytest.approx(5)
    assert found.elevations == pytest.approx((0, highest), abs=1e-3)
    assert found.ranges == pytest.approx((nearest, math.sqrt(radius**2 - RADIUS**2)), abs=10)
    assert found.set - found.rise == pytest.approx(2 * math.acos(RADIUS / radius / aside) / rate, abs=0.01)
    assert found.range_accelerations[1] == pytest.approx(RADIUS * radius * aside * rate**2 / nearest, rel=1e-4)
    assert sight.ends(found.rise).compass_azimuth + sight.ends(found.set).compass_azimuth == pytest.approx(
        180, abs=0.01
    )


def test_a_geostationary_satellite_rests_over_its_longitude():
    (ends,) = ends_of(orbit_scene({"geostationary": 156}, start_time=None), [1e4])
    expected = pymap3d.geodetic2aer(0, 156, 35_786_036, *STATION)
    assert (ends.compass_azimuth, ends.elevation, ends.distance) == pytest.approx(expected, rel=1e-6)
    assert ends.first.speed == 0


@pytest.mark.parametrize("start_time", ["next pass", "Next-Pass after 2019-12-08T09:00:00+10:30"])
def test_the_next_pass_starts_as_the_satellite_rises(start_time):
    scene = orbit_scene(start_time=start_time)
    before, first = ends_of(scene, [-1, 0])
    assert before.elevation < 0 <= first.elevation
    assert START > chanemu.Emulator(scene).command({"op": "state"})["utc"] > "2019-12-07T23:07"


def test_a_pass_that_has_begun_is_not_the_next():
    frame = World.at_start(orbit_scene(start_time=f"next pass after {START}")).frame
    assert frame.start_time > datetime.fromisoformat(START) + timedelta(hours=1)


def test_the_clock_is_read_once_so_that_a_stored_scene_repeats():
    before = datetime.now(UTC)
    scene = orbit_scene({"geostationary": 140}, start_time="now")
    assert before <= datetime.fromisoformat(scene.to_dict()["start_time"]) <= datetime.now(UTC)


def test_a_scene_with_an_orbit_can_be_stored_and_sent():
    scene = orbit_scene(start_time="next pass")
    for twin in (chanemu.Scene.from_dict(scene.to_dict()), pickle.loads(pickle.dumps(scene))):
        assert ends_of(twin, [100.0])[0].distance == ends_of(scene, [100.0])[0].distance


def test_check_lists_the_pass():
    text = "\n".join(pass_lines(orbit_scene(uplink_frequency=145e6, link={"direction": "both"})))
    assert re.search(r"Rise +-80\.0 s \(2019-12-07T23:07:45Z\).*\n.*Highest.*\n.*Set .*T23:17:04Z", text)
    assert "0.0 to 24.5 deg" in text
    assert "2.733 to 7.469 ms" in text
    assert re.search(r"-100\d\d to 9\d\d\d Hz at 437.175 MHz, changing by -99.6 .*\n.* at 145 MHz", text)


def test_a_report_has_the_ephemeris_and_the_look_angles():
    emulator, reports = chanemu.Emulator(orbit_scene(link={"reference_point": {}})), []
    emulator.watch(reports.append, rate=1)
    emulator.process(np.zeros((1, 2001), np.complex64))
    report, earlier = reports[-1], reports[-2]["nodes"]["sat"]
    sat, link = report["nodes"]["sat"], report["links"]["sat-ground"]
    assert report["utc"] == "2019-12-07T23:09:07.000000Z"
    day, fraction = 2458824.5, (23 * 3600 + 9 * 60 + 7) / 86400
    x, y, z = Satrec.twoline2rv(*TLE).sgp4(day, fraction)[1]
    turned = (x + 1j * y) * np.exp(-1j * gstime(day + fraction))
    assert sat["ecef_position"] == pytest.approx(1e3 * np.array([turned.real, turned.imag, z]), abs=0.05)
    mean_velocity = np.add(sat["ecef_velocity"], earlier["ecef_velocity"]) / 2
    assert mean_velocity == pytest.approx(np.subtract(sat["ecef_position"], earlier["ecef_position"]), abs=0.01)
    assert sat["location"] == pytest.approx(pymap3d.ecef2geodetic(*sat["ecef_position"]), abs=1e-2)
    expected = pymap3d.ecef2aer(*sat["ecef_position"], *STATION)
    assert (link["azimuth"], link["elevation"], link["range"]) == pytest.approx(expected)
    assert (sat["orbit"], "orbit" in report["nodes"]["ground"]) == ("tle", False)


def test_a_node_in_orbit_can_turn_but_not_leave_its_orbit():
    emulator = chanemu.Emulator(orbit_scene())
    for key in ("position", "velocity"):
        assert "follows its orbit" in emulator.command({"op": "move", "node": "sat", key: [1, 0, 0]})["error"]
    accepted(emulator, op="move", node="sat", orientation=[0, 90, 0], duration=1)
    accepted(emulator, op="set", node="sat", snr_db=3)
    emulator.skip(2000)
    sat = emulator.command({"op": "state"})["nodes"]["sat"]
    assert sat["orientation"] == [0, 90, 0]
    assert sat["position"] == ends_of(orbit_scene(), [2.0])[0].first.position.tolist()


def test_a_satellite_that_follows_its_heading_faces_along_its_ground_track():
    world = World.at_start(orbit_scene(sat={"follow_heading": True, "orientation": [10, 0, 0]}))
    here, there = (world.poses(time)["sat"] for time in (1500.0, 1500.1))
    compass = pymap3d.geodetic2aer(*there["location"], *here["location"])[0]
    assert (here["orientation"][0] - 10 + compass) % 360 == pytest.approx(90, abs=0.01)


DRAGGED = {"tle": [edited(TLE[0], "00000+0", "50000-1"), TLE[1]]}  # it comes down on 11 December
EQUATORIAL = {"tle": [TLE[0], edited(TLE[1], " 97.0010", "  5.0010")]}
IDEAL = {"height": 6e5}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start_time": "2019-12-07 23:09:05"}, 'has no time zone; write "2019-12-07T23:09:05Z"'),
        ({"start_time": datetime(2019, 12, 7, 23)}, "start_time = 2019-12-07T23:00:00 has no time zone"),
        ({"start_time": "7/12/2019"}, "is not a time"),
        ({"start_time": "2016-12-31T23:59:60Z"}, "leap second"),
        ({"start_time": None}, 'need the scene\'s start_time; write "next pass"'),
        ({"origin": None}, "origin is missing"),
        ({"earth": "flat"}, 'cannot hold the orbit of "sat"'),
        ({"trajectory": DRAGGED, "start_time": "2020-06-01T00:00:00Z"}, "no orbit at 2019-12-1.*decayed"),
        ({"trajectory": EQUATORIAL, "start_time": "next pass"}, "never rises.*up to 5.0 degrees.*latitude -34.7"),
        ({"trajectory": DRAGGED, "start_time": "next pass after 2019-12-11T05:00:00Z"}, "never rises.*decayed"),
        ({"trajectory": {"orbit": IDEAL}, "start_time": "next pass"}, "no link joins a station to a node with a tle"),
        ({"trajectory": {"orbit": {"height": 600}}}, 'write "600 km"'),
        ({"trajectory": {"orbit": IDEAL | {"max_elevation": 5, "start_elevation": 10}}}, "above max_elevation"),
        ({"trajectory": {"orbit": IDEAL | {"max_elevation": 5, "start_elevation": -89}}}, "lower than this orbit"),
        ({"trajectory": {"geostationary": 0, "speed": 3}}, "speed has no use beside geostationary"),
        ({"trajectory": {"geostationary": 0, "tle": TLE}}, "needs one of"),
        ({"trajectory": {"tle": TLE, "satellite": 5}}, "needs a tle_file"),
        ({"sat": {"position": [0, 0, 6e5]}}, "position has no use beside trajectory.tle"),
    ],
)
def test_an_orbit_that_cannot_be_flown_is_refused_with_the_cause(keys, message):
    with pytest.raises(chanemu.SceneError, match=message):
        orbit_scene(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start_time": "next pass after 2020-01-07T00:00:00Z"}, "30 days after the epoch"),
        ({"start_time": "next pass after 2019-11-07T00:00:00Z"}, "31 days before the epoch"),
        ({"start_time": "2019-12-07T23:00:00Z"}, "silent until it rises after 465 s, at 2019-12-07T23:07:45Z"),
        ({"trajectory": {"geostationary": -20}}, "never rises"),
    ],
)
def test_a_doubtful_orbit_is_warned_of_once(keys, message):
    with pytest.warns(chanemu.ChanemuWarning, match=message) as caught:
        chanemu.Emulator(orbit_scene(**keys))
    assert len(caught) == 1


def test_a_decay_during_the_stream_is_foretold_and_ends_it_with_the_cause():
    with pytest.warns(chanemu.ChanemuWarning, match="decayed; the stream will end"):
        scene = orbit_scene(DRAGGED, start_time="next pass after 2019-12-10T12:00:00Z")
    with pytest.raises(chanemu.SceneError, match="decayed"):
        ends_of(scene, [86400.0])
    turn = {"op": "move", "node": "sat", "orientation": [0, 9, 0], "duration": 1, "at": 86_400_000}
    assert "decayed" in chanemu.Emulator(scene).command(turn)["error"]
