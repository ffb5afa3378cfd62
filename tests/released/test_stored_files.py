"""What users made with a release still works, and gives the output that it gave then."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from chanemu.native import vector_variant
from released.runs import BY_VARIANT, RUNS

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/outputs.npz"))

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)

# Qt needs a process of its own. Each program gets a new `self`, as its top block would be.
_RUN_PROGRAMS = """
import sys, types
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
for file in sys.argv[1:]:
    program = types.SimpleNamespace()
    exec(compile(open(file).read(), file, "exec"), {"self": program})
    for block in vars(program).values():
        if hasattr(block, "close"):
            assert block.error is None
            block.close()
"""


@pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")  # as for a log whose scene is not recognised
@pytest.mark.parametrize("name", RUNS)
def test_the_output_is_the_released_one_to_100_db(release, name):
    with np.load(release / "outputs.npz") as outputs:
        expected = outputs[f"{name} {vector_variant()}" if name in BY_VARIANT else name]
    output = RUNS[name](release)
    assert output.shape == expected.shape
    error, power = (np.mean(np.abs(each) ** 2, axis=1) for each in (output - expected, expected))
    assert np.all(error < 1e-10 * power)


def test_programs_from_grc_make_their_blocks_and_call_their_setters(release, tmp_path):
    def on_private_sockets(text):
        return re.sub(r"tcp://127\.0\.0\.1:(\d+)", r"ipc://socket-\1", text)

    for file in (release / "programs").rglob("*.*"):
        copy = tmp_path / file.relative_to(release / "programs")
        copy.parent.mkdir(exist_ok=True)
        copy.write_text(on_private_sockets(file.read_text()))
    programs = sorted(tmp_path.glob("*.py.txt"))
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-c", _RUN_PROGRAMS, *programs]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert programs and done.returncode == 0, done.stderr
    assert "refused" not in done.stderr
