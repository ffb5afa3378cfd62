import copy
import json
import pickle

import numpy as np
import pytest

import chanemu
from chanemu.profiles.tables import table_file
from support.helpers import accepted, error_db, make_emulator, scene_dict
from support.sounding import delay_profile, link_of

TAPS = "delay_ns,power_db\n0,0\n100.5,-3\n400,-10\n"
ANGLES = "AOD in [°],AOA in [°],ZOD in [°],ZOA in [°]"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "paths.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def assert_same_channel(ours, theirs):
    for emulator in (ours, theirs):
        emulator.skip(100_000)
    ours, theirs = ours.paths("bs", "ue"), theirs.paths("bs", "ue")
    assert ours.delays == pytest.approx(theirs.delays, rel=1e-9, abs=0)
    assert error_db(ours.gains, theirs.gains) < -100


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TAPS, "utf-8"),
        ("Site 4\r\n\r\nTap;Delay (µs);Power [dB]\r\n1;0;0\r\n2;0,1005;-3\r\n3;0,4;-10\r\n;;\r\n", "utf-8-sig"),
        ("Relative power [dB]\tExcess tap delay [ns]\n0\t0\n−3\t100.5\n−10\t400\n", "utf-16"),
        ("delay,power\n0,0\n100.5 ns,-3 dB\n4e-7,-10\n", "utf-8"),
        (TAPS + "#50,-1\n# weak, left out\n#Check!\n", "utf-8"),
        ("delay_ns,Power (dBm)\n0,-71\n100.5,-74\n400,-81\n", "utf-8"),
        ("delay_ns,Power in [dBW]\n0,20\n100.5,17\n400,10\n", "utf-8"),
        ("delay_ns,power\n0,-71 dBm\n100.5,-74 dBm\n400,-81 dBm\n", "utf-8"),
        ("delay_ns,power_mw\n0,2\n100.5,1.0023745\n400,0.2\n", "utf-8"),
        ("delay_ns,power\n0,1 mW\n100.5,501.18723 µW\n400,1e-4 W\n", "utf-8"),
        (
            ",Tap #,delay_ns,power_db,Doppler spectrum,Notes,K\n0,1,0,0,Jakes,wall,\n1,2,100.5,-3,Classic\n2,3,400,-10",
            "utf-8",
        ),
        ("delay_ns,power_db,type\n0,0,-\n100.5,-3,\N{EN DASH}\n400,-10,\n", "cp1252"),
    ],
)
@pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")
def test_delays_are_as_written_and_powers_sum_to_one(saved, text, encoding):
    delays, powers = delay_profile(link_of("custom-TDL", file=saved(text, encoding)))
    assert delays * 1e9 == pytest.approx([0, 100.5, 400])
    assert powers == pytest.approx(np.array([1, 10**-0.3, 0.1]) / (1.1 + 10**-0.3))


@pytest.mark.parametrize(
    ("profile", "text", "message"),
    [
        ("TDL", "delay_ns,power_db,doppler_hz\n0,0,50\n9,-3,70\n", '"doppler_hz" is not used; .*max_doppler'),
        ("TDL", "delay_ns,power_db,Spectrum\n0,0,Jakes\n9,-3,Gauss I\n", '"Spectrum" is not used'),
        ("TDL", "delay_ns,power_db,K (dB)\n0,0,9\n9,-3,\n", r'"K \(dB\)" is not used; .*"LOS"'),
        ("TDL", "delay_ns,power_db,phase_deg\n0,0,90\n", '"phase_deg" is not used; .*"custom"'),
        ("TDL", "delay_ns,power_db,AoA\n0,0,90\n", '"AoA" is not used; .*"custom-CDL"'),
        ("TDL", "delay_ns,power_db,enabled\n0,0,no\n", '"enabled" is not used; remove it'),
        ("TDL", "Normalized delay (ns),power_db\n0,0\n9,-3\n", 'the unit "ns" of normalized_delay is not used'),
        ("TDL", "delay_ns,power\n0,0.7\n9,0.3\n", "read as dB, but look linear;"),
        ("TDL", "delay_ns,gain\n0,0\n9,12\n", "read as dB, but look linear, or like losses"),
        ("TDL", "delay,power_db\n0,0\n0.002,-3\n", "read as seconds, up to 0.002"),
        ("CDL", "delay_ns,power_db,aod,aoa,zod,zoa\n0,0,-3,0.2,1.6,1.5\n", "look like radians"),
    ],
    ids=lambda value: value[:30],
)
def test_a_column_that_is_not_used_or_a_doubtful_unit_gets_one_warning(saved, profile, text, message):
    with pytest.warns(chanemu.ChanemuWarning, match=message) as caught:
        emulator = make_emulator(link={"profile": f"custom-{profile}", "file": saved(text)}, sample_rate=1e6)
        accepted(emulator, op="set", link="bs-ue", delay_spread=1e-6)
    assert len(caught) == 1


