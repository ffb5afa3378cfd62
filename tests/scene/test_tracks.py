"""Track files in the layouts of real loggers. Each holds the same journey, unless its test says otherwise."""

import gzip
import re
from contextlib import nullcontext

import numpy as np
import pytest

import chanemu
from chanemu.scene.schema import motions_at_start
from support.helpers import custom, make_scene

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")

# On WGS 84 at latitude 45, a degree is 111,132 m northwards and 78,847 m eastwards.
ORIGIN = [45, 7, 200]
TIMES = [0, 10, 20]
JOURNEY = np.array([[0, 0, 10], [0, 111.132, 20], [78.847, 111.132, 30]])
DEGREES = [(45, 7), (45.001, 7), (45.001, 7.001)]
LEVEL = JOURNEY * [1, 1, 0] + [0, 0, 1.5]


def table(heading, pattern, **more):
    """Further keywords give a value for each of the three rows."""
    lines = [heading]
    for index, (t, (x, y, z), (lat, lon)) in enumerate(zip(TIMES, JOURNEY, DEGREES, strict=True)):
        values = {"t": t, "ms": 1000 * t, "us": 120_000_000 + 10**6 * t, "epoch": 1_780_000_000 + t}
        values |= {"x": x, "y": y, "z": z, "down": -z, "lat": lat, "lon": lon, "alt": 200 + z}
        values |= {"lat7": round(lat * 1e7), "lon7": round(lon * 1e7), "mm": round(1000 * (200 + z))}
        values |= {"ft": z / 0.3048, "sea_ft": (200 + z) / 0.3048, "iso": f"2026-05-31 12:00:{t:02}"}
        lines.append(pattern.format(**values, **{key: each[index] for key, each in more.items()}))
    return "\n".join(lines) + "\n"


def timed(*times, heading="time"):
    return table(f"{heading},lat,lon,alt", "{when},{lat},{lon},{alt}", when=times)


@pytest.fixture
def read(tmp_path):
    def read(content, origin=ORIGIN, name="track.csv", **keys):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        scene = make_scene(ue={"trajectory": {"file": str(tmp_path / name), **keys}}, link=custom(), origin=origin)
        return motions_at_start(scene)["ue"].track

    return read


def assert_journey(line, points=JOURNEY, times=TIMES):
    assert line.times == pytest.approx(times, abs=1e-6)
    assert line.values == pytest.approx(np.array(points), abs=0.01)


