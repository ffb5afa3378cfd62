"""py3gpp's SS/PBCH blocks, found and decoded behind the emulator."""

import nr_ssb
import numpy as np
import pytest
from experiment import link_scene
from nr_cell_search import random_block, trials

from support.helpers import custom, power_db, white_noise


def run_trials(link, snr_db, blocks):
    return list(trials(link_scene(link, nr_ssb.SAMPLE_RATE, 30, snr_db, seed=1), blocks))


@pytest.mark.parametrize(("profile", "longest_delay"), [("TDLA30", 290e-9), ("CDL-C", 865e-9)])
def test_every_block_of_a_burst_is_found_and_decoded_over_fading(profile, longest_delay):
    results = run_trials({"profile": profile}, snr_db=30, blocks=nr_ssb.BLOCKS_IN_BURST)
    assert all(trial.pbch_decoded for trial in results)
    assert all(-1 <= trial.timing_error <= longest_delay * nr_ssb.SAMPLE_RATE + 1 for trial in results)


def test_the_search_measures_a_paths_delay():
    results = run_trials(custom({"delay": 25 / nr_ssb.SAMPLE_RATE}), snr_db=20, blocks=3)
    assert [trial.timing_error for trial in results] == [25, 25, 25]


def test_fading_loses_blocks_at_an_snr_where_a_steady_path_loses_none():
    steady, fading = (run_trials(link, snr_db=-4, blocks=16) for link in (custom(), {"profile": "CDL-C"}))
    assert all(trial.pbch_decoded for trial in steady)
    assert 4 < sum(trial.pbch_decoded for trial in fading) < 16


def test_nothing_is_found_far_below_the_noise():
    assert not any(trial.cell_found for trial in run_trials({"profile": "CDL-C"}, snr_db=-30, blocks=8))


def test_noise_fails_the_crc():
    assert nr_ssb.decode(white_noise(1, nr_ssb.BLOCK_SAMPLES)[0], cell=17, start=0) is None


def test_each_resource_element_has_the_unit_power_that_the_snr_assumes():
    _, waveform = random_block(1, 0)
    pbch_symbol = np.split(waveform, 4)[1][-512:]  # it fills 240 of 512 carriers
    assert power_db(pbch_symbol) == pytest.approx(10 * np.log10(240 / 512), abs=0.01)
