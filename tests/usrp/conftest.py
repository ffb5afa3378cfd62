"""No test may reach the real `gnuradio.uhd`: opening a device broadcasts on the network."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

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