LOGGERS = {
    "PX4 global position": table(
        "timestamp,timestamp_sample,lat,lon,alt,alt_ellipsoid,delta_alt,terrain_alt",
        "{us},{us},{lat},{lon},{alt},9,0,0",
    ),
    "PX4 GPS": table(
        "timestamp,time_utc_usec,device_id,lat,lon,alt,alt_ellipsoid,timestamp_time_relative,fix_type",
        "{us},{epoch}000000,5,{lat7},{lon7},{mm},9000,0,3",
    ),
    "later PX4 GPS": table(
        "timestamp,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m,time_utc_usec",
        "{us},{lat},{lon},{alt},9,0",
    ),
    "PX4 local position": table(
        "timestamp,ref_timestamp,ref_lat,ref_lon,x,y,z,delta_z,vz,ref_alt,xy_valid,z_valid,z_global",
        "{us},7,45.001,7,{north},{x},{down},0,0,200,1,1,1",
        north=JOURNEY[:, 1] - 111.132,
    ),
    "ArduPilot POS": table(
        "timestamp,TimeUS,Lat,Lng,Alt,RelHomeAlt,RelOriginAlt", "{epoch},{us},{lat},{lon},{alt},1,2"
    ),
    "ArduPilot GPS": table("TimeUS,I,Status,GMS,GWk,NSats,Lat,Lng,Alt,VZ", "{us},0,3,{ms},2400,9,{lat},{lon},{alt},0"),
    "ArduPilot without Alt": table("TimeUS,Lat,Lng,RelOriginAlt,RelHomeAlt", "{us},{lat},{lon},2,{z}"),
    "telemetry log": table(
        ",".join(f"GLOBAL_POSITION_INT.{name}" for name in ("time_boot_ms", "lat", "lon", "alt", "relative_alt", "vz")),
        "{ms},{lat7},{lon7},{mm},5000,0",
    ),
    "local telemetry log": table(
        ",".join(f"LOCAL_POSITION_NED.{name}" for name in ("time_boot_ms", "x", "y", "z")), "{ms},{y},{x},{down}"
    ),
    "Airdata": table(
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
        "ground_elevation_at_drone_location(feet),altitude_above_seaLevel(feet),height_sonar(feet), zSpeed(mph),"
        "max_altitude(feet),altitude(feet)",
        "{ms},{iso},{lat},{lon},{ft},656,{sea_ft},0,0,999,{sea_ft}",
    ),
    "Litchi": table(
        "latitude,longitude,altitude(m),ultrasonicHeight(m),time(millisecond),datetime(utc),datetime(local),"
        "home_latitude,home_longitude,timestamp",
        "{lat},{lon},{z},0,{ms},{iso}.000,{iso}.000,45,7,{epoch}000",
    ),
    "DJI flight record": table(
        "sep=,\nCUSTOM.date [local],CUSTOM.updateTime [local],OSD.flyTime,OSD.flyTime [s],OSD.latitude,OSD.longitude,"
        "OSD.height [ft],OSD.vpsHeight [ft],OSD.altitude [ft],HOME.latitude,HOME.longitude,HOME.height [ft]",
        "5/6/2026,1:00:{t:02}.00 PM,0m {t}.0s,{t},{lat},{lon},{ft},0,99,45,7,99",
    ),
    "GPSLogger": table(
        "time,lat,lon,elevation,accuracy,geoidheight,timestamp_ms,time_offset,starttimestamp_ms",
        "{iso}Z,{lat},{lon},{alt},4,48,{epoch}000,,1780000000000",
    ),
    "Sensor Logger": table(
        "time,seconds_elapsed,verticalAccuracy,altitude,altitudeAboveMeanSeaLevel,longitude,latitude",
        "{epoch}000000000,{t},3,248,{alt},{lon},{lat}",
    ),
    "phyphox": table(
        '"Time (s)","Latitude (°)","Longitude (°)","Height (m)","Vertical Accuracy (m)"',
        "{t:E},{lat:.9E},{lon},{alt},3",
    ),
    "gpsbabel": table(
        "No,Latitude,Longitude,Altitude,FIX,Date,Time", '{t},{lat},{lon},{alt},"3d",2026/05/31,1:00:{t:02}'
    ),
    "units spelled out": table(
        "Time (Milliseconds),LatitudeDegrees,longitudeE7,Altitude in feet", "{ms},{lat},{lon7},{sea_ft}"
    ),
    "remarks in brackets": table("time (UTC),lat (WGS84),lon [deg E],alt (ft AGL)", "{epoch},{lat},{lon},{ft}"),
    "a row of units": table("time,lat,lon,alt\n[ms],,,[ft]", "{ms},{lat},{lon},{sea_ft}"),
    "an epoch in brackets": table("time (ms since 1970-01-01),lat,lon,alt (m from ground)", "{ms},{lat},{lon},{z}"),
    "above the sea": table("time,lat,lon,Altitude MSL (m)", "{t},{lat},{lon},{alt}"),
    **{name: table(f"time,lat,lon,{name}", "{t},{lat},{lon},{alt}") for name in ("gpsaltitude", "altmsl", "altm")},
    **{
        name: table(f"time,lat,lon,{name}", "{t},{lat},{lon},{z}")
        for name in ("relaltitude", "altagl", "height_above_terrain", "terrain_relative_alt")
    },
    "altft": table("time,gpslat,gpslon,altft", "{t},{lat},{lon},{sea_ft}"),
    "z_rel": table("time,x,y,z_rel", "{t},{x},{y},{z}"),
    "gpstime": table("gpstime,x,y,z", "{t},{x},{y},{z}"),
    "timeus": table("timeus,x,y,z", "{us},{x},{y},{z}"),
    "unixtimems": table("unixtimems,x,y,z", "{epoch}000,{x},{y},{z}"),
    "a bare local telemetry log": table("time_boot_ms,x,y,z", "{ms},{y},{x},{down}"),
    "an altitude that is not above the sea": table("t,lat,lon,alt,altmsl", "{t},{lat},{lon},{z},{alt}"),
    "relative": table("time,lat,lon,rel_alt", "{t},{lat},{lon},{z}"),
    "north, east, down": table("t,north,east,down", "{t},{y},{x},{down}"),
    "axes marked NED": table("t,x_ned,y_ned,z_ned", "{t},{y},{x},{down}"),
    "metres and the sea": table("t,x,y,alt_amsl", "{t},{x},{y},{alt}"),
    "a gap in the heights": table("t,lat,lon,alt", "{t},{lat},{lon},{some}", some=[210, "", 230]),
    "a bare time beside a date": table("time,datetime,lat,lon,alt", "{ms},{iso},{lat},{lon},{alt}"),
    "another time that stands aside": table("time,flight_time_s,lat,lon,alt", "{t},{z},{lat},{lon},{alt}").replace(
        ",30.0,", ",90,"
    ),
    "numbered rows": table("id,time,lat,lon,alt", "{t},{t},{lat},{lon},{alt}"),
    "minutes and seconds": timed("00:00", "00:10", "00:20"),
    "past the hour": timed("59:50.0", "00:00.0", "00:10.0"),
    "midnight": timed("23:59:50", "00:00:00", "00:00:10"),
    "noon": timed("11:59:50 AM", "12:00:00 PM", "12:00:10 PM"),
    "day or month": timed("3/4/2024 10:00:00", "3/4/2024 10:00:10", "3/4/2024 10:00:20"),
    "day first at midnight": timed("03.04.24 23:59:50", "04.04.24 00:00:00", "04.04.24 00:00:10"),
    "month first at midnight": timed("3/4/2024 23:59:50", "3/5/2024 0:00:00", "3/5/2024 0:00:10"),
    "months by name": timed("31 Dec 2025 23:59:50 CET", "1 Jan 2026 00:00:00 CET", "1 Jan 2026 00:00:10 CET"),
    "the end of summer time": timed(
        "2026-10-25T02:59:50+0200", "2026-10-25T02:00:00+01:00", "2026-10-25 01:00:10.000000000 UTC"
    ),
    "times under date": timed("2026-05-31 10:00:00", "2026-05-31 10:00:10", "2026-05-31 10:00:20", heading="Date"),
}


