import re

import pytest

from support.cli import call_cli


@pytest.mark.parametrize(
    ("script", "cause"), [(None, "No such file"), ("echo 'no sionna [here]' >&2", "no sionna [here]")]
)
def test_the_benchmark_says_why_it_leaves_sionna_out(script, cause, tmp_path, monkeypatch):
    python = tmp_path / "python"
    if script:
        python.write_text(f"#!/bin/sh\n{script}\n")
        python.chmod(0o755)
    monkeypatch.setenv("CHANEMU_SIONNA_PYTHON", str(python))
    result = call_cli("bench", "sionna")
    assert result.returncode == 0, result.stderr
    assert cause in " ".join(result.stdout.split())


def test_the_benchmark_prints_a_figure_for_every_case():
    result = call_cli("bench", "flowgraphs", "kernel", "network", "--seconds", 0.02, "--rounds", 1)
    assert result.returncode == 0, result.stderr
    for case in ("1x1", "selective_fading_model", "4x4", "fft_filter_ccc", "2x2 with noise", "over one", "and planner"):
        assert re.search(rf"{case} +\W +\d", result.stdout)
