"""What holds for every test, and for the processes that it starts."""

import ctypes
import gc
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from support.warm_python import WarmPopen

STAND_IN = Path(__file__).parent / "support" / "usrp_stand_in"
_ORIGIN = "import importlib.util; print(importlib.util.find_spec('gnuradio.uhd').origin)"

# No test may reach the real `gnuradio.uhd`: opening a device broadcasts on the network.
runpy.run_path(str(STAND_IN / "sitecustomize.py"))

# Set before NumPy loads. Its other threads would only spin on the cores of pytest's other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The tests start hundreds of Pythons, and each would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# A shell ignores Ctrl-C for a job in the background. The programs that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The ensembles make and drop thousands of emulators. They take an eighth less time if freed memory stays in this
# process, and garbage is collected less often.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 256 << 20)
ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 32 << 20)
gc.set_threshold(20_000)


def pytest_configure(config):
    """One folder for GRC's cache, which pytest's workers inherit."""
    if "TESTS_SHARED_CACHE" not in os.environ:
        cache = tempfile.TemporaryDirectory(prefix="grc-cache-")
        os.environ["TESTS_SHARED_CACHE"] = cache.name
        config.add_cleanup(cache.cleanup)


def pytest_collection_finish():
    """Spares each later garbage collection the walk through all that the tests have imported."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def stand_in_for_new_processes():
    with pytest.MonkeyPatch.context() as changes:
        changes.setenv("PYTHONPATH", str(STAND_IN), prepend=os.pathsep)
        origin = subprocess.check_output([sys.executable, "-c", _ORIGIN], text=True)
        assert origin.strip() == str(STAND_IN / "uhd.py")
        WarmPopen.allow()
        yield


@pytest.fixture(autouse=True)
def planners_start_warm():
    """tests/planner/conftest.py turns it off there."""
    with patch("chanemu.planner.process.subprocess", SimpleNamespace(Popen=WarmPopen, DEVNULL=subprocess.DEVNULL)):
        yield
