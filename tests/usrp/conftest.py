"""No test may reach the real `gnuradio.uhd`: opening a device broadcasts on the network."""

import json
import os
import runpy
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from helpers import custom, scene_dict

STAND_IN = Path(__file__).with_name("stand_in")
_ORIGIN = "import importlib.util; print(importlib.util.find_spec('gnuradio.uhd').origin)"

runpy.run_path(str(STAND_IN / "sitecustomize.py"))


@pytest.fixture(scope="session")
def stand_in_path():
    """A PYTHONPATH under which a new process is seen to find the stand-in."""
    path = os.pathsep.join(filter(None, [str(STAND_IN), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}
    origin = subprocess.check_output([sys.executable, "-c", _ORIGIN], env=environment, text=True)
    assert origin.strip() == str(STAND_IN / "uhd.py")
    return path


@pytest.fixture(autouse=True)
def uhd(stand_in_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", stand_in_path)
    from gnuradio import uhd

    assert uhd.IS_STAND_IN
    return uhd


@pytest.fixture
def scene_file(tmp_path):
    """Makes a scene at 200 kS/s, by default of one plain path."""

    def make(**changes):
        path = tmp_path / "scene.json"
        path.write_text(json.dumps(scene_dict(**{"sample_rate": 200e3, "link": custom(), **changes})))
        return path

    return make


@pytest.fixture
def launch(monkeypatch):
    """Starts `chanemu usrp` on a stand-in with these keys. `before` is Python that its process runs first."""
    with ExitStack() as processes:

        def start(scene, options="", before="", **device):
            monkeypatch.setenv("STAND_IN_USRP", json.dumps(device))
            program = f"{before}\nfrom chanemu.cli.main import main\nmain()"
            command = [sys.executable, "-u", "-c", program, "usrp", str(scene), "--delay", "0.2", *options.split()]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            processes.enter_context(process)
            processes.callback(process.kill)
            watchdog = threading.Timer(120, process.kill)  # so that reading its output cannot hang
            watchdog.start()
            processes.callback(watchdog.cancel)
            return process

        yield start
