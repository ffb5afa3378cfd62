import os
import time

import numpy as np

from chanemu.benchmarks.paced import times_through
from chanemu.blocks.base.stream_block import StreamBlock
from support.helpers import run_cli


class Sleeper(StreamBlock):
    def work(self, inputs, outputs):
        time.sleep(0.005)
        return len(outputs[0])


def test_every_chunk_is_charged_at_least_the_time_that_a_block_holds_it():
    times = times_through(Sleeper("sleeper", 1, 1, 4096), 1, 1e5, 0.01, 20)
    assert len(times) == 20
    assert times.min() >= 0.005


def test_the_table_has_rising_percentiles_for_every_contender():
    result = run_cli("bench", "latency", "--seconds", 0.1, "--rounds", 1, env=os.environ | {"COLUMNS": "150"})
    assert result.returncode == 0, result.stderr
    assert "The channel blocks run in C++" in result.stdout
    rows = [[cell.strip() for cell in line.split("│")[1:-1]] for line in result.stdout.splitlines()]
    rows = [row for row in rows if len(row) == 7]
    assert {"CDL-C", "StoRM, switched", "StoRM, live view", "StoRM, USRP Channel"} <= {row[0] for row in rows}
    assert (np.diff(np.array([row[1:5] for row in rows], float), prepend=0) >= 0).all()
