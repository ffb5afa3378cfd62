import numpy as np
import pytest

import chanemu
from support.helpers import LIGHT, accepted, custom, make_emulator, scene_dict
from support.spectra import strongest_tone

RATE = 1e4
SQUARE = [[0, 0, 2], [100, 0, 2], [100, 100, 2], [0, 100, 2]]


def poses(times, **ue):
    top = {key: ue.pop(key) for key in ["origin"] if key in ue}
    emulator = make_emulator(ue=ue, link=custom(), sample_rate=RATE, **top)
    found = []
    for time in times:
        emulator.skip(round(time * RATE) - emulator.sample)
        found.append(emulator.command({"op": "state"})["nodes"]["ue"])
    return {key: np.array([pose[key] for pose in found]) for key in ("position", "velocity", "orientation")}


def test_waypoints_are_passed_at_their_times_or_speeds_and_the_last_is_kept():
    points = [SQUARE[0], {"position": SQUARE[1], "time": 20}, {"position": SQUARE[2], "speed": "36 km/h"}, SQUARE[3]]
    found = poses([10, 25, 31, 99], trajectory={"waypoints": points, "speed": 50})
    assert np.allclose(found["position"], [[50, 0, 2], [100, 50, 2], [50, 100, 2], SQUARE[3]])
    assert np.allclose(found["velocity"], [[5, 0, 0], [0, 10, 0], [-50, 0, 0], [0, 0, 0]])


def test_a_loop_closes_and_the_antenna_faces_the_way_ahead():
    found = poses([5, 15, 35, 4005], trajectory={"waypoints": SQUARE, "speed": 10, "loop": True}, follow_heading=True)
    assert np.allclose(found["position"], [[50, 0, 2], [100, 50, 2], [0, 50, 2], [50, 0, 2]])
    assert np.allclose(np.exp(1j * np.radians(found["orientation"][:, 0])), [1, 1j, -1j, 1])


def test_a_circle_is_round():
    times = np.arange(0, 30, 0.7)
    circle = {"center": [10, 20, 30], "radius": 40, "start": 90, "clockwise": True}
    found = poses(times, trajectory={"circle": circle, "speed": 8})["position"]
    assert np.allclose(found[:, 0] + 1j * found[:, 1], 10 + 20j + 40j * np.exp(-0.2j * times))


@pytest.mark.parametrize(
    "trajectory",
    [{"circle": {"center": [0, 0, 2], "radius": 5}, "speed": 9}, {"waypoints": SQUARE, "speed": 7, "loop": True}],
)
def test_velocity_is_the_derivative_of_position(trajectory):
    times = np.add.outer(np.arange(1, 70, 3.0), [-1e-3, 0, 1e-3]).ravel()
    found = poses(times, trajectory=trajectory)
    slopes = (found["position"][2::3] - found["position"][::3]) / 2e-3
    assert np.allclose(slopes, found["velocity"][1::3], atol=1e-3)


def test_the_stream_has_the_doppler_of_each_leg():
    ue = {"trajectory": {"waypoints": [[200, 0, 25], [230, 0, 25], [200, 0, 25]], "speed": 30}}
    emulator = make_emulator(ue=ue, link={"profile": "StoRM-RMa", "los": True}, sample_rate=RATE)
    away, back = emulator.process(np.ones(20_000)).reshape(2, -1)
    shift = 30 * 3.5e9 / LIGHT
    assert (strongest_tone(away, RATE), strongest_tone(back, RATE)) == pytest.approx((-shift, shift), rel=0.01)


def test_a_command_takes_a_node_off_its_trajectory():
    emulator = make_emulator(ue={"trajectory": {"waypoints": SQUARE, "speed": 10}}, link=custom(), sample_rate=RATE)
    accepted(emulator, op="move", node="ue", velocity=[0, 0, 1], at=50_000)
    emulator.skip(200_000)
    assert emulator.command({"op": "state"})["nodes"]["ue"]["position"] == pytest.approx([50, 0, 17])


# On WGS 84 at latitude 45, a degree is 111,132 m northwards and 78,847 m eastwards.
ORIGIN = [45, 7, 200]
EXPECTED = [[0, 0, 10], [0, 111.132, 20.5], [78.847, 111.132, 30]]
CLEAN = "time,latitude,longitude,altitude\n0,45,7,210\n10,45.001,7,220.5\n20,45.001,7.001,230\n"
POINTS = [(45, 7, 210), (45.001, 7, 220.5), (45.001, 7.001, 230)]


def rows(pattern, times):
    return "".join(pattern.format(time, *point) for time, point in zip(times, POINTS, strict=True))


ISO = ["2026-05-31T23:59:50Z", "2026-06-01T00:00:00Z", "2026-06-01T02:00:10+02:00"]
GPX = rows('<trkpt lat="{1}" lon="{2}"><ele>{3}</ele><time>{0}</time></trkpt>', ISO)
SAVED = {
    "clean.csv": CLEAN.encode(),
    "mark.csv": CLEAN.encode("utf-8-sig"),
    "wide.csv": CLEAN.replace(",", "\t").encode("utf-16"),
    "german.csv": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
    "titled.csv": ("Flight 12\n\n" + CLEAN.replace("\n", "\n,,,\n\n")).encode(),
    "names.csv": ("ALT (m),Lng,Note,Lat,Timestamp\n" + rows("{3},{2},ok,{1},{0}\n", [0, 10, 20])).encode(),
    "iso.csv": ("time,lat,lon,ele\n" + rows("{},{},{},{}\n", ISO)).encode(),
    "epoch.csv": ("time,lat,lon,alt\n" + rows("{},{},{},{}\n", 1780000000 + np.array([0, 10, 20]))).encode(),
    "millis.csv": ("time,lat,lon,alt\n" + rows("{},{},{},{}\n", 1780000000000 + np.array([0, 10000, 20000]))).encode(),
    "metres.csv": b"t,x,y,z\n0,0,0,10\n10,0,111.132,20.5\n20,78.847,111.132,30\n",
    "track.gpx": f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{GPX}</trkseg></trk></gpx>'.encode("utf-16"),
}


@pytest.mark.parametrize("name", SAVED)
def test_tracks_as_people_save_them_give_the_same_path(name, tmp_path):
    (tmp_path / name).write_bytes(SAVED[name])
    found = poses([0, 10, 20], trajectory={"file": str(tmp_path / name)}, origin=ORIGIN)
    assert np.allclose(found["position"], EXPECTED, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("20,45", "5,45"), "line 4: its time runs backwards"),
        (CLEAN.replace("220.5", "high"), 'line 3.*"high"'),
        (CLEAN.replace("45.001,7,", "145,7,"), "line 3: 145, 7 is no latitude"),
        (CLEAN.replace("latitude", "breite"), "needs the columns latitude and longitude"),
        ("", "track.csv"),
    ],
)
def test_a_wrong_track_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "track.csv").write_text(text)
    with pytest.raises(chanemu.SceneError, match=message):
        poses([0], trajectory={"file": str(tmp_path / "track.csv")}, origin=ORIGIN)


def test_a_track_is_found_beside_its_scene_and_needs_an_origin(tmp_path):
    (tmp_path / "track.csv").write_text(CLEAN)
    scene = scene_dict(ue={"trajectory": {"file": "track.csv"}})
    (tmp_path / "scene.json").write_text(chanemu.parsing.text.json_text(scene))
    with pytest.raises(chanemu.SceneError, match="the scene needs origin"):
        chanemu.load_scene(tmp_path / "scene.json")
