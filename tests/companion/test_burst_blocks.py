"""The two GRC blocks, each compiled into a program and run."""

import json
import subprocess
import sys

import yaml

from support.companion import compiled
from support.helpers import custom, scene_dict

DRIVER = """
import time, pmt, packets
flowgraph = packets.packets()
flowgraph.start()
while not flowgraph.store.num_messages():
    time.sleep(0.01)
flowgraph.stop()
flowgraph.wait()
print([round(abs(sample), 2) for sample in pmt.c32vector_elements(pmt.cdr(flowgraph.store.get_message(0)))])
"""
STROBE = {"msg": "pmt.cons(pmt.make_dict(), pmt.make_c32vector(20, 1))", "period": "50"}
CHANNEL = {"scene": "scene.json", "control": "", "tail": "5"}


def received(folder, blocks, connections):
    """The first packet that reaches the block "store", when the block "entry" is sent packets of 20 ones."""
    blocks = [("strobe", "blocks_message_strobe", STROBE), *blocks, ("store", "blocks_message_debug", {})]

    def entry(name, kind, parameters):
        return {
            "name": name,
            "id": kind,
            "parameters": parameters,
            "states": {"coordinate": [8, 8], "state": "enabled"},
        }

    scene = scene_dict(sample_rate=1e6, link=custom({"delay": 3e-6}, gain_db=-20))
    (folder / "scene.json").write_text(json.dumps(scene))
    flowgraph = {
        "options": entry("packets", "options", {"id": "packets", "generate_options": "no_gui"}),
        "blocks": [entry(*block) for block in blocks],
        "connections": [["strobe", "strobe", "entry", "pdus"], *connections],
        "metadata": {"file_format": 1},
    }
    del flowgraph["options"]["name"], flowgraph["options"]["id"]
    (folder / "packets.grc").write_text(yaml.safe_dump(flowgraph))
    result = compiled(folder / "packets.grc")
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(subprocess.check_output([sys.executable, "-c", DRIVER], cwd=folder, timeout=100))


def test_the_pdu_block_returns_a_packet_with_its_tail(tmp_path):
    samples = received(tmp_path, [("entry", "chanemu_pdu_channel", CHANNEL)], [["entry", "pdus", "store", "store"]])
    assert samples == [0] * 3 + [0.1] * 20 + [0] * 2


def test_the_burst_block_fits_between_gnu_radios_tagged_stream_blocks(tmp_path):
    blocks = [
        ("entry", "pdu_pdu_to_tagged_stream", {"type": "complex", "tag": "packet_len"}),
        ("channel", "chanemu_burst_channel", {**CHANNEL, "length_tag": "packet_len"}),
        ("framer", "pdu_tagged_stream_to_pdu", {"type": "complex", "tag": "packet_len"}),
    ]
    connections = [
        ["entry", "0", "channel", "0"],
        ["channel", "0", "framer", "0"],
        ["framer", "pdus", "store", "store"],
    ]
    assert received(tmp_path, blocks, connections) == [0] * 3 + [0.1] * 20 + [0] * 2