@pytest.mark.parametrize("name", LOGGERS)
def test_a_loggers_file_gives_the_journey(name, read):
    assert_journey(read(LOGGERS[name]))


def test_hemispheres_in_columns_of_their_own_give_the_signs(read):
    line = read(table("t,LATITUDE,N/S,LONGITUDE,E/W,HEIGHT", "{t},{lat},S,{lon},W,{alt}"), origin=[-45, -7, 200])
    assert_journey(line, JOURNEY * [-1, -1, 1])


SETTLED = [
    (timed(0, 10_000_000, 20_000_000), '"time" has no unit.*units = { time', {"units": {"time": "us"}}),
    (timed(0, 250, 500, heading="time (frames)"), '"frames".*units = { time', {"units": {"time": "0.04 s"}}),
    (timed(235950, "000000", "000010"), '"time" may hold hours.*hhmmss', {"units": {"time": "hhmmss"}}),
    (timed(*TIMES, heading="Zeit"), 'columns = { time = "Zeit" }', {"columns": {"time": "zeit"}}),
    (
        table("t,time,lat,lon,alt", "{t},{z}00e9,{lat},{lon},{alt}").replace("30.000e9", "99e9"),
        '"t" and "time" differ.*columns = { time',
        {"columns": {"time": "t"}},
    ),
    (
        table("t,B,L,alt", "{t},{lat},{lon},{alt}"),
        'it has "t", "B", "L", "alt".*columns = { latitude',
        {"columns": {"latitude": "B", "longitude": "L"}},
    ),
    (
        table("t,lat,lon,alt", "{t},{lat7},{lon7},{mm}"),
        'line 2: 450000000, 70000000 .*"1e-7 deg"',
        {"units": {"latitude": "1e-7 deg", "altitude": "mm"}},
    ),
    (
        table("t,lat,lon,alt_ellipsoid", "{t},{lat},{lon},{alt}"),
        'columns = { altitude = "alt_ellipsoid" }',
        {"columns": {"altitude": "alt_ellipsoid"}},
    ),
    *(
        (table(f"t,lat,lon,{name}", "{t},{lat},{lon},{alt}"), f'"{name}" may hold', {"columns": {"altitude": name}})
        for name in ("geoaltitude", "baroaltitude", "pressurealtitude", "radalt", "alt_ground", "altimeter", "hmsl")
    ),
    (table("t,x,y,pz", "{t},{x},{y},{z}"), '"pz" may hold heights', {"columns": {"z": "pz"}}),
    (table("t,lat,lon,z", "{t},{lat},{lon},{z}"), '"z" may hold heights', {"heights": "above-ground"}),
    (table("t,x,y,Höhe", "{t},{x},{y},{z}"), 'columns = { z = "Höhe" }', {"columns": {"z": "Höhe"}}),
    (
        table("t,lat,lon,altitude,height", "{t},{lat},{lon},{alt},{z}"),
        '"altitude" and "height" differ',
        {"columns": {"altitude": "height"}, "heights": "above-ground"},
    ),
    (table("t,lat,lon,alt (FL)", "{t},{lat},{lon},{sea_ft}"), "units = { altitude", {"units": {"altitude": "feet"}}),
    (table("t,X,Y,alt", "{t},{lon},{lat},{alt}"), '"X" may hold degrees', {"units": {"x": "deg"}}),
    (
        table("t,id,x,y,z", "{t},7,{x},{y},{z}\n{t},8,0,0,0"),
        '2 vehicles in its column "id".*vehicle = "7"',
        {"vehicle": 7},
    ),
    (
        table("t,car,x,y,z", "{t},a,{x},{y},{z}\n{t},b,900,0,0").replace("t,", "t (s),", 1),
        "line 3: has the time of the row before",
        {"columns": {"vehicle": "car"}, "vehicle": "a"},
    ),
]


