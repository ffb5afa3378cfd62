import numpy as np

import chanemu
from support.flowgraphs import until
from support.helpers import custom, error_db, white_noise
from support.rfsim_radios import Gnb, NrUe, rfsim_cell
from support.zmq_radios import StandIn, bridged, cell, cell_dict


def test_each_seconds_line_counts_that_seconds_clipped_samples(caplog):
    scene, lines = cell(direction="downlink", link=custom(), sample_rate=1e3), []
    x = np.full(3000, 0.1, np.complex64)
    x[500:507], x[1500:1503] = 2, 2j
    with bridged(scene, show_levels=lines.append) as (exchange, _), StandIn(scene, "bs") as bs:
        bs.send(x)
        with StandIn(scene, "ue") as ue:
            ue.receive(3000)
            until(lambda: len(lines) == 3)
    assert lines[0].endswith("(peak 6.0), 7 clipped") and lines[1].endswith("(peak 6.0), 3 clipped")
    assert lines[2] == "3 s bs: sends -20.0 dBFS (peak -20.0)\n3 s ue: receives -20.0 dBFS (peak -20.0)"
    assert exchange.radios[1].clipped == 10
    assert caplog.text.count("will clip; set back_off_db = 10 in its zmq table") == 1


def test_a_back_off_lowers_signal_and_noise_alike():
    data = cell_dict(direction="downlink", ue={"snr_db": 10})
    data["nodes"]["ue"]["zmq"]["back_off_db"] = "20 dB"
    scene, x = chanemu.Scene.from_dict(data), white_noise(1, 2000)
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        bs.send(x[0])
        assert error_db(ue.heard(2000), chanemu.Emulator(scene).process(x) / 10) < -100


def test_an_int16_radios_levels_are_against_its_own_full_scale_and_a_weak_one_is_told(caplog):
    keys, lines = {"bs": {"full_scale": 3277}, "ue": {"back_off_db": 85}}, []
    scene = rfsim_cell(direction="downlink", link=custom(), sample_rate=1e4, keys=keys)
    with bridged(scene, show_levels=lines.append), Gnb(scene) as gnb, NrUe(scene) as ue:
        gnb.write(0, np.full((1, 10_000), 0.1))
        ue.run(np.zeros((1, 10_000)), 10_000)
        until(lambda: lines)
    assert lines == ["1 s bs: sends -20.0 dBFS (peak -20.0)\n1 s ue: receives -85.0 dBFS (peak -85.0)"]
    assert "ue receives only -85.0 dBFS" in caplog.text
