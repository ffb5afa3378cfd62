import re

from support.helpers import run_cli


def test_a_short_soak_loses_nothing_and_keeps_its_accuracy():
    result = run_cli("soak", "--duration", "80", "--sample-rate", "100kS/s", "--seed", "1")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "8,000,000 of 8,000,000 came out, and 0 were not finite" in result.stdout
    assert "160 sent, and 0 got the wrong answer" in result.stdout
    assert all(-80 < float(error) < -60 for error in re.findall(r"(-\d+\.\d) dB", result.stdout))