@pytest.mark.parametrize(("text", "message", "keys"), SETTLED, ids=[message for _, message, _ in SETTLED])
def test_what_is_in_doubt_is_refused_until_the_scene_settles_it(text, message, keys, read):
    with pytest.raises(chanemu.SceneError, match=message):
        read(text)
    assert_journey(read(text, **keys))


DOUBTED = [
    (table("t,lat,lon,alt", "{t},{lat},{lon},{z}"), '190 m underground.*"above-ground"', {"heights": "above-ground"}),
    (table("t,x,y,z", "{t},{x},{y},{down}"), '30 m underground at line 4.*"-1 m"', {"units": {"z": "-1 m"}}),
    (table("t,lat,lon,alt", "{t},{lat},{lon},{mm}"), "230 km high", {"units": {"altitude": "mm"}}),
    (timed(*TIMES, heading="time (approx)"), '"approx", which is not known', {"units": {"time": "s"}}),
    (
        table("t,x,y,z (ft)", "{t},{x},{y},{ft}"),
        '"x" and "y", without a unit, are read in m',
        {"units": {"x": "m"}},
    ),
    (
        table("t,x (m),y (ft),z (m)", "{t},{x},{feet},{z}", feet=JOURNEY[:, 1] / 0.3048),
        "in different units",
        {"units": {"x": "m", "y": "ft"}},
    ),
    (
        table("t,lat,lon,alt,altmsl", "{t},{lat},{lon},999,{alt}"),
        '"alt" and "altmsl" differ',
        {"columns": {"altitude": "altmsl"}},
    ),
    (timed("14:30", "14:40", "14:50"), "read as minutes and seconds", {"units": {"time": "mm:ss"}}),
    (
        table("t,lat,lon,alt,x,y", "{t},{lat},{lon},{alt},0.1,0.2"),
        "both degrees and x and y",
        {"columns": {"latitude": "lat"}},
    ),
    (
        table("t,lon,lat,alt", "{t},{lat},{lon},{alt}"),
        r"no nearer than 5\d\d\d km",
        {"columns": {"latitude": "lon", "longitude": "lat"}},
    ),
]


@pytest.mark.parametrize(("text", "message", "keys"), DOUBTED, ids=[message for _, message, _ in DOUBTED])
def test_what_is_unlikely_is_warned_of_until_the_scene_settles_it(text, message, keys, read):
    with pytest.warns(chanemu.ChanemuWarning, match=message) as warned:
        read(text)
    assert len(warned) == 1
    assert_journey(read(text, **keys))


def test_bare_times_that_make_the_node_crawl_are_warned_of(read):
    with pytest.warns(chanemu.ChanemuWarning, match="200 s long, at 0.01 m/s"):
        read("time,x,y\n0,0,0\n100,1,0\n200,2,0\n")
    assert read("time,x,y\n0,0,0\n100,500,0\n").times[-1] == 100


def northwards(times, metres, heights=210):
    rows = np.column_stack(np.broadcast_arrays(times, 45 + np.array(metres) / 111_132, 7, heights))
    return "time,lat,lon,alt\n" + "".join(",".join(f"{value:.12g}" for value in row) + "\n" for row in rows)


ROWS = np.arange(41)


