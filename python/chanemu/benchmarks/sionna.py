"""The emulator against Sionna, which needs a newer NumPy than GNU Radio may allow, and so gets its own process."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from rich.table import Table
from rich.text import Text

from chanemu.benchmarks.contenders import Timing
from chanemu.benchmarks.measuring import figures_table, measured
from chanemu.benchmarks.scenes import one_link
from chanemu.benchmarks.streaming import streaming

_PORTS = (2, 4)
_BLOCKS = (128, 512, 2048)  # samples a call, of which Sionna gets its best


class _Side:
    def __init__(self, process: subprocess.Popen[str], errors: IO[str]) -> None:
        assert process.stdin
        assert process.stdout
        self._questions, self._answers, self._errors = process.stdin, process.stdout, errors
        self.version = self._answer()

    def run(self, ports: int, block: int, samples: int) -> Timing:
        print(ports, block, samples, file=self._questions, flush=True)
        done, cpu, wall = self._answer().split()
        return Timing(int(done), float(cpu), float(wall))

    def _answer(self) -> str:
        if line := self._answers.readline().strip():
            return line
        self._errors.seek(0)
        raise ChildProcessError(self._errors.read().strip().rpartition("\n")[2] or "it ended without an answer")


def table(seconds: float, rounds: int) -> Table | Text:
    python = os.environ.get("CHANEMU_SIONNA_PYTHON") or sys.executable
    command = [python, "-I", str(Path(__file__).with_name("sionna_side.py"))]
    try:
        with (
            TemporaryFile("w+") as errors,
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, text=True) as child,
        ):
            return _compared(_Side(child, errors), seconds, rounds)
    except OSError as error:
        return Text(f"Sionna is left out ({error}). Set CHANEMU_SIONNA_PYTHON to a Python that has Sionna 2.")


def _compared(side: _Side, seconds: float, rounds: int) -> Table:
    runs = {f"{ports}": streaming(one_link(ports)) for ports in _PORTS}
    runs |= {f"{ports} {block}": partial(side.run, ports, block) for ports in _PORTS for block in _BLOCKS}
    speeds = measured(runs, seconds, rounds)
    result = figures_table("MS/s per CPU second", "chanemu", f"Sionna {side.version}", "Ratio")
    for ports in _PORTS:
        ours = speeds[f"{ports}"]
        theirs = max((speeds[f"{ports} {block}"] for block in _BLOCKS), key=lambda speed: speed.cpu)
        result.add_row(
            f"{ports}x{ports}", f"{ours.cpu / 1e6:.3g}", f"{theirs.cpu / 1e6:.3g}", f"{ours.over(theirs):,.0f}"
        )
    return result
