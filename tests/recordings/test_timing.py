"""Gaps in a recording, and --align."""

import numpy as np
import pytest
import sigmf

from chanemu import ChanemuWarning
from support.helpers import custom, error_db, white_noise

SENT = white_noise(1, 1000)
FADING = {"link": {"profile": "TDL-A", "delay_spread": 2e-6, "max_doppler": 30}, "ue": {"snr_db": 20}}


def test_one_plain_path_gives_back_the_input_with_its_marks(folder):
    folder.scene(2)
    sent = white_noise(2, 1000)
    folder.sigmf(sent, num_channels=2, annotations=[{"sample_start": 990, "sample_count": 10}])
    folder.run("in", "out", "--align")
    np.testing.assert_array_equal(folder.samples(ports=2), sent)
    metadata = folder.metadata()
    assert metadata["annotations"] == [{"core:sample_start": 990, "core:sample_count": 10}]
    assert (metadata["captures"][0]["core:sample_start"], metadata["global"]["chanemu:latency"]) == (0, 0)


def test_aligning_keeps_the_channels_own_delay_even_for_less_than_the_latency(folder, capsys):
    folder.scene(link=custom({"delay": 2e-6}))
    folder.sigmf(SENT[:, :5], annotations=[{"sample_start": 1}])
    folder.run("in", "out.npy", "--align", "--pad", 3)
    np.testing.assert_allclose(np.load("out.npy"), [0, 0, *SENT[0, :5], 0], atol=1e-5)
    assert "out.npy cannot mark the input's annotations" in capsys.readouterr().err


@pytest.mark.parametrize("align", [False, True])
def test_the_channel_runs_on_through_gaps_as_through_silence(folder, align):
    emulator = folder.scene(**FADING)
    starts, lengths = [300, 305, 600, 995], [200_000, 4, 20_000, 700]
    clock = np.arange(1000) + sum((np.arange(1000) >= start) * n for start, n in zip(starts, lengths, strict=True))
    captures = [{"sample_start": 0}, *({"sample_start": at, "global_index": int(clock[at])} for at in starts)]
    folder.sigmf(SENT, captures=captures)
    folder.run("in", "out", *["--align"] * align)

    whole = np.zeros(clock[-1] + 100, np.complex64)
    whole[clock] = SENT[0]
    late = 0 if align else emulator.latency
    wanted = np.r_[np.arange(late), clock + emulator.latency][:1000]
    assert error_db(folder.samples(), emulator.process(whole)[:, wanted]) < -100
    sigmf.validate.validate(folder.metadata())
    expected = [(start + late, length) for start, length in zip(starts, lengths, strict=True)]
    assert folder.read("out").gaps == [gap for gap in expected if gap[0] < 1000]
    fields = folder.metadata()["global"]
    assert [(gap["before"], gap["length"]) for gap in fields["chanemu:gaps"]] == expected
    assert fields["core:extensions"] == [{"name": "chanemu", "version": "1.1.0", "optional": True}]


def test_gaps_can_be_ignored(folder):
    emulator = folder.scene(**FADING)
    folder.sigmf(SENT, captures=[{"sample_start": 0}, {"sample_start": 500, "global_index": 10**6}])
    folder.run("in", "out", "--ignore-gaps")
    assert error_db(folder.samples(), emulator.process(SENT)) < -100


def gaps_between(folder, *captures, offset=0):
    """The captures start at 0, 400 and 800. A string is the seconds of a datetime, and a number a global index."""
    tables = [{"sample_start": offset + 400 * number} for number in range(len(captures))]
    for table, marks in zip(tables, captures, strict=True):
        for mark in marks:
            table |= {"datetime": f"2024-01-31T12:00:{mark}Z"} if isinstance(mark, str) else {"global_index": mark}
    folder.sigmf(SENT, captures=tables, offset=offset)
    return folder.read("in").gaps


@pytest.mark.parametrize(
    ("captures", "gaps"),
    [
        (([7000], [7400], [7900]), [(800, 100)]),
        (([0], [900], []), [(400, 500)]),
        ((["00.000000000"], ["05.000400000"], ["05.000800000"]), [(400, 5_000_000)]),
        ((["00"], [], ["05"]), [(800, 4_999_200)]),
        ((["00"], ["01"]), []),
        ((["00.123456"], ["00.123456"]), []),
        ((["00.000", 0], ["09.000", 450]), [(400, 50)]),
    ],
)
def test_the_index_tells_the_gaps_or_else_the_time(folder, captures, gaps):
    assert gaps_between(folder, *captures) == gaps


def test_gaps_count_from_the_files_first_sample(folder):
    assert gaps_between(folder, [], [5500], offset=5000) == [(400, 100)]


@pytest.mark.parametrize(
    ("captures", "text"),
    [
        (([900], [0]), "jumps 0.0013 s back at sample 400"),
        (([0], [10**12]), "over a day"),
        ((["00.000000"], ["00.003400"]), "0.003 s off the count of samples"),
        ((["00"], ["late"]), "is not a time"),
    ],
)
def test_a_jump_that_may_be_no_gap_is_told(folder, captures, text):
    with pytest.warns(ChanemuWarning, match=text):
        assert gaps_between(folder, *captures) == []