@pytest.mark.parametrize(
    ("step", "metres"),
    [(1, ROWS / 100), (5, ROWS / 20), (100, ROWS + 20 * (ROWS == 7)), (1000, 120 * ROWS), (5, ROWS // 20 * 3)],
    ids=["1 kHz", "200 Hz", "a false fix", "an aircraft", "held fixes"],
)
def test_bare_milliseconds_are_warned_of(step, metres, read):
    with pytest.warns(chanemu.ChanemuWarning) as warned:
        read(northwards(step * ROWS, metres))
    assert 'units = { time = "ms" }' in str(warned[0].message)


def test_a_long_wait_before_a_drive_is_not_taken_for_milliseconds(read):
    assert read(northwards(ROWS, ROWS / 100 + 5 * np.maximum(ROWS - 28, 0))).times[-1] == 40


@pytest.mark.parametrize(
    ("heading", "row", "message"),
    [
        ("time,x,y,z,time_usec", "{t},{x},{y},{z},{us}", None),
        ("time_boot_ms,time,x,y,z", "{ms}.{t},{t},{x},{y},{z}", None),
        ("timestamp,x,y,z,timestamp_sample", "{t},{x},{y},{z},{us}", None),
        ("timestamp,lat,lon,alt,alt_ellipsoid", "{epoch}000,{lat},{lon},{alt},9", None),
        ("time,lat,lon,alt,time_usec,fix_type", "{t},{lat},{lon},{alt},{us},2", None),
        ("time,lat,lon,alt,altft,x_meters,y_meters", "{t},{lat},{lon},{alt},9,{t},0", None),
        ("time,x,y,alt,down", "{t},{x},{y},{z},5000", '"alt" and "down" differ'),
        ("time,lat,lon,alt,msl", "{t},{lat},{lon},{alt},1013", '"alt" and "msl" differ'),
        ("time,x,y,z,time_usec", "{t},{x},{y},{z},{t}", 'times are those of "time"'),
        ("time,x,y,z,fix", "{t},{x},{y},{z},{t}", "its x and y are used"),
        ("time,x,y,z,vehicle", "{t},{x},{y},{z},bus{t}", "read as one journey"),
    ],
)
def test_further_columns_do_not_change_a_plain_file(heading, row, message, read):
    with pytest.warns(chanemu.ChanemuWarning, match=message) if message else nullcontext():
        assert_journey(read(table(heading, row)))


def test_columns_that_only_resemble_heights_are_passed_over(read):
    others = "salt,alternative,relevance,altitudeaccuracy,terrain_alt,vz,tz,imu_x,imu_z"
    assert_journey(read(table(f"t,x,y,{others}", "{t},{x},{y}" + ",7" * 9)), LEVEL)


def test_a_level_track_beside_an_autopilots_clock_may_be_in_either_frame(read):
    text, flat = table("time_usec,x,y,z", "{us},{x},{y},0"), JOURNEY * [1, 1, 0]
    with pytest.warns(chanemu.ChanemuWarning, match='columns = { x = "y", y = "x" }'):
        assert_journey(read(text), flat)
    assert_journey(read(text, columns={"x": "x"}), flat)
    assert_journey(read(text, columns={"x": "y", "y": "x"}, units={"z": "-1 m"}), flat[:, [1, 0, 2]])


def test_a_slow_track_is_read_in_seconds(read):
    with pytest.warns(chanemu.ChanemuWarning, match="7200 s long"):
        assert read("time,x,y,z\n0,0,0,5\n3600,100,0,5\n7200,200,0,5\n").times[-1] == 7200


def test_a_unit_in_a_heading_serves_only_its_column(read):
    text = "time,x (ft),y,z\n0,100,100,10\n"
    with pytest.warns(chanemu.ChanemuWarning, match='units = { y = "ft", z = "ft" }'):
        assert_journey(read(text), [[30.48, 100, 10]], [0])
    assert_journey(read(text, units={"y": "ft", "z": "ft"}), [[30.48, 30.48, 3.048]], [0])


def test_the_unit_of_x_does_not_displace_the_one_in_ys_heading(read):
    with pytest.warns(chanemu.ChanemuWarning, match="in different units"):
        assert_journey(read("t,x,y (m)\n0,100,100\n", units={"x": "ft"}), [[30.48, 100, 1.5]], [0])


def test_two_fields_may_be_hours_and_minutes(read):
    assert_journey(read(timed("23:50", "00:00", "00:10"), units={"time": "hh:mm"}), times=[0, 600, 1200])


def test_dates_whose_order_matters_need_it_named(read):
    text = timed("1/1/2024 10:00", "2/1/2024 10:00", "3/1/2024 10:00")
    with pytest.raises(chanemu.SceneError, match=r'line 3.*dates = "day-first"'):
        read(text)
    assert_journey(read(text, dates="day-first"), times=np.array([0, 1, 2]) * 86400)
    assert_journey(read(text, dates="month-first"), times=np.array([0, 31, 60]) * 86400)


def test_heights_may_be_ignored(read):
    assert_journey(read(table("t,lat,lon,baro_alt", "{t},{lat},{lon},{z}"), heights="ignore"), LEVEL)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("relative", "-5,0,0,0"),
        ("relative", "-5,,,"),
        ("relative", "-5,NaN,NaN,NaN"),
        ("PX4 GPS", "5,0,5,440000000,70000000,0,0,0,0"),
        ("PX4 local position", "5,0,nan,nan,0,0,0,0,0,nan,0,0,0"),
        ("ArduPilot GPS", "5,0,1,0,0,0,44,7,0,0"),
        ("gpsbabel", '0,44,7,0,"none",1980/01/06,0:00:00'),
    ],
)
def test_a_row_without_a_fix_is_left_out(name, row, read):
    with pytest.warns(chanemu.ChanemuWarning, match="line 2 has no fix"):
        assert_journey(read(LOGGERS[name].replace("\n", f"\n{row}\n", 1)))


