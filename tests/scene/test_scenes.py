import copy
import json
import re

import numpy as np
import pytest

import chanemu
from support.helpers import ROOT, custom, make_scene, scene_dict


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"link": {"delay_spread": 300}}, "links[0].delay_spread = 300 is 300 seconds; for nanoseconds write 300e-9"),
        (
            {"link": {"delay_sprad": 1e-7}},
            'delay_sprad is not a known key of a CDL-C link; did you mean "delay_spread"?',
        ),
        ({"link": {"profile": "CDLC"}}, 'links[0].profile = "CDLC" is not known; did you mean "CDL-C"?'),
        ({"link": {"between": ["bs", "eu2"]}}, 'links[0].between[1] = "eu2" is not a node'),
        ({"link": {"between": ["bs", "bs"]}}, "joins a node to itself"),
        ({"link": {"between": "bs-ue"}}, "must be two node names"),
        ({"link": {"direction": "down"}}, 'did you mean "downlink"?'),
        ({"link": {"propagation_delay": "yes"}}, "must be true or false"),
        ({"link": {"gain_db": True}}, "links[0].gain_db = true is not a level"),
        ({"link": {"delay_spread": "300 MHz"}}, "has no unit of time"),
        ({"link": {"delay_spread": -1e-9}}, "is outside the range"),
        ({"link": {"delay_spread": 1e-3}}, "the limit for this link is 16384 taps"),
        ({"link": {"k_factor_db": 9}}, "links[0].k_factor_db needs a direct ray"),
        ({"link": {"profile": "custom"}}, "links[0].paths is missing"),
        ({"link": custom({}, {"power": 0})}, 'links[0].paths[1].power is not a known key; did you mean "power_db"?'),
        ({"link": custom({"matrix": [[1, 0]]})}, "links[0].paths[0].matrix must be 1 by 1"),
        ({"ue": {"position": [1, float("nan"), 0]}}, "nodes.ue.position[1] = nan is not a finite number"),
        ({"ue": {"position": [1, 2]}}, "nodes.ue.position = [1, 2] must be three lengths"),
        ({"ue": {"velocity": [9e3, 9e3, 0]}}, "the limit is 10000 m/s"),
        ({"ue": {"snr": 20}}, 'did you mean "snr_db"?'),
        ({"ue": {"antenna": "dipole"}}, 'nodes.ue.antenna = "dipole" must be a table'),
        ({"ue": {"antenna": {"polarisation": "v"}}}, 'did you mean "polarization"?'),
        ({"ue": {"antenna": {"rows": 1.5}}}, "nodes.ue.antenna.rows = 1.5 is not a whole number"),
        ({"ue": {"antenna": {"rows": 32, "columns": 32}}}, "nodes.ue.antenna has 1024 ports; the limit is 256"),
        ({"ue": {"antenna": {"rows": 99}}, "bs": {"antenna": {"rows": 99}}}, "the limit is 4096 pairs"),
        ({"ue": {"position": [7e8, 0, 0]}, "link": {"propagation_delay": True}}, "700000 km apart"),
        ({"carrier_frequency": 3.5}, 'carrier_frequency = 3.5 is 3.5 Hz; for GHz write 3.5e9 or "3.5 GHz"'),
        ({"carrier_frequency": "3,5 GHz"}, "write a decimal point"),
        ({"sample_rate": 30.72}, "for MS/s write 30.72e6"),
        ({"sample_rate": 10**400}, "is not a finite number"),
        ({"version": 99}, "version = 99 needs a later chanemu"),
        ({"links": []}, "links has 0 entries"),
        ({"links": {"between": ["bs", "ue"]}}, "[[links]]"),
        ({"links": [{"between": ["bs", "ue"], "profile": "CDL-A"}] * 2}, 'links[1] is a second link named "bs-ue"'),
        ({"links": [{"between": ["bs", "ue"], "profil": "CDL-A"}]}, 'did you mean "profile"?'),
    ],
)
def test_a_wrong_scene_gets_one_line_that_names_the_place(overrides, message):
    with pytest.raises(chanemu.SceneError, match=re.escape(message)) as caught:
        make_scene(**overrides)
    assert "\n" not in str(caught.value)


def test_quantities_may_carry_units():
    with_units = make_scene(
        sample_rate="30.72 MS/s",
        carrier_frequency="3500MHz",
        ue={
            "position": ["0.2 km", 0, "150 cm"],
            "velocity": ["108 km/h", 0, "\N{MINUS SIGN}1 m/s"],
            "snr_db": "20 dB",
        },
        link={"profile": "cdl-c", "delay_spread": "0.3 \N{MICRO SIGN}s"},
    )
    assert with_units == make_scene(ue={"velocity": [30, 0, -1], "snr_db": 20}, link={"delay_spread": 300e-9})


def test_numpy_values_are_numbers():
    scene = make_scene(seed=np.int64(1), ue={"position": np.array([200, 0, 1.5], np.float32)})
    assert scene == make_scene()


@pytest.mark.parametrize(
    "link",
    [{"profile": "CDL-D", "k_factor_db": 3, "asa": 20}, custom({"matrix": [["1-2j"]], "delay": "1 us"})],
)
def test_a_scene_survives_its_own_json(link):
    data = scene_dict(link=link, bs={"antenna": {"slants": [30]}})
    untouched = copy.deepcopy(data)
    scene = chanemu.Scene.from_dict(data)
    assert chanemu.Scene.from_dict(json.loads(json.dumps(scene.to_dict()))) == scene
    assert data == untouched


STREET = ROOT / "examples/scenes/street.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_file_as_people_save_it_reads_as_a_clean_one(tmp_path, encoding, line_end, suffix):
    clean = chanemu.load_scene(STREET)
    text = "# 45\N{DEGREE SIGN}\n" + STREET.read_text() if suffix == ".toml" else json.dumps(clean.to_dict(), indent=1)
    path = tmp_path / f"scene{suffix}"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert chanemu.load_scene(path) == clean


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (STREET.read_bytes()[:-6], "cut short"),
        (STREET.read_bytes().split(b"[[links]]")[0], "links is missing"),
        (b"\nsample_rate = 3 MHz", "line 2.*needs quotes"),
        (b'{"seed": 1, "seed": 2}', '"seed" twice'),
        (b'{"sample_rate": ', "not valid JSON"),
        (b'\n\nx = "1 \xb5s"', "not UTF-8 at line 3"),
        (b"x = " + b"[" * 100_000, "nests too deeply"),
        (bytes(range(256)), "not valid TOML"),
        (b" " * 5_000_000, "larger than the limit"),
    ],
    ids=range(10),
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, content, message):
    path = tmp_path / "scene.toml"
    path.write_bytes(content)
    with pytest.raises(chanemu.SceneError, match=f"^{re.escape(str(path))}: .*{message}"):
        chanemu.load_scene(path)


def test_a_missing_file_is_a_scene_error(tmp_path):
    with pytest.raises(chanemu.SceneError, match="No such file"):
        chanemu.load_scene(tmp_path / "absent.toml")
