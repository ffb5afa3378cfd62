import re

import pytest

import chanemu
from chanemu.bridge.forecast import bridge_factor
from chanemu.bridge.plan import loose_ends, planned_radios
from chanemu.cli.check import check
from support.rfsim_radios import rfsim_cell_dict
from support.zmq_radios import cell, cell_dict, saved


def test_check_lists_the_radios_and_gives_the_bridges_speed(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("chanemu.cli.check.real_time_factor", lambda scene: 50.0)
    check(saved(rfsim_cell_dict(zmq=["bs"], keys={"ue": {"listen": "0.0.0.0:4044"}}), tmp_path))
    text = " ".join(capsys.readouterr().out.split())
    assert "Radio bs: ZMQ, 1 transmit and 1 receive antennas" in text
    assert "the bridge listens on tcp://0.0.0.0:4044" in text and "needs --insecure" in text
    assert 0 < float(re.search(r"Through the bridge: about (\S+),", text)[1]) <= 50


def test_the_forecast_adds_each_ports_blocks_to_the_filters_time(monkeypatch):
    monkeypatch.setattr("chanemu.bridge.forecast._transfer_seconds", lambda size: 1e-9 * size * (size > 1))
    scene = cell(ports=2, sample_rate=1e7)  # eight ports of 80 MB/s, at 1 GB/s
    assert bridge_factor(scene, planned_radios(scene), 2.0) == pytest.approx(1 / (0.5 + 0.64))


def test_check_refuses_what_the_bridge_would(tmp_path):
    data = cell_dict(ports=2)
    data["nodes"]["ue"]["zmq"] = {"from_radio": ["2100"], "to_radio": ["2101"]}
    with pytest.raises(chanemu.SceneError, match=r"cell\.json: nodes\.ue\.zmq\.from_radio .* only one of from_radio"):
        check(saved(data, tmp_path))


def test_a_radio_that_leaves_ports_of_its_power_unused_is_told():
    data = cell_dict(ports=2, ue={"tx_power_dbm": 23})
    del data["nodes"]["ue"]["zmq"]["from_radio"][1]
    assert "so it radiates 3.0 dB less" in "".join(loose_ends(chanemu.Scene.from_dict(data)))