def test_zero_degrees_are_a_place_near_an_origin_there(read):
    assert len(read("t,lat,lon\n0,0,0\n9,0.001,0\n", origin=[0, 0, 0]).times) == 2


def test_a_last_line_that_is_cut_short_is_left_out(read):
    with pytest.warns(chanemu.ChanemuWarning, match="line 5 is cut short"):
        assert_journey(read(timed(*TIMES) + "30,45.001,7.0"))


def test_a_last_line_that_lacks_only_a_remark_is_kept(read):
    text = table("t,x,y,z,remark", "{t},{x},{y},{z},a").removesuffix(",a\n")
    assert_journey(read(text))
    with pytest.warns(chanemu.ChanemuWarning, match='line 4 may be cut short within "z"'):
        assert_journey(read(text.removesuffix(".0")))


def test_rows_that_share_a_second_keep_the_speed_even(read):
    """Five rows a second at 10 m/s, from 0.6 s to 3.2 s."""
    line = read("time,x,y\n" + "".join(f"12:00:0{row // 5},{2 * row},0\n" for row in range(3, 17)))
    assert line.times == pytest.approx(np.arange(14) / 5)


def test_the_finer_of_two_clocks_is_used(read):
    rows = "".join(f"2026-05-31 12:00:0{ms // 1000},{ms},{ms / 100},0\n" for ms in (0, 100, 900, 1000, 1700))
    assert read("datetime,time_boot_ms,x,y\n" + rows).times == pytest.approx([0, 0.1, 0.9, 1, 1.7])


def test_a_clock_with_a_fault_is_not_passed_over_in_silence(read):
    with pytest.warns(chanemu.ChanemuWarning, match='"t" is passed over.*line 3'):
        assert_journey(read(table("t,datetime,x,y,z", "{a},{iso},{x},{y},{z}", a=[0, "1o", 20])))


def test_a_fix_that_is_logged_again_does_not_stop_the_node(read):
    rows = "".join(f"{row / 10},{45 + row // 2 * 2e-5:.5f},7\n" for row in range(41))
    with pytest.warns(chanemu.ChanemuWarning, match="more rows than fixes"):
        line = read("t,lat,lon\n" + rows)
    assert np.diff(line.values[:, 1]) / np.diff(line.times) == pytest.approx(11.1132, abs=1e-3)


def velocities(line):
    return np.diff(line.values, axis=0) / np.diff(line.times)[:, None]


