import numpy as np
import pytest

import chanemu
from support.exact_sum import promise_error_db
from support.helpers import custom, make_emulator, scene_dict

NETWORK = {
    "sample_rate": 7.68e6,
    "carrier_frequency": 2e9,
    "nodes": {
        "phone": {"position": [50, 20, 1.5], "velocity": [1, 1, 0]},
        "idle": {},
        "cell": {"position": [0, 0, 25], "antenna": {"polarization": "cross"}},
        "car": {"position": [-90, 5, 1.5], "velocity": [30, 0, 0], "antenna": {"columns": 3}},
    },
    "links": [
        {"between": ["cell", "car"], "profile": "CDL-B", "direction": "both"},
        {"between": ["cell", "phone"], "profile": "CDL-D", "direction": "uplink", "gain_db": -3},
        {"between": ["cell", "phone"], "name": "echo", "direction": "uplink", **custom({"delay": 2e-5})},
    ],
}


def test_ports_are_those_of_the_streaming_nodes_in_scene_order():
    emulator = chanemu.Emulator(chanemu.Scene.from_dict(NETWORK))
    cell, car = [("cell", 0), ("cell", 1)], [("car", 0), ("car", 1), ("car", 2)]
    assert list(emulator.inputs) == [("phone", 0), *cell, *car]
    assert list(emulator.outputs) == [*cell, *car]


def test_each_receiver_gets_the_sum_of_its_links():
    assert promise_error_db(chanemu.Scene.from_dict(NETWORK)) < -60


def test_the_uplink_streams_the_transpose_of_the_downlink():
    ends = {"bs": {"antenna": {"columns": 2, "pattern": "38.901"}}, "ue": {"antenna": {"rows": 3}}}

    def impulse_responses(direction, inputs):
        impulses = [np.outer(port, np.eye(1, 100)) for port in np.eye(inputs)]
        return np.array([make_emulator(**ends, link={"direction": direction}).process(x) for x in impulses])

    down, up = impulse_responses("downlink", 2), impulse_responses("uplink", 3)
    assert np.abs(down).max() > 0.05
    np.testing.assert_allclose(up, down.swapaxes(0, 1), atol=1e-6)


def test_paths_name_what_is_wrong_with_their_nodes():
    emulator = chanemu.Emulator(chanemu.Scene.from_dict(NETWORK))
    with pytest.raises(chanemu.SceneError, match='did you mean "cell"'):
        emulator.paths("cel", "car")
    with pytest.raises(chanemu.SceneError, match='no link joins "car" and "phone"'):
        emulator.rays("car", "phone")


def test_the_emulator_says_how_to_make_a_scene():
    with pytest.raises(TypeError, match="from_dict"):
        chanemu.Emulator(scene_dict())
