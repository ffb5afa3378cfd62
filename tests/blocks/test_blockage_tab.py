"""The Blockage tab of the CDL and scenario blocks."""

import numpy as np
import pytest

from chanemu import ChanemuWarning
from chanemu.blocks import cdl_channel, scenario_channel
from support.helpers import accepted, power_db


@pytest.mark.parametrize("kind", [cdl_channel, scenario_channel])
def test_the_setters_switch_blockage_and_move_the_blocker(kind):
    keys = {"sample_rate": 1e4, "carrier_frequency": 28e9, "profile": "LOS", "length_tag": "packet_len"}
    block = kind(**keys, blocker="vehicle", blocker_position=(198, 0, 1), blocker_velocity=(0, 0, 0))

    def level_db():
        return power_db(block.emulator.process(np.ones(100))[0, -1])

    assert level_db() < -15
    block.set_blockage("none")
    assert level_db() == pytest.approx(0, abs=0.01)
    block.set_blockage(None)
    assert level_db() < -15
    block.set_blocker_position((210, 0, 1))
    block.set_blocker_velocity((1, 0, 0))
    assert level_db() == pytest.approx(0, abs=0.01)
    block.set_blockage("A")
    block.set_self_blocking("portrait")
    block.set_region_speed(2)
    state = accepted(block, op="state")
    assert [state["links"]["bs-ue"][key] for key in ("blockage", "self_blocking", "region_speed")] == [
        "A",
        "portrait",
        2,
    ]
    assert state["blockers"]["blocker"]["velocity"] == [1, 0, 0]


def test_a_place_without_a_blocker_is_named():
    with pytest.warns(ChanemuWarning, match="blocker_position has no effect"):
        cdl_channel(sample_rate=1e4, blocker_position=(1, 2, 0), length_tag="packet_len")
