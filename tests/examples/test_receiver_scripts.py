"""The receiver examples, run as a user runs them."""

import subprocess
import sys

import pytest
from matplotlib.image import imread

from support.helpers import ROOT

FOLDER = ROOT / "examples" / "receivers"


def run_script(command, cwd, missing="nothing"):
    """`missing` is a package that cannot be imported."""
    script, *arguments = command.split()
    start = f"import runpy, sys; sys.modules[{missing!r}] = None; sys.path.insert(0, {str(FOLDER)!r}); "
    start += f"runpy.run_path({str(FOLDER / script)!r}, run_name='__main__')"
    line = [sys.executable, "-c", start, *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=200, check=False)


@pytest.mark.parametrize(
    ("command", "last_row"),
    [
        ("qpsk_rayleigh.py --ebn0 0 10 --symbols 200000", [10, 0.0233]),
        ("ofdm_packets.py --snr -5 --speed 3 --drops 1 --packets 20", [-5, 1]),
        ("mimo_estimation.py --snr 20 --frames 10", [20, -20]),
    ],
)
def test_a_script_prints_its_table_and_saves_its_picture(command, last_row, tmp_path):
    result = run_script(command + " --picture plot.png", tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert [float(cell) for cell in result.stdout.splitlines()[-1].split()[:2]] == pytest.approx(last_row, rel=0.1)
    assert imread(tmp_path / "plot.png").std() > 0


def test_the_nr_script_runs_without_gnu_radio(tmp_path):
    result = run_script("nr_cell_search.py --profile CDL-C --snr 30 --blocks 1 --picture nr.png", tmp_path, "gnuradio")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines()[-1].split() == ["CDL-C", "30", "1", "1", "1"]
    assert imread(tmp_path / "nr.png").std() > 0


@pytest.mark.parametrize(
    ("command", "missing", "message"),
    [
        ("mimo_estimation.py --profile CDL-Z", "nothing", "CDL-Z"),
        ("mimo_estimation.py --frames 0", "nothing", "from 1 up"),
        ("qpsk_rayleigh.py --picture absent/plot.png", "nothing", "a folder that exists"),
        ("qpsk_rayleigh.py --seed -1", "nothing", "seed"),
        ("qpsk_rayleigh.py --symbols 10", "gnuradio", "Install GNU Radio"),
        ("ofdm_packets.py", "gnuradio", "Install GNU Radio"),
        ("nr_cell_search.py", "py3gpp", "pip install py3gpp"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(command, missing, message, tmp_path):
    result = run_script(command, tmp_path, missing)
    assert result.returncode != 0
    assert message in result.stderr
    assert "Traceback" not in result.stderr
