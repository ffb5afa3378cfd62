import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.io import wavfile

from chanemu import ChanemuWarning, RecordingError
from support.cli import call_cli
from support.helpers import white_noise

SENT = white_noise(1, 1000)


@contextmanager
def piped(stored):
    """Yields the name that a shell gives to <(command)."""
    reading, writing = os.pipe()
    os.write(writing, stored)
    os.close(writing)
    with os.fdopen(reading, "rb"):
        yield f"/dev/fd/{reading}"


@contextmanager
def in_a_pipe(*options):
    command = [sys.executable, "-m", "chanemu", "run", "scene.json", "-", "-", *options]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def send(process, stored):
    process.stdin.write(stored)
    process.stdin.flush()


def test_samples_come_out_as_they_go_in_and_text_goes_elsewhere(folder):
    latency, stored = folder.scene().latency, SENT.tobytes()
    with in_a_pipe("--align") as process:
        send(process, stored[:803])
        first = process.stdout.read(8 * (100 - latency))
        rest, text = process.communicate(stored[803:])
    assert (process.returncode, first + rest) == (0, stored)
    assert text.startswith(b"Sent to standard output: 1000 samples")


def test_ctrl_c_ends_a_run_that_waits_at_both_ends(folder):
    folder.scene()
    with in_a_pipe("--format", "int8", "--output-format", "complex128") as process:
        send(process, bytes(30_000))  # far more comes out than a pipe holds
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (130, b"Stopped.\n")


def test_a_reader_that_has_had_enough_ends_the_run_quietly(folder):
    folder.scene()
    SENT.tofile("in.dat")
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb"):
        result = call_cli("run", "scene.json", "in.dat", f"/dev/fd/{writing}")
    assert (result.returncode, result.stdout, result.stderr) == (141, "", "")


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("out.sigmf", lambda name: sigmf.fromfile(name).read_samples()),
        ("out.wav", lambda name: wavfile.read(name)[1] @ [1, 1j]),
        ("out.npy", np.load),
    ],
)
def test_a_file_gets_the_length_that_the_pipe_turns_out_to_have(folder, name, load):
    folder.scene()
    with piped(SENT.tobytes()) as pipe:
        folder.run(pipe, name, "--align", "--pad", 7)
    np.testing.assert_array_equal(load(name), np.r_[SENT[0], np.zeros(7)])


def test_a_pipe_that_brings_nothing_leaves_the_old_output(folder):
    folder.scene()
    Path("out.dat").write_text("an earlier result")
    with piped(b"") as pipe:
        assert "has no samples" in folder.refusal(pipe, "out.dat")


def test_a_last_part_of_a_sample_costs_only_itself(folder):
    with piped(SENT.tobytes()[:-3]) as pipe, pytest.warns(ChanemuWarning, match="ends inside sample 999"):
        np.testing.assert_array_equal(folder.read(pipe).samples, SENT[:, :-1])


@pytest.mark.parametrize(
    ("stored", "text"), [(b"RIFF\0\0\0\0WAVEfmt ", "is a WAV file"), (b"\x7f\x7e" * 8, "--format")]
)
def test_a_pipe_of_something_else_is_refused(folder, stored, text):
    with piped(stored) as pipe, pytest.raises(RecordingError, match=text):
        folder.read(pipe)
