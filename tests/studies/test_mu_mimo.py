import csv
from concurrent.futures import ThreadPoolExecutor

import matplotlib.image
import numpy as np
import pytest

from chanemu.analysis.mu_mimo.drops import Deployment
from chanemu.studies.mu_mimo.beam import USERS, beam_gains_db
from chanemu.studies.mu_mimo.campaign import run_cases
from chanemu.studies.mu_mimo.cases import Case, all_cases
from chanemu.studies.mu_mimo.report import write_figures
from chanemu.studies.mu_mimo.service import Service
from support.helpers import run_cli


def results_of(cases):
    with ThreadPoolExecutor(1) as executor:
        return run_cases(cases, 1, 4, executor)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_beam_has_the_arrays_gain_on_its_user_and_nulls_on_the_others():
    served, *others = (beam_gains_db(np.array([azimuth]), np.array([zenith]))[0, 0] for azimuth, zenith in USERS)
    assert served == pytest.approx(10 * np.log10(128) + 8 - 12 * (30**2 + 6.46**2) / 65**2, abs=0.5)
    assert max(others) < served - 60


def test_width_power_and_polarisation_help_and_walls_hurt():
    labels = ["18x4 single", "36x2 single", "53 dBm single", "36x2 dual", "0% indoors dual"]
    cases = {case.label: case for case in all_cases()}
    narrow, wide, loud, dual, outdoors = (each.rates.mean() for each in results_of([cases[name] for name in labels]))
    assert narrow < wide < loud < dual < outdoors
    assert 1.6 < dual / wide < 2.1


def test_the_sum_rate_peaks_only_with_the_noise_as_printed(tmp_path):
    cases = [case for case in all_cases() if case.figure == 14 and case.deployment.users_per_km2 in (1500, 4500, 8500)]
    write_figures(tmp_path, results_of(cases))
    sums = {}
    for row in rows_of(tmp_path / "figure-14.csv"):
        sums.setdefault(row["curve"], []).append(float(row["sum_rate_gbit_s"]))
    assert np.argmax(sums["SLNR as printed"]) == 1
    assert np.argmax(sums["SLNR, noise against the user's power"]) == 2
    assert max(sums["matched filter"]) < min(sums["SLNR as printed"])


def test_a_drop_without_users_has_a_sum_rate_of_zero():
    (result,) = results_of([Case(14, "empty", Deployment(users_per_km2=0), Service())])
    assert result.sum_rates.tolist() == [0]


def test_the_command_writes_the_chosen_figures(tmp_path):
    result = run_cli("reproduce", "mu-mimo", "--quick", "--figure", 8, "--figure", 13, "--workers", 1, "-o", tmp_path)
    assert result.returncode == 0, result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {
        f"figure-{n}.{end}" for n in (8, 13) for end in ("csv", "png")
    }
    assert matplotlib.image.imread(tmp_path / "figure-13.png").std() > 0
    medians = [float(row["rate_mbit_s"]) for row in rows_of(tmp_path / "figure-13.csv") if row["percentile"] == "50"]
    assert len(medians) == 4
    assert medians == sorted(medians, reverse=True)
    assert f" {medians[0]:.0f} " in result.stdout
