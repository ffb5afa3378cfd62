from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest

import chanemu
from chanemu.benchmarks.soak_scene import random_commands, soak_scene
from chanemu.native import kernel
from support.helpers import error_db, white_noise


@pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")
@pytest.mark.parametrize("variant", kernel.variants())
def test_commands_from_other_threads_act_just_as_their_log_says(variant, monkeypatch, tmp_path):
    monkeypatch.setenv("CHANEMU_VECTOR", variant)
    scene = soak_scene(1e7, 0).model_copy(update={"threads": 2})
    emulator, chunk, pieces = chanemu.Emulator(scene), white_noise(2, 40_001), []

    def steer(seed):
        for command, _ in islice(random_commands(seed), 9, 21):
            emulator.command(command)
            emulator.paths("bs", "ue")

    with chanemu.Services(emulator, log=tmp_path / "log"), ThreadPoolExecutor(3) as pool:
        steering = [pool.submit(steer, seed) for seed in range(3)]
        while not pieces or (len(pieces) < 20 and not all(each.done() for each in steering)):
            pieces.append(emulator.process(chunk))
    assert [each.exception() for each in steering] == [None] * 3
    again = chanemu.Emulator(scene)
    chanemu.replay(again, tmp_path / "log")
    assert error_db(again.process(np.tile(chunk, len(pieces))), np.hstack(pieces)) < -100
