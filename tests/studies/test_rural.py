"""`chanemu reproduce rural` and `reduced-cdl`, against the documents' figures."""

import csv

import numpy as np
import pytest

from chanemu.studies.rural import correlation, rates
from chanemu.studies.rural.links import EdgeLink
from support.cli import call_cli
from support.helpers import run_cli


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


# The distances are J0(2 pi x sin(ZOA)) = 0.9 for ZOAs near 90 degrees, and 160 degrees in D as published.
@pytest.mark.parametrize(
    ("profile", "as_published", "distance"),
    [("rural-CDL-A", True, 0.103), ("rural-CDL-D", True, 0.30), ("rural-CDL-D", False, 0.102)],
)
def test_the_output_has_the_correlation_of_equation_24(profile, as_published, distance):
    link = EdgeLink(profile, as_published)
    assert correlation.streamed(link, 200).distance(correlation.equation_24(link)) < 0.03
    wavelengths, bandwidth = correlation.coherence(link)
    assert wavelengths == pytest.approx(distance, rel=0.015)
    assert bandwidth > 23.4e6 if profile == "rural-CDL-D" else bandwidth == pytest.approx(0.78e6, rel=0.01)


@pytest.mark.parametrize(
    ("profile", "printed"), [("rural-CDL-A", [30, 50, 42, 66, 60, 80]), ("rural-CDL-D", [31, 54, 47, 69, 64, 82])]
)
def test_8_db_of_shadowing_gives_table_8(profile, printed):
    drops = np.array([rates.data_rates(EdgeLink(profile, True, seed), 8) for seed in range(800)])
    assert rates.reaching_the_target(drops) == pytest.approx(printed, abs=7)


def test_the_rural_command_writes_its_tables_and_figures(tmp_path):
    result = run_cli("reproduce", "rural", "-o", tmp_path, "--drops", 8, "--workers", 1)
    assert (result.returncode, result.stderr) == (0, "")
    assert "0.785 MHz" in result.stdout
    clusters = rows_of(tmp_path / "table-4.csv")
    assert len(clusters) == 23 + 14
    assert clusters[23][4:] == ["0", "-72.816", "4.408", "69.946"]
    assert [row[1] for row in rows_of(tmp_path / "table-8.csv")] == ["paper", "8 dB", "4.47 dB"] * 2
    assert len(list(tmp_path.glob("*.png"))) == 5


def test_the_reduced_command_finds_four_directions_in_the_truncated_form(tmp_path):
    result = call_cli("reproduce", "reduced-cdl", "-o", tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    summary = {row[0]: row[1:4] for row in rows_of(tmp_path / "summary.csv")}
    assert summary["Truncated, modified"][:2] == ["8", "4"]
    assert summary["Zero ASA"] == ["23", "19", "19"]  # rows 2 to 4, and 5 to 7, share their angles
    assert summary["Modified zero ASA"][2] == summary["Baseline"][2]
    assert ["Single cluster", "0", "0", "-178.1", "51.3", "50.2", "125.4"] in rows_of(tmp_path / "clusters.csv")
    assert (tmp_path / "doppler-spectra.png").exists()
