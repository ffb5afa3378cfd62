"""With this folder on PYTHONPATH, a process and all its children get the stand-in for `gnuradio.uhd`."""

import sys
from importlib.util import spec_from_file_location
from pathlib import Path


class StandInFinder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name == "gnuradio.uhd":
            return spec_from_file_location(name, Path(__file__).with_name("uhd.py"))
        return None


sys.meta_path.insert(0, StandInFinder)
