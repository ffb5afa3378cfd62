"""Runs that are steered, stopped or fail on the way."""

import errno
import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import chanemu
from chanemu.blocks import channel
from chanemu.files import replacing
from support.helpers import accepted, run_cli, white_noise
from support.warm_python import WarmPopen


@pytest.fixture(autouse=True)
def earlier_output(folder):
    folder.scene()
    folder.sigmf(white_noise(1, 300_000))
    folder.sigmf(b"an earlier result", "out")


@contextmanager
def long_run(*arguments):
    """Yields the process and a client of its control port."""
    command = [sys.executable, "-m", "chanemu", "run", "scene.json", *arguments, "--control", "127.0.0.1:*"]
    with WarmPopen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            with chanemu.Client(process.stderr.readline().split()[-1]) as client:
                yield process, client
        finally:
            process.kill()


def test_a_run_prints_one_line_and_nothing_else():
    result = run_cli("run", "scene.json", "in", "out")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("Saved out.sigmf-data and out.sigmf-meta: 300000 samples")
    assert result.stdout.count("\n") == 1


def test_a_command_acts_at_the_sample_in_its_reply(folder):
    folder.scene(ue={"snr_db": 20})
    with long_run("in", "out.cs8", "--pad", "30000000") as (process, client):
        sample = accepted(client, op="set", node="ue", snr_db=200, fade=0)["sample"]
        assert process.wait(100) == 0
    stored = np.fromfile("out.cs8", np.int16)
    assert stored[:sample][-8:].any() or sample == 0
    assert not stored[max(sample, 301_000) :].any()
    assert folder.metadata("out.cs8.sigmf-meta")["global"]["chanemu:controlled"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_leaves_the_old_output(folder, number):
    before = folder.files()
    with long_run("in", "out", "--pad", "200000000", "--output-format", "int8") as (process, client):
        while accepted(client, op="state")["sample"] == 0:
            pass
        process.send_signal(number)
        assert process.wait(30) == 128 + number
        assert process.stderr.read() == "Stopped; the output was not written.\n"
    assert folder.files() == before


@pytest.mark.parametrize("room", [100_001, 2_399_999])
def test_a_short_write_is_one_line_and_leaves_the_old_output(folder, room):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room + 2_000_000, room + 2_000_000))

    before = folder.files()
    result = run_cli("run", "scene.json", "in", "out", "--pad", 250_000, preexec_fn=limit_files)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == "error: out.sigmf-data: cannot be written: File too large\n"
    assert folder.files() == before


def test_a_disk_that_is_full_only_at_the_flush_is_an_error(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in folder.refusal("in", "out")


@pytest.mark.parametrize("name", ["out", "new"])
@pytest.mark.parametrize("stuck", [".sigmf-data", ".sigmf-meta"])
def test_if_one_file_cannot_be_replaced_neither_is(folder, monkeypatch, name, stuck):
    replace = Path.replace

    def refuse_one(source, target):
        if target.suffix == stuck:
            raise PermissionError(errno.EPERM, "Operation not permitted")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_one)
    assert folder.refusal("in", name).startswith(f"{name}{stuck}: cannot be written")


def test_an_error_in_the_channel_ends_the_run(folder, monkeypatch):
    monkeypatch.setattr(channel, "_open", lambda _: 1 / 0)
    assert "chanemu_channel failed after 0 samples: ZeroDivisionError" in folder.refusal("in", "out")


def test_a_stream_that_ends_early_is_not_called_done(folder, monkeypatch):
    monkeypatch.setattr(channel, "_open", lambda block: block._end_stream())
    assert "ended after 0 of 300000 samples" in folder.refusal("in", "out")


def test_an_input_that_shrinks_during_the_run_is_an_error(folder, monkeypatch):
    monkeypatch.setattr(channel, "_open", lambda _: os.truncate("in.sigmf-data", 1000))
    with pytest.raises(chanemu.ChanemuError, match="cut short while it was being read"):
        folder.run("in", "out")


def test_a_replaced_file_keeps_its_link_and_its_permissions():
    Path("link").symlink_to("out.sigmf-data")
    Path("out.sigmf-data").chmod(0o640)
    with replacing(Path("link")) as temporary:
        temporary.write_text("new")
    assert Path("link").is_symlink()
    assert (Path("out.sigmf-data").read_text(), Path("out.sigmf-data").stat().st_mode & 0o777) == ("new", 0o640)