def test_a_delay_spread_scales_the_files_delays(saved):
    emulator = link_of("custom-TDL", file=saved("delay_us,power_db\n0,0\n2,0\n"), delay_spread="50 ns")
    assert delay_profile(emulator)[0] * 1e9 == pytest.approx([0, 100])


def test_a_single_tap_keeps_its_delay(saved):
    assert delay_profile(link_of("custom-TDL", file=saved("delay_us,power_db\n2,0\n")))[0] * 1e6 == pytest.approx([2])


def test_a_copy_of_tdl_d_is_tdl_d_wherever_its_direct_ray_stands(saved):
    rows = "".join(f"{delay},{power},Rayleigh\n" for delay, power in table_file("tdl")["TDL-D"]["taps"])
    file = saved(f"Normalized delay,Power in [dB],Fading distribution\n{rows}0,-0.2,LOS path\n")
    keys = {"delay_spread": 30e-9, "max_doppler": 100, "correlation": "medium"}
    assert_same_channel(link_of("custom-TDL", 2, 2, file=file, **keys), link_of("TDL-D", 2, 2, **keys))


@pytest.mark.parametrize("options", [{}, {"k_factor_db": 5, "asa": 30, "truncate_db": 20}])
def test_a_copy_of_cdl_d_is_cdl_d(saved, options):
    table = table_file("cdl")["CDL-D"]
    rows = [["Specular(LOS path)", *table["direct"]], *(["Laplacian", *row] for row in table["clusters"])]
    lines = [f"Cluster PAS,Normalized delay,Power in [dB],{ANGLES}", *(",".join(map(str, row)) for row in rows)]
    own = {"file": saved("\n".join(lines), "cp1252"), "cluster_asa": 8, "xpr_db": 11}
    nodes = {"bs": {"antenna": {"polarization": "cross", "columns": 2}}, "ue": {"velocity": [5, 9, 0]}}
    assert_same_channel(
        make_emulator(**nodes, link={"profile": "custom-CDL", **own, **options}),
        make_emulator(**nodes, link={"profile": "CDL-D", **options}),
    )


def test_a_changed_file_gives_the_next_scene_another_channel(saved):
    for delay in (100, 200):
        file = saved(f"normalized_delay,power_db,{ANGLES}\n0,0,0,0,90,90\n{delay / 100},0,9,9,90,90\n")
        assert delay_profile(link_of("custom-CDL", file=file))[0][-1] * 1e9 == pytest.approx(delay)


def test_commands_switch_to_a_scenes_table_and_open_no_file(saved, tmp_path):
    file = saved(TAPS)
    scene = scene_dict(profiles={"measured": {"profile": "custom-TDL", "file": "paths.csv"}})
    (tmp_path / "scene.json").write_text(json.dumps(scene))
    emulator = chanemu.Emulator(chanemu.load_scene(tmp_path / "scene.json"))
    refused = emulator.command({"op": "profile", "link": "bs-ue", "profile": "custom-TDL", "file": str(file)})
    assert "names a file, which a command cannot do" in refused["error"]
    file.unlink()
    accepted(emulator, op="profile", link="bs-ue", profile="measured")
    accepted(emulator, op="set", link="bs-ue", max_doppler=10)
    assert delay_profile(emulator)[0] * 1e9 == pytest.approx([0, 100.5, 400])
    assert json.loads(json.dumps(emulator.command({"op": "state"})))["links"]["bs-ue"]["file"] == str(file)