@pytest.mark.parametrize("speed", [10, 0])
def test_held_heights_climb_evenly(speed, read):
    rows = np.arange(121)
    with pytest.warns(chanemu.ChanemuWarning, match="moves evenly"):
        line = read(northwards(rows / 10, rows // 10 * speed, 210 + rows // 10 * 3))
    assert velocities(line) == pytest.approx(np.tile([0, speed, 3], (120, 1)), abs=0.01)


def test_a_stop_among_held_fixes_ends_without_a_dart(read):
    fixes = np.repeat([*range(8), *[7] * 4, *range(8, 15)], 10)[:-9]
    line = read(northwards(np.arange(len(fixes)) / 10, 10 * fixes), repeats="fixes")
    assert velocities(line)[:, 1] == pytest.approx([10] * 70 + [0] * 40 + [10] * 70, abs=0.01)


HELD = {
    "x and y": ("time,x,y\n" + "".join(f"{row / 10},0,{row // 2 * 2}\n" for row in ROWS), 1, 20),
    "few fixes": (northwards(ROWS / 10, ROWS // 10 * 10), 1, 100),
    "slow fixes": (northwards(ROWS, ROWS // 2 * 20), 1, 20),
    "two fixes": (northwards(ROWS / 10, ROWS // 40 * 40), 1, 400),
    "heights alone": (northwards(ROWS / 10, 2 * ROWS, 210 + ROWS // 10 * 10), 2, 100),
}


@pytest.mark.parametrize("name", HELD)
def test_repeats_that_may_be_stops_are_kept_until_the_scene_settles_it(name, read):
    """Each moves at 10 m/s along one axis."""
    text, axis, dart = HELD[name]
    with pytest.warns(chanemu.ChanemuWarning, match='darts on.*repeats = "fixes"'):
        kept = read(text)
    assert velocities(kept)[:, axis].max() == pytest.approx(dart, rel=1e-4)
    assert np.array_equal(read(text, repeats="stops").values, kept.values)
    assert velocities(read(text, repeats="fixes"))[:, axis] == pytest.approx(10, abs=0.01)


def test_pauses_and_rounded_heights_are_not_taken_for_held_fixes(read):
    line = read("time,x,y\n0,0,0\n10,0,0\n20,100,0\n30,100,0\n40,200,0\n")
    assert velocities(line)[:, 0] == pytest.approx([0, 10, 0, 10])
    assert read(northwards(ROWS, ROWS, 210 + ROWS // 5)).values[:, 2] == pytest.approx(10 + ROWS // 5)


def test_a_false_fix_is_warned_of(read):
    with pytest.warns(chanemu.ChanemuWarning, match="leaps at 500 m/s to line 7"):
        read("t,x,y\n" + "".join(f"{t},{t + 499 * (t == 5)},0\n" for t in range(9)))


def gpx(*tracks):
    return (
        "<gpx>" + "".join(f"<trk><name>{name}</name><trkseg>{text}</trkseg></trk>" for name, text in tracks) + "</gpx>"
    )


POINTS = table("", '<trkpt lat="{lat}" lon="{lon}"><ele>{alt}</ele><time>2026-05-31T12:00:{t:02}Z</time></trkpt>')


def test_gpx_with_untimed_points_needs_a_speed(read):
    text = gpx(("walk", re.sub("<time>[^<]*:10Z</time>", "", POINTS)))
    with pytest.raises(chanemu.SceneError, match=r"point 2: has no time.*speed"):
        read(text, name="a.gpx")
    legs = np.hypot([111.132, 78.847], 10) / 2
    line = read(text, name="a.gpx", speed=2)
    assert line.times == pytest.approx([0, legs[0], legs.sum()], abs=0.01)


def test_one_track_of_a_packed_gpx_file_is_chosen_by_its_name(read):
    text = gpx(("other", POINTS.replace('"45', '"45.1" a="')), ("mine", POINTS))
    assert_journey(read(gzip.compress(text.encode()), name="a.gpx.gz", vehicle="mine"))


def fcd(pattern, options=""):
    steps = table("", f'<timestep time="{{t}}.00">{pattern}</timestep>')
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- generated\n<configuration>{options}</configuration>\n-->\n'
    return f"{head}<fcd-export>{steps}</fcd-export>"


CARS = '<vehicle id="bus" x="5.10" y="9.00"/><vehicle id="car" x="{x}" y="{y}" speed="9"/>'
SUMO = {
    "XML": fcd(CARS),
    "packed": gzip.compress(fcd(CARS).encode()),
    "a flat network": fcd('<vehicle id="car" x="{x}" y="{y}" z="0.00"/>'),
    "a person": fcd('<vehicle id="bus" x="5" y="9"/><person id="car" x="{x}" y="{y}"/>'),
    "geo": fcd('<vehicle id="car" x="{lon}" y="{lat}"/>', '<fcd-output.geo value="true"/>'),
    "CSV": table("timestep_time;vehicle_id;vehicle_x;vehicle_y\n0.00;;;", "{t};bus;5;9\n{t};car;{x};{y}"),
    "CSV with persons": table(
        "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_x;person_y", "{t};bus;5;9;;;\n{t};;;;car;{x};{y}"
    ),
    "geo CSV": table("timestep_time;vehicle_id;vehicle_x;vehicle_y", "{t};car;{lon:.6f};{lat:.6f}"),
}


@pytest.mark.parametrize("name", SUMO)
def test_sumo_gives_the_named_vehicle_at_the_nodes_height(name, read):
    assert_journey(read(SUMO[name], name="fcd", vehicle="car"), LEVEL)


def test_the_antenna_rides_above_sumos_road(read):
    assert_journey(read(fcd('<vehicle id="a" x="{x}" y="{y}" z="{z}"/>')), np.add(JOURNEY, [0, 0, 1.5]))


def test_a_person_and_a_vehicle_with_one_id_are_told_apart(read):
    text = fcd('<vehicle id="0" x="5" y="9"/><person id="0" x="{x}" y="{y}"/>')
    with pytest.raises(chanemu.SceneError, match='write "vehicle 0" or "person 0"'):
        read(text, vehicle=0)
    assert_journey(read(text, vehicle="person 0"), LEVEL)


def test_the_vehicles_of_one_file_keep_one_clock(read):
    text = table("timestep_time;vehicle_id;vehicle_x;vehicle_y\n40;bus;5;9", "1{t:02};car;{x};{y}")
    with pytest.warns(chanemu.ChanemuWarning, match='"car" appears 60 s after.*start = 60'):
        assert_journey(read(text, vehicle="car"), LEVEL, [60, 70, 80])
    assert read(text, vehicle="car", start="65 s").leg(0).value_at(0) == pytest.approx([0, 55.566, 1.5])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (SUMO["XML"], {}, '2 vehicles.*"bus", "car"'),
        (SUMO["CSV"], {"vehicle": "carr"}, 'did you mean "car"'),
        (SUMO["XML"][:-30], {"vehicle": "car"}, "cut short"),
        (SUMO["packed"][:-30], {"vehicle": "car"}, "cannot be read"),
        (SUMO["geo CSV"], {"origin": None}, '"vehicle_x" may hold degrees'),
        ('<!DOCTYPE a [<!ENTITY b "c">]><fcd-export></fcd-export>', {}, "entities"),
        ("<kml></kml>", {}, "gpsbabel"),
        (b"ULog\x01\x125", {}, "ulog2csv"),
        ("t,lat,lon\n0,0,0\n", {}, "no row with a fix"),
        ("t,x,y\n0,0,0\n0,5,0\n1,1,0\n1,6,0\n".replace(",5,", ",90,"), {}, "several vehicles"),
        (timed("12:59:50", "1:00:00", "1:00:10"), {}, "line 3: its time runs backwards"),
        (timed("1:00:00 CEST", "1:00:10 CET", "1:00:20 CET"), {}, "line 3.*another time zone"),
        (LOGGERS["metres and the sea"], {"origin": None}, "needs origin"),
        (table("t,lat,lon,alt", "{t},{lat7},{lon7},{mm}"), {"units": {"latitude": "1e-7 deg"}}, "may not be in metres"),
        (timed(*TIMES), {"columns": {"time": "tiem"}}, 'columns.time; did you mean "time"'),
        (timed(*TIMES), {"units": {"time": "m"}}, "units.time"),
        (timed(*TIMES), {"units": {"x": "ft"}}, "x has no use"),
        (timed(*TIMES), {"units": {"time": "ms"}, "speed": 3}, "units.time has no use beside speed"),
        (timed(*TIMES), {"repeats": "fixes", "speed": 3}, "repeats .*has no use beside speed"),
        (timed(*TIMES), {"vehicle": "a"}, "no column of vehicles"),
        (timed(*TIMES), {"start": 20}, "leaves nothing"),
        ("t,x,y\n0,0,0\n", {"heights": "above-sea"}, "no column of heights"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_names_the_cause(text, keys, message, read):
    with pytest.raises(chanemu.SceneError, match=message):
        read(text, **keys)


def test_a_stored_scene_reads_its_track_the_same_way(tmp_path):
    (tmp_path / "a.csv").write_text(table("when,id,lat,lon,alt", "{ms},7,{lat},{lon},{z}"))
    keys = {"columns": {"time": "when"}, "units": {"time": "ms"}, "heights": "above-ground", "vehicle": 7}
    scene = make_scene(ue={"trajectory": {"file": tmp_path / "a.csv", **keys}}, link=custom(), origin=ORIGIN)
    assert_journey(motions_at_start(chanemu.Scene.from_dict(scene.to_dict()))["ue"].track)


def test_keys_of_a_file_are_refused_without_one():
    with pytest.raises(chanemu.SceneError, match=r"trajectory\.heights .* needs a file"):
        make_scene(ue={"trajectory": {"waypoints": [[0, 0, 0]], "heights": "ignore"}})
