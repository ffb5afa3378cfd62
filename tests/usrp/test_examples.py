"""The GRC examples, compiled as they are and run against the stand-in."""

import json
import pickle
import shutil

import pytest

from support.companion import compiled, run_program
from support.helpers import ROOT

EXAMPLES = sorted(path.name for path in (ROOT / "examples/usrp").glob("*.grc"))
# A stall makes the loop drop samples, as a slow machine would. Only those that it sends fill the output's meter,
# and two of the meter's windows hold a whole one after the change.
SCRIPT = """
assert sys.modules["gnuradio.uhd"].IS_STAND_IN
flowgraph.set_backoff(30)
goal = channel.nitems_written(0) + 0.6 * flowgraph.samp_rate
while channel.nitems_written(0) < goal or "from bs[0]: -20.0 dBFS" not in flowgraph._meters_label.text():
    stream(100_000)
print("level", max(port["level_db"] for port in channel.status()["outputs"]))
"""


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_sends_timed_bursts_and_shows_its_levels(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/usrp", tmp_path, dirs_exist_ok=True)
    device = {"model": "B210", "packet": 20_000, "stalls": [(2_000_000, 0.9)], "record": str(tmp_path / "record")}
    monkeypatch.setenv("STAND_IN_USRP", json.dumps(device))
    result = compiled(tmp_path / name)
    assert result.returncode == 0, result.stdout + result.stderr
    result = run_program(tmp_path / name, SCRIPT, control="tcp://127.0.0.1:*")
    assert "streamed" in result.stdout, result.stderr
    assert float(result.stdout.split("level ")[1].split()[0]) < -42
    record = pickle.loads((tmp_path / "record").read_bytes())
    assert "num_recv_frames=256" in record["settings"]["rx", "address", 0]
    assert "num_send_frames=256" in record["settings"]["tx", "address", 0]
    bursts = record["bursts"]
    assert bursts
    assert all(burst["time"] is not None for burst in bursts)
