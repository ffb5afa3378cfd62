"""No test may reach the real `gnuradio.uhd`: opening a device broadcasts on the network."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

STAND_IN = Path(__file__).parent / "support" / "usrp_stand_in"
_ORIGIN = "import importlib.util; print(importlib.util.find_spec('gnuradio.uhd').origin)"

runpy.run_path(str(STAND_IN / "sitecustomize.py"))

# Set before NumPy loads. Its other threads would only spin on the cores of pytest's other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def stand_in_for_new_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(STAND_IN), prepend=os.pathsep)
        origin = subprocess.check_output([sys.executable, "-c", _ORIGIN], text=True)
        assert origin.strip() == str(STAND_IN / "uhd.py")
        yield
