"""The TDL Channel block, and its likeness to the faders of gr-channels."""

import numpy as np
import pytest
import yaml
from gnuradio import blocks, channels, gr

from chanemu.blocks.tdl_channel import tdl_channel
from support.companion import compiled, copied_example, run_program
from support.flowgraphs import streamed
from support.helpers import error_db, power_db, white_noise
from support.sounding import flat_gains, link_of


def link_state(block):
    return block.command({"op": "state"})["links"]["bs-ue"]


def dialog(folder, **parameters):
    """The CDL example, with this block in the place of its own."""
    path = copied_example("cdl_spectrum", folder, **{"profile": "TDL-A"} | parameters)
    data = yaml.safe_load(path.read_text())
    next(block for block in data["blocks"] if block["name"] == "channel")["id"] = "chanemu_tdl_channel"
    path.write_text(yaml.safe_dump(data))
    return path


def test_the_block_streams_what_the_scene_would():
    keys = {"profile": "TDLC300-100", "correlation": "medium"}
    block = tdl_channel(sample_rate=30.72e6, bs_antennas=2, ue_antennas=4, seed=1, **keys)
    x = white_noise(2, 20_000)
    assert error_db(streamed(block, x), link_of(bs=2, ue=4, **keys).process(x)) < -100


@pytest.mark.filterwarnings("ignore:.*has no effect on")
def test_settings_wait_for_a_profile_that_they_suit():
    block = tdl_channel(sample_rate=1e6, profile="hst-750", correlation="high")
    block.set_delay_spread(40e-9)
    block.set_k_factor_db(3)
    assert link_state(block)["max_doppler"] == 750
    block.set_profile("rice")
    assert (link_state(block)["k_factor_db"], link_state(block)["correlation"]) == (3, "high")
    block.set_profile("TDL-D")
    assert link_state(block)["delay_spread"] == 40e-9 and "k_factor_db" not in link_state(block)


def test_a_bad_value_changes_nothing_then_or_later():
    block = tdl_channel(sample_rate=1e6, profile="EVA70")
    block.set_max_doppler(-1)
    block.set_profile("EVB")
    block.set_correlation("high")
    assert [link_state(block)[key] for key in ("profile", "max_doppler", "correlation")] == ["EVA", 70, "high"]


def test_the_dialog_compiles_and_its_variables_reach_the_running_block(tmp_path):
    path = dialog(tmp_path, correlation="'high'", max_doppler="speed * 10", maxoutbuf="8192")
    result = compiled(path)
    assert result.returncode == 0, result.stdout + result.stderr
    script = """
flowgraph.set_speed(7); flowgraph.set_spread_ns(500); flowgraph.set_samp_rate(2e6)
link = channel.command({"op": "state"})["links"]["bs-ue"]
print(link["profile"], round(link["delay_spread"] * 1e9), link["max_doppler"], link["correlation"])
"""
    result = run_program(path, script)
    assert "TDL-A 500 70.0 high\nstreamed" in result.stdout, result.stderr
    assert "does not follow to 2 MS/s" in result.stderr


def through(fader, count):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c(np.ones(count, complex)), fader, sink)
    flowgraph.run()
    return np.array(sink.data())[100:]


def depth(gains):
    return np.mean(np.abs(gains) ** 4) / np.mean(np.abs(gains) ** 2) ** 2


@pytest.mark.parametrize(
    ("los", "keys"), [(False, {"profile": "Rayleigh"}), (True, {"profile": "Rice", "k_factor_db": 6.02})]
)
def test_the_guides_mapping_matches_fading_model(los, keys):
    theirs = through(channels.fading_model(8, 0.01, los, 4, 1), 200_000)
    ours = flat_gains(link_of(top={"sample_rate": 1e4}, max_doppler=0.01 * 1e4, **keys), 200_000)
    assert power_db(ours) == pytest.approx(power_db(theirs), abs=0.2)
    assert depth(ours) == pytest.approx(depth(theirs), rel=0.1)
    if not los:
        assert power_db(np.diff(ours)) == pytest.approx(power_db(np.diff(theirs)), abs=1)


def test_the_guides_mapping_matches_selective_fading_model(tmp_path):
    theirs = through(channels.selective_fading_model(8, 0.01, False, 4, 1, [4, 8], [1, 0.5], 16), 200_000)
    (tmp_path / "taps.csv").write_text("delay_us,power_db\n400,0\n800,-6.02\n")
    keys = {"file": tmp_path / "taps.csv", "max_doppler": 100, "gain_db": 10 * np.log10(1.25)}
    ours = flat_gains(link_of("custom-TDL", top={"sample_rate": 1e4}, **keys), 200_000)
    assert power_db(ours) == pytest.approx(power_db(theirs), abs=0.2)
