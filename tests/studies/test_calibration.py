import csv
import json

import pytest
from distributed import LocalCluster

from support.cli import call_cli
from support.helpers import run_cli

SMALL = ["--campaign", "large_scale", "--scenario", "UMi", "--gigahertz", "6", "--users", "40", "--model", "StoRM"]
CURVE = "large_scale/UMi/6GHz/coupling_gain"


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    flat = {"cdf_curves": [{"id": CURVE, "percentiles": [5, 95], "values": [0, 0]}]}
    (folder / "reference.json").write_text(json.dumps(flat))
    result = run_cli("calibrate", folder / "reference.json", "-o", folder, "--workers", "1", *SMALL)
    assert result.returncode == 0, result.stderr
    return folder


def test_it_writes_curves_plots_and_the_largest_deviation(results):
    curve = {
        float(r["percentile_or_metres"]): float(r["value"]) for r in rows(results / "curves.csv") if r["curve"] == CURVE
    }
    (deviation,) = rows(results / "deviations.csv")
    assert float(deviation["deviation"]) == pytest.approx(curve[10], abs=0.01)
    assert -125 < curve[50] < -95  # free space over a cell's 100 m is 88 dB, and most users are indoors
    assert (results / "large_scale.png").read_bytes().startswith(b"\x89PNG")


def test_a_dask_cluster_gives_the_same_curves(results, tmp_path):
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        result = call_cli("calibrate", "-o", tmp_path, "--scheduler", cluster.scheduler_address, *SMALL)
    assert result.returncode == 0, result.stderr
    assert rows(tmp_path / "curves.csv") == rows(results / "curves.csv")


def test_a_wrong_reference_is_named_before_any_work(tmp_path):
    (tmp_path / "reference.json").write_text('{"cdf_curves": [{"id": "a", "percentiles": [5, 1], "values": [0, 0]}]}')
    result = call_cli("calibrate", tmp_path / "reference.json", "-o", tmp_path / "out")
    assert "cdf_curves[0].percentiles" in result.stderr
    assert not (tmp_path / "out").exists()
