"""Each refusal is one line, and changes no file."""

import os
from pathlib import Path

import numpy as np
import pytest

from support.helpers import custom, white_noise

SENT = white_noise(1, 100)


@pytest.fixture(autouse=True)
def earlier_output(folder):
    folder.scene()
    folder.sigmf(SENT)
    folder.sigmf(b"an earlier result", "out")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "ri16_le"}, '"ri16_le" is real-valued'),
        ({"datatype": "cf32_lee"}, 'did you mean "cf32_le"?'),
        ({"datatype": None}, '"core:datatype" is missing'),
        ({"num_channels": 2}, "has 2 channels, but the scene needs 1"),
        ({"num_channels": 0}, "= 0 must be at least 1"),
        ({"sample_rate": 2e6}, "write sample_rate = 2000000 in the scene"),
        ({"sample_rate": "1e6"}, '= "1e6" must be a number'),
        ({"sample_rate": float("nan")}, "is not a finite number"),
        ({"sha512": "0" * 128}, "in.sigmf-data: does not match the checksum"),
        ({"version": "2.0.0"}, "reads SigMF 0 and 1"),
        ({"trailing_bytes": 800}, "has no samples in its 800 bytes"),
        ({"dataset": "gone.bin"}, "gone.bin: cannot be read"),
        ({"dataset": "../in.bin"}, "in the same folder"),
        ({"metadata_only": True}, "comes without samples"),
        ({"annotations": [{"sample_start": -1}]}, 'annotations[0]."core:sample_start" = -1 must be at least 0'),
        ({"captures": [{"sample_start": 500, "header_bytes": 8}]}, "ends before its capture at sample 500"),
    ],
)
def test_wrong_metadata_is_named(folder, fields, message):
    folder.sigmf(SENT, **fields)
    assert message in folder.refusal("in", "out")


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("in.sigmf-data", 797, "ends inside sample 99"),
        ("in.sigmf-data", 0, "is empty"),
        ("in.sigmf-meta", 60, "is not valid JSON"),
        ("in.sigmf-meta", 0, "is empty"),
    ],
)
def test_a_truncated_file_is_named(folder, name, size, message):
    os.truncate(name, size)
    assert folder.refusal("in", "out").startswith(f"{name}: {message}")


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (complex(0, np.inf), "infinite"), (1e300, "infinite")])
def test_a_sample_that_is_not_finite_is_named(folder, value, word):
    folder.scene(2)
    sent = np.zeros((2, 200_000), np.complex128)
    sent[1, 150_000] = value
    folder.sigmf(sent, datatype="cf64_le", num_channels=2)
    assert f"sample 150000 of channel 1 is {word}" in folder.refusal("in", "out")


def test_an_overflow_in_the_channel_is_not_saved(folder):
    folder.scene(link=custom(gain_db=100))
    folder.sigmf(SENT * np.float32(1e36))
    assert "overflows" in folder.refusal("in", "out")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.dat out", "absent.dat: cannot be read"),
        (". out", "not a regular file"),
        ("pipe out", "not a regular file"),
        ("saved.npz out.dat", "is a zip or .npz file"),
        ("in out.mat", ".mat cannot be written"),
        ("in out.npy --output-format int16", "cannot hold ci16_le"),
        ("in out.wav --output-format int8", "cannot hold ci8"),
        ("in.sigmf-meta out --log in.sigmf-data", "is an input too"),
        ("in out --log out.sigmf-data", "is an input of this run"),
        ("in out --format int16", "holds cf32_le, but --format says ci16_le"),
        ("in out --output-format int61", 'did you mean "int16"?'),
        ("in out --pad -1", "--pad = -1 is outside the range"),
        ("in out --pad 1000000000000000", "MB free"),
        ("in out --control nowhere", "is not an endpoint"),
        ("in no/folder.dat", "no/folder.dat: cannot be written"),
        ("in .", "is a folder"),
        ("in pipe.dat", "not a regular file"),
        (f"in {'x' * 300}", "cannot be written"),
        ("in out.sigmf.gz", ".sigmf.gz cannot be written"),
        ("in in", "is an input of this run"),
        ("in.sigmf-meta ./in.sigmf-data", "is an input of this run"),
        ("in link.dat", "is an input of this run"),
        ("raw.dat raw.dat", "is an input of this run"),
        ("raw.dat scene.json", "is an input of this run"),
        ("raw.dat out", "out.sigmf-meta: belongs to another recording"),
    ],
)
def test_a_wrong_argument_is_named(folder, arguments, message):
    SENT.tofile("raw.dat")
    np.savez("saved.npz", SENT)
    Path("link.dat").symlink_to("in.sigmf-data")
    os.mkfifo("pipe")
    os.mkfifo("pipe.dat")
    assert message in folder.refusal(*arguments.split())


def test_samples_without_their_metadata_need_a_format(folder):
    Path("in.sigmf-meta").unlink()
    assert "give --format" in folder.refusal("in.sigmf-data", "out.dat")
    folder.run("in.sigmf-data", "out.dat", "--format", "complex64")
    assert folder.samples("out.dat").shape == SENT.shape
