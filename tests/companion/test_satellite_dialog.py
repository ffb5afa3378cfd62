"""The Satellite Channel's dialog, through GRC's own compiler."""

import ast
import inspect

import yaml

from chanemu.blocks import satellite_channel
from support.companion import compiled, copied_example
from support.helpers import ROOT
from support.orbits import STATION, TLE


def arguments_in(program):
    calls = (node for node in ast.walk(ast.parse(program.read_text())) if isinstance(node, ast.Call))
    call = next(call for call in calls if getattr(call.func, "attr", "") == "satellite_channel")
    return {keyword.arg: ast.unparse(keyword.value) for keyword in call.keywords}


def test_the_dialog_can_set_every_argument():
    make = yaml.safe_load((ROOT / "grc/chanemu_satellite_channel.block.yml").read_text())["templates"]["make"]
    assert [name for name in inspect.signature(satellite_channel).parameters if f" {name}=" not in make] == []


def test_a_file_of_elements_lies_beside_the_flowgraph_and_hidden_values_stay_out(tmp_path):
    (tmp_path / "elements.txt").write_text("\n".join(TLE))
    dialog = {"orbit": "file", "tle_file": "elements.txt", "satellite": "44830", "station": str(STATION)}
    path = copied_example("satellite_pass", tmp_path, noise="budget", **dialog)
    result = compiled(path)
    assert result.returncode == 0, result.stdout
    arguments = arguments_in(path.with_suffix(".py"))
    assert (arguments["start_time"], arguments["sat_power_dbm"]) == ("'next pass'", "30")
    assert not arguments.keys() & {"height", "tle", "geostationary", "snr_db", "gateway"}
    assert "follow_dialog('snr_db'" not in path.with_suffix(".py").read_text()


def test_a_fault_in_the_elements_is_the_blocks_own_error(tmp_path):
    lines = {"tle_line_1": TLE[0], "tle_line_2": TLE[1][:-1] + "1"}
    result = compiled(copied_example("satellite_pass", tmp_path, orbit="tle", **lines))
    assert result.returncode != 0
    assert "checksum" in result.stdout
