import time

import numpy as np

from chanemu.blocks.latency_flowgraph import times_through
from chanemu.blocks.stream_block import StreamBlock
from chanemu.cli.benchmark.latency import table


class Sleeper(StreamBlock):
    def work(self, inputs, outputs):
        time.sleep(0.005)
        return len(outputs[0])


def test_every_chunk_is_charged_at_least_the_time_that_a_block_holds_it():
    times = times_through(Sleeper("sleeper", 1, 1, 4096), 1, 1e5, 0.01, 20)
    assert len(times) == 20
    assert times.min() >= 0.005


def test_the_table_has_rising_percentiles_for_every_contender():
    names, *percentiles = (list(column.cells) for column in table(0.02, 1).columns[:4])
    assert {"copy", "USRP, CDL-C", "USRP, StoRM-UMa"} <= set(names)
    assert (np.diff(np.array(percentiles, float), axis=0, prepend=0) >= 0).all()
