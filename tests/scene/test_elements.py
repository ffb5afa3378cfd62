"""Two-line elements and OMM files, as people really have them."""

import json
from datetime import UTC, datetime

import pytest

import chanemu
from support.orbits import TLE, edited, orbit_scene

EPOCH = datetime(2019, 12, 7, 17, 12, 38, 753280, UTC)
FIGURES = 15.64530769, 0.0039768, 97.001, 205.8597, 250.5386, 109.1267, -0.00012345
LINES = [edited(TLE[0], " 00000+0", "-12345-3"), TLE[1]]
OTHER = [edited(line, "44830", "A0001") for line in TLE]
OMM = {
    "OBJECT_NAME": "ATL-1 (MO-106)",
    "MEAN_ELEMENT_THEORY": "SGP4",
    "EPOCH": "2019-12-07T17:12:38.753280",
    "MEAN_MOTION": "15.64530769",
    "ECCENTRICITY": ".0039768",
    "INCLINATION": "97.001",
    "RA_OF_ASC_NODE": "205.8597",
    "ARG_OF_PERICENTER": "250.5386",
    "MEAN_ANOMALY": "109.1267",
    "NORAD_CAT_ID": "44830",
    "BSTAR": "-.12345E-3",
    "MEAN_MOTION_DDOT": "0",
}
SECOND = OMM | {"OBJECT_NAME": "SMOG-P", "NORAD_CAT_ID": "44832", "INCLINATION": "50"}


def as_kvn(*tables):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n" + "".join(f"{k} = {v}\n" for k, v in t.items()) for t in tables
    )


def as_xml(*tables):
    bodies = ("".join(f"<{key}>{value}</{key}>" for key, value in table.items()) for table in tables)
    messages = "".join(f"<omm><body><segment><data>{body}</data></segment></body></omm>" for body in bodies)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm xmlns="urn:ccsds:schema:ndmxml">{messages}</ndm>'


def as_csv(*tables):
    return "\n".join(",".join(row) for row in (tables[0], *(table.values() for table in tables)))


def elements_of(trajectory, near=None):
    return orbit_scene(trajectory).nodes["sat"].trajectory.elements(near)


def assert_is_atl_1(elements):
    assert (elements.number, elements.epoch) == ("44830", EPOCH)
    keys = "mean_motion", "eccentricity", "inclination", "ascending_node", "perigee", "mean_anomaly", "drag"
    assert [getattr(elements, key) for key in keys] == pytest.approx(FIGURES, rel=1e-12)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", **keys):
        (tmp_path / "elements.txt").write_bytes(text.encode(encoding))
        return {"tle_file": str(tmp_path / "elements.txt"), **keys}

    return save


@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        LINES[::-1],
        ["ATL-1", *LINES],
        ["0 ATL-1", "", *LINES[::-1]],
        "\r\n".join(["1 KUNS", *LINES, ""]),
        [f"  {line}\t \r" for line in LINES],
        [" ".join(line.split()) for line in LINES],
        [line.replace(" ", "  ") for line in LINES],
        [line.replace(" ", "\xa0").replace("-", "\N{MINUS SIGN}") for line in LINES],
    ],
)
def test_pasted_lines_read_the_same_as_clean_ones(lines):
    assert_is_atl_1(elements_of({"tle": lines}))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([TLE[0], TLE[1].replace("97.0", "98.0")], "line 2 ends in the checksum 0, but its digits give 1"),
        ([TLE[0][:-1], TLE[1]], "line 1 has 68 characters, not 69"),
        ([TLE[0], TLE[1].replace("205.", "25.")], "line 2 has 68 characters"),
        ([TLE[0], TLE[1][:40]], "line 2 does not have the layout of a TLE: it has 40"),
        ([TLE[1], TLE[1]], "whose first line is missing"),
        ([TLE[0], OTHER[1]], "different satellites, 44830 and 100001"),
        ([edited(TLE[0], "+0 0 ", "+0 4 "), TLE[1]], "SGP4-XP"),
        (TLE + OTHER, "has 2 sets of elements"),
        ("atl.tle", "a file is named with tle_file"),
    ],
)
def test_damaged_lines_are_refused_with_the_cause(lines, message):
    with pytest.raises(chanemu.SceneError, match=f"nodes.sat.trajectory.tle .*{message}"):
        elements_of({"tle": lines})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "\r\n".join(["SMOG-P", OTHER[0][:-1] + "x", OTHER[1], "ATL-1 (MO-106)   ", *LINES]),
        as_kvn(SECOND, OMM | {"EPOCH": "2019-341T17:12:38.75328Z", "INCLINATION": "97.001 [deg]"}),
        as_xml(SECOND, OMM).replace("<MEAN_MOTION>", '<MEAN_MOTION units="rev/day">'),
        json.dumps([SECOND, OMM | {"NORAD_CAT_ID": 44830, "INCLINATION": 97.001, "DECAY_DATE": None}]),
        as_csv(SECOND, OMM),
        as_csv(SECOND, OMM).replace(",", ";").replace(".", ","),
    ],
    ids=["tle", "kvn", "xml", "json", "csv", "spreadsheet"],
)
def test_a_satellite_is_chosen_from_a_file_by_name_or_number(text, encoding, saved):
    for satellite in (44830, "atl-1 (mo-106)", "MO-106"):
        assert_is_atl_1(elements_of(saved(text, encoding, satellite=satellite)))


def test_of_several_epochs_the_nearest_is_taken(saved):
    trajectory = saved(as_csv(OMM | {"EPOCH": "2019-12-01T00:00:00"}, OMM, OMM | {"EPOCH": "2019-12-20T00:00:00"}))
    assert_is_atl_1(elements_of(trajectory, datetime(2019, 12, 9, tzinfo=UTC)))
    assert elements_of(trajectory).epoch.day == 20


@pytest.mark.parametrize(
    ("text", "satellite", "message"),
    [
        (as_csv(OMM, SECOND), None, 'has 2 satellites; choose one .*"SMOG-P" \\(44832\\)'),
        (as_csv(OMM, SECOND), "SMOG", 'did you mean "SMOG-P"'),
        (as_csv(OMM | {"OBJECT_NAME": "SMOG-P"}, SECOND), "SMOG-P", "give the number of one"),
        (as_csv(OMM | {"EPOCH": "12:38.8"}), None, "line 2: EPOCH .* a spreadsheet may have changed it"),
        (",".join(OMM), None, "has no row with a MEAN_MOTION"),
        (as_csv(OMM)[:-5], None, "line 2 has no BSTAR"),
        (as_kvn(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), None, "is not SGP4"),
        (as_kvn(OMM | {"TIME_SYSTEM": "TAI"}), None, "is not UTC"),
        (as_kvn(OMM | {"INCLINATION": "1.69 [rad]"}), None, "must be in deg"),
        (as_xml(OMM | {"MEAN_MOTION": "1564530769"}), None, "is not a number from"),
        (as_xml(OMM)[:-20], None, "is not valid XML"),
        ("<!DOCTYPE html><html>", None, "is a web page"),
        ("No GP data found", None, 'starts with "No GP data found"'),
        ("\n", None, "is empty"),
    ],
)
def test_a_file_that_gives_no_one_orbit_is_refused_with_the_cause(text, satellite, message, saved):
    with pytest.raises(chanemu.SceneError, match=f"elements.txt: .*{message}"):
        elements_of(saved(text, satellite=satellite))