def test_a_scene_with_a_table_survives_copying(saved):
    scene = link_of("custom-TDL", file=saved(TAPS)).scene
    written = json.loads(json.dumps(scene.to_dict()))
    for other in (chanemu.Scene.from_dict(written), copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))):
        assert_same_channel(chanemu.Emulator(other), chanemu.Emulator(scene))


@pytest.mark.parametrize(
    ("profile", "text", "message"),
    [
        ("TDL", "delay,power\n0,0\n300,-3\n", 'line 3: delay = "300" is 300 seconds; name the column delay_ns'),
        ("TDL", "delay_ns,power\n-5,0\n", 'line 2: delay = "-5" is outside the range'),
        ("TDL", "delay_ns,power\n0,n/a\n", 'line 2: power = "n/a" is not a level'),
        ("TDL", "delay_ns,power (linear)\n0,1\n", 'gives power the unit "linear" in its heading'),
        ("TDL", "delay_ns,power\n0,0 dBm\n9,-30 dBW\n", 'line 3: power = "-30 dBW" has no unit of level'),
        ("TDL", "delay_ns,power\n0,2 mW\n9,1\n", 'line 3: power = "1" has no unit, though other rows have'),
        ("TDL", "delay_ns,power_mw\n0,1\n9,-3\n", 'line 3: power = "-3" is outside the range'),
        ("TDL", "tap,power\n1,0\n", "either delay or normalized_delay"),
        ("TDL", "0,0\n30,-1\n", "has no heading row"),
        ("TDL", "delay_ns,power,type\n0,0,Rice\n", 'line 2: type = "Rice" is not known'),
        ("TDL", "delay_ns,power,type\n0,0,LOS\n5,0,LOS\n", "is a second direct ray, after line 2"),
        ("TDL", "delay_ns,power\n" + "0,0\n" * 257, "has 257 rows; the limit is 256"),
        ("TDL", "delay_ms,power\n0,0\n9,0\n", "the limit for this link is 16384 taps"),
        ("CDL", TAPS, "the heading has no column for aod"),
        ("CDL", f"delay,power,{ANGLES}\n0,0,0,0,-10,90\n", 'line 2: zod = "-10" is outside the range from 0 to 180'),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_in_the_table_is_the_scenes(saved, profile, text, message):
    with pytest.raises(chanemu.SceneError, match=r"^links\[0\]\.file ") as caught:
        link_of(f"custom-{profile}", file=saved(text))
    assert message in str(caught.value)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#REF!", "#NV", "#¡VALOR!", "#N/D"])
def test_a_failed_formula_is_no_comment(saved, cell):
    with pytest.raises(chanemu.SceneError, match=r'line 5: delay = "#.*" is not a time'):
        link_of("custom-TDL", file=saved(f"{TAPS}{cell},-6\n"))


@pytest.mark.parametrize(
    ("cell", "code_page"),
    [
        ("#YOK", "cp1254"),
        ("#HIÁNYZIK", "cp1250"),
        ("#NENÍ_K_DISPOZICI", "cp1250"),
        ("#NEDOSTUPNÝ", "cp1250"),
        ("#Н/Д", "cp1251"),  # noqa: RUF001
    ],
)
@pytest.mark.parametrize("legacy", [False, True])
def test_nor_is_a_translated_one(saved, cell, code_page, legacy):
    with pytest.raises(chanemu.SceneError, match=r'line 5: delay = "#.*" is not a time'):
        link_of("custom-TDL", file=saved(f"{TAPS}{cell},-6\n", code_page if legacy else "utf-8"))


@pytest.mark.parametrize("cell", ["Прямой", "??????"])
def test_a_type_in_a_legacy_code_page_is_not_taken_for_none(saved, cell):
    with pytest.raises(chanemu.SceneError, match=r"line 2: type = .* is not known"):
        link_of("custom-TDL", file=saved(f"delay_ns,power,type\n0,0,{cell}\n", "cp1251"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(chanemu.SceneError, match=r'file = "gone.csv" cannot be read'):
        link_of("custom-TDL", file=tmp_path / "gone.csv")
    with pytest.raises(chanemu.SceneError, match="file is missing"):
        link_of("custom-CDL")
