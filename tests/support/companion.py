"""Compiling and running GRC flowgraphs as a user would."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import yaml

from chanemu.companion.launch import launch_environment
from support.helpers import ROOT
from support.warm_python import run_warm

# Runs a generated program until its channel has streamed, then closes it as its window would.
_DRIVER = """
import importlib, sys, time
from PyQt5 import Qt
application = Qt.QApplication([])
flowgraph = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])(**eval(sys.argv[2]))
channel = flowgraph.channel
flowgraph.start()
if hasattr(flowgraph, "flowgraph_started"):  # newer GRC's probes wait for it
    flowgraph.flowgraph_started.set()
def stream(samples):
    goal, deadline = channel.emulator.sample + samples, time.monotonic() + 60
    while channel.emulator.sample < goal:
        assert channel.error is None and time.monotonic() < deadline
        application.processEvents()
        time.sleep(0.01)
stream(300_000)
exec(sys.argv[3])
stream(100_000)
flowgraph.stop()
flowgraph.wait()
print("streamed", flush=True)
"""


def private_environment(folder, first_run=False):
    """GRC keeps its settings in the home folder, and a cache that takes seconds to fill, so tests share one."""
    link = folder / ".cache"
    if not first_run and not link.exists():
        link.symlink_to(os.environ["TESTS_SHARED_CACHE"])
    keep = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    return keep | {"HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}


def copied_example(name, folder, **changes):
    """`changes` are parameters of the block named "channel"."""
    shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    path = folder / f"{name}.grc"
    if changes:
        data = yaml.safe_load(path.read_text())
        next(block for block in data["blocks"] if block["name"] == "channel")["parameters"].update(changes)
        path.write_text(yaml.safe_dump(data))
    return path


@cache
def _compiler():
    """It ends with its input, when this process does."""
    home = Path(tempfile.mkdtemp(dir=os.environ["TESTS_SHARED_CACHE"]))
    environment = private_environment(home) | {"GRC_BLOCKS_PATH": launch_environment()["GRC_BLOCKS_PATH"]}
    command = [sys.executable, "-u", "-P", Path(__file__).with_name("grc_compiler.py")]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def compiled(path):
    """As by `chanemu grc --compile`, with all that it prints in `stdout`."""
    compiler, output = _compiler(), path.with_suffix(".output")
    print(json.dumps([str(path), str(path.parent), str(output)]), file=compiler.stdin, flush=True)
    return subprocess.CompletedProcess(path, int(compiler.stdout.readline()), output.read_text(), "")


def run_program(path, script="", **arguments):
    command = [sys.executable, "-c", _DRIVER, path.stem, repr(arguments), script]
    environment = private_environment(path.parent)
    return run_warm(command, 150, cwd=path.parent, env=environment)
