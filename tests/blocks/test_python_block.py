"""Where the block in C++ cannot be had, the one in Python takes its place and says so."""

import os
import subprocess
import sys

import pytest

from chanemu import blocks
from support.flowgraphs import streamed
from support.helpers import ROOT, make_scene, white_noise

USE_A_BLOCK = """
from gnuradio import blocks, gr
{change}
import chanemu.blocks
flowgraph, sink, block = gr.top_block(), blocks.vector_sink_c(), chanemu.blocks.channel("examples/scenes/lte.toml")
flowgraph.connect(blocks.vector_source_c([1] * 999), block, sink)
flowgraph.run()
print(block.native, len(sink.data()))
"""


def test_the_block_runs_in_cpp_here():
    assert blocks.channel(make_scene()).native


def test_a_subclass_with_its_own_work_runs_in_python_and_says_why(caplog):
    class counting(blocks.channel):
        counted = 0

        def work(self, inputs, outputs):
            count = blocks.channel.work(self, inputs, outputs)
            self.counted += count
            return count

    class renamed(blocks.channel):
        pass

    block = counting(make_scene())
    streamed(block, white_noise(len(block.emulator.inputs), 999))
    assert block.counted == 999
    assert "counting runs in Python" in caplog.text
    assert renamed(make_scene()).native


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("gr.version = lambda: '3.10.99.0'", "and this is 3.10.99.0"),
        ("import sys; sys.modules['chanemu._gnuradio'] = None", "built for another Python or GNU Radio"),
    ],
)
def test_another_gnu_radio_gets_the_python_block_and_a_reason(change, reason):
    code = USE_A_BLOCK.format(change=change)
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=100)
    assert result.stdout.split() == ["False", "999"]
    assert "The channel blocks run in Python" in result.stderr
    assert reason in result.stderr


def test_the_python_block_passes_the_same_tests():
    files = ["blocks/test_streaming.py", "blocks/test_steering.py", "planner/test_process.py", "usrp/test_loop.py"]
    chosen = (
        "300007 or tag or limited or message_port_takes or taken_before or planner_that or lost_at_the_end"
        " or across_overflows or new_burst_has_the_same_delay or differs_from or clipped"
        " or devices_clock or without_times"
    )
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *files, "-k", chosen]
    environment = os.environ | {"CHANEMU_BLOCK": "python"}
    result = subprocess.run(command, cwd=ROOT / "tests", env=environment, capture_output=True, text=True, timeout=280)
    assert result.returncode == 0, result.stdout
