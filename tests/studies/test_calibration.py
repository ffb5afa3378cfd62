import csv
import json
from statistics import NormalDist

import numpy as np
import pytest
from distributed import LocalCluster

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.curves import PERCENTILES, Curve, correlations_of, percentiles_of
from chanemu.studies.calibration.deviations import deviation
from chanemu.studies.calibration.fast_fading import first_port_array
from chanemu.studies.calibration.links import UserLinks, in_sector, profile_of
from chanemu.studies.calibration.received_power import SectorGains, mean_leakage
from chanemu.studies.calibration.users import ground_users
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
    span = {"least": [-300, -300], "greatest": [0, 0]}
    flat = {"cdf_curves": [{"id": CURVE, "percentiles": [5, 95], "values": [0, 0]} | span]}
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
    assert deviation["verdict"] == "inside the companies' range" and 0.5 < float(deviation["standard_error"]) < 15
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


def test_half_a_range_is_refused(tmp_path):
    curve = {"id": "a", "percentiles": [5, 9], "values": [0, 0], "least": [-1, -1]}
    (tmp_path / "reference.json").write_text(json.dumps({"cdf_curves": [curve]}))
    assert '"greatest"' in call_cli("calibrate", tmp_path / "reference.json", "-o", tmp_path / "out").stderr


def test_standard_errors_are_those_of_theory():
    random, normal = np.random.default_rng(0), NormalDist()
    _, errors = percentiles_of(random.standard_normal((200, 100)))
    expected = [np.sqrt(p * (1 - p) / 20_000) / normal.pdf(normal.inv_cdf(p)) for p in PERCENTILES / 100]
    np.testing.assert_allclose(errors, expected, rtol=0.25)

    pairs = random.standard_normal((200, 100, 2)) @ [[1, 0.6], [0, 0.8]] + 5
    pairs[:, ::2, 1] = np.nan
    correlation, error = correlations_of(pairs.astype(complex))
    assert correlation == pytest.approx([0.6], abs=0.02)
    assert error == pytest.approx([(1 - 0.6**2) / np.sqrt(10_000)], rel=0.2)


@pytest.mark.parametrize(("last", "verdict"), [(1.4, "within"), (1.9, "inside"), (-1.9, "miss"), (2.1, "miss")])
def test_a_curve_passes_by_the_aim_or_by_the_companies_range(last, verdict):
    x, zeros = np.array([5.0, 50, 90]), np.zeros(3)
    reference = Curve("reference", CURVE, x, zeros, zeros, np.array([zeros - 0.1, zeros + 2]))
    assert deviation(Curve("StoRM", CURVE, x, np.array([9, -1, last]), zeros), reference).verdict.startswith(verdict)


@pytest.mark.parametrize("model", ["StoRM", "38.901"])
def test_the_quick_received_power_is_that_of_the_rays_coefficients(model):
    case, array = Case(model, "full", "InH", 30), first_port_array(20)
    (user,) = ground_users(case, np.random.default_rng(1), 1, ("", ""))
    gains, errors = SectorGains([array]), []
    for snapshot in UserLinks(profile_of(case), user, case, 0).snapshots(range(12)).values():
        exact = [np.sum(np.abs(in_sector(snapshot, array, each).coefficients()) ** 2) / 2 for each in SECTOR_BEARINGS]
        leakage = mean_leakage((11 if snapshot.first_ray_on_the_line else 10, 4))
        errors.append(gains.received_db(snapshot, leakage)[0] - 10 * np.log10(exact))
    assert abs(np.mean(errors)) < 0.15 and np.std(errors) < 0.6
