import json
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from support.helpers import custom, scene_dict
from support.warm_python import WarmPopen


@pytest.fixture(autouse=True)
def uhd():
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
            process = WarmPopen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            processes.enter_context(process)
            processes.callback(process.kill)
            watchdog = threading.Timer(120, process.kill)  # so that reading its output cannot hang
            watchdog.start()
            processes.callback(watchdog.cancel)
            return process

        yield start
