import hashlib
import json
import resource
import signal
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import sigmf

import chanemu
from flowgraphs import until
from helpers import custom, error_db, make_emulator, run_cli, scene_dict, white_noise

RATE = 1.92e6
MIMO = {"bs": {"antenna": {"columns": 2}}, "ue": {"antenna": {"columns": 3}, "velocity": [30, 0, 0], "snr_db": 30}}


@pytest.fixture
def run(tmp_path):
    def run(*arguments, limit=None, **overrides):
        (tmp_path / "scene.json").write_text(json.dumps(scene_dict(sample_rate=RATE, **overrides)))
        return run_cli("run", "scene.json", *arguments, cwd=tmp_path, preexec_fn=limit)

    return run


def write_sigmf(folder, raw, annotations=(), captures=({"core:sample_start": 0},), **header):
    header = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": RATE} | header
    metadata = {"global": {f"core:{key}": value for key, value in header.items()}}
    (folder / "in.sigmf-meta").write_text(json.dumps(metadata | {"captures": captures, "annotations": annotations}))
    (folder / "in.sigmf-data").write_bytes(raw)


def succeeded(result):
    assert (result.returncode, result.stderr) == (0, "")


def test_an_lte_synchronisation_signal_comes_out_where_latency_and_delays_put_it(run, tmp_path):
    n = np.r_[0:31, 32:63]
    spectrum = np.zeros(128, complex)
    spectrum[np.r_[-31:0, 1:32]] = np.exp(-1j * np.pi * 29 * n * (n + 1) / 63)  # TS 36.211, 6.11.1.1
    pss = np.fft.ifft(spectrum) * 16
    x = 0.1 * white_noise(1, 19_200)[0]
    x[832:960] += pss
    x.tofile(tmp_path / "in.dat")
    scene = {"link": {"delay_spread": 1e-6, "propagation_delay": True}, "ue": {"position": [5000, 0, 1.5]}}
    succeeded(run("in.dat", "out.dat", **scene))

    found = np.abs(np.correlate(np.fromfile(tmp_path / "out.dat", np.complex64), pss, "valid"))
    emulator = make_emulator(sample_rate=RATE, **scene)
    lags = np.arange(128)
    response = emulator.paths("bs", "ue").frequency_response(np.fft.fftfreq(128, 1 / RATE))[0, 0]
    predicted = np.abs(np.fft.ifft(response * np.abs(spectrum) ** 2))[lags].argmax()
    assert 32 <= predicted <= 36  # 5 km is 32 samples
    assert found.argmax() == 832 + emulator.latency + predicted


@pytest.mark.parametrize("output", ["out.sigmf-meta", "out.sigmf", "out.cf32"])
def test_several_channels_keep_their_annotations_and_gain_the_scene(run, tmp_path, output):
    x = white_noise(2, 200_001)
    notes = [
        {"core:sample_start": 199_000, "core:sample_count": 1001, "core:label": "last"},
        {"core:sample_start": 10, "core:sample_count": 5, "core:label": "[red]first", "other:key": 1},
    ]
    raw = x.T.tobytes()
    write_sigmf(tmp_path, raw, notes, num_channels=2, author="a lab", sha512=hashlib.sha512(raw).hexdigest())
    succeeded(run("in", output, **MIMO))

    result = sigmf.fromfile(tmp_path / (output + ".sigmf-meta" * output.endswith("cf32")))  # checks the hash
    emulator = make_emulator(sample_rate=RATE, **MIMO)
    assert error_db(result.read_samples().reshape(-1, 3).T, emulator.process(x)) < -100
    assert chanemu.Scene.from_dict(result.get_global_field("chanemu:scene")) == emulator.scene
    assert result.get_global_field("core:author") == "a lab"
    assert result.get_annotations() == [
        notes[1] | {"core:sample_start": 25},
        notes[0] | {"core:sample_start": 199_015, "core:sample_count": 986},
    ]


VALUES = np.array([0.5, -0.25, -1, 0.75])


@pytest.mark.parametrize(
    ("datatype", "stored"),
    [
        ("cf32_be", VALUES.astype(">f4")),
        ("cf64_le", VALUES),
        ("ci32_be", (VALUES * 2**31).astype(">i4")),
        ("ci16_le", (VALUES * 2**15).astype("<i2")),
        ("cu16_le", ((VALUES + 1) * 2**15).astype("<u2")),
        ("ci8", (VALUES * 128).astype("i1")),
        ("cu8", ((VALUES + 1) * 128).astype("u1")),
    ],
)
def test_every_kind_of_complex_data_type_is_scaled_to_1(run, tmp_path, datatype, stored):
    write_sigmf(tmp_path, stored.tobytes(), datatype=datatype)
    succeeded(run("in.sigmf-data", "out.dat", "--pad", 15, link=custom()))
    assert np.fromfile(tmp_path / "out.dat", np.float32)[30:].tolist() == VALUES.tolist()


def test_headers_an_archive_and_windows_text_change_nothing(run, tmp_path):
    x = white_noise(1, 100)[0]
    captures = [{"core:sample_start": 0, "core:header_bytes": 3}, {"core:sample_start": 40, "core:header_bytes": 2}]
    write_sigmf(tmp_path, b"abc" + x[:40].tobytes() + b"de" + x[40:].tobytes() + b"f", [], captures, trailing_bytes=1)
    meta = tmp_path / "in.sigmf-meta"
    meta.write_bytes(meta.read_text().replace(", ", ",\r\n").encode("utf-16"))
    with tarfile.open(tmp_path / "in.sigmf.gz", "w:gz") as archive:
        for name in ("in.sigmf-meta", "in.sigmf-data"):
            archive.add(tmp_path / name, f"in/{name}")
    for name in ("in.sigmf-meta", "in.sigmf.gz"):
        succeeded(run(name, "out.dat", "--pad", 15, link=custom()))
        np.testing.assert_array_equal(np.fromfile(tmp_path / "out.dat", np.complex64)[15:], x)


def test_raw_integers_go_in_and_out_and_clipping_is_counted(run, tmp_path):
    np.array([1000, -2000, 30_000, 0, 5, -30_000], "<i2").tofile(tmp_path / "in.bin")
    result = run("in.bin", "out.sc16", "--format", "int16", "--pad", 15, link=custom({"matrix": [[2]]}))
    assert np.fromfile(tmp_path / "out.sc16", "<i2")[30:].tolist() == [2000, -4000, 32_767, 0, 10, -32_768]
    assert "2 of 18 samples were clipped" in result.stderr


SAMPLES = white_noise(1, 300_000).tobytes()


@pytest.mark.parametrize(
    ("raw", "keys", "message"),
    [
        (SAMPLES, {"sample_rate": 2e6}, "in.sigmf-meta: was recorded at 2000000 samples a second, but the scene has"),
        (SAMPLES, {"sample_rate": "fast"}, "core:sample_rate"),
        (SAMPLES, {"num_channels": 2}, "has 2 channels, but the scene needs 1"),
        (SAMPLES, {"datatype": "ri16_le"}, "is real"),
        (SAMPLES[:-3], {}, "in.sigmf-data: ends inside sample 299999"),
        (SAMPLES[:-8], {"sha512": hashlib.sha512(SAMPLES).hexdigest()}, "does not match the checksum"),
        (SAMPLES, {"annotations": [{"core:sample_start": 400_000}]}, "has annotations up to sample 400000"),
        (SAMPLES + np.complex64(np.nan).tobytes(), {}, "sample 300000 is NaN"),
        (b"", {}, "is empty"),
    ],
    ids=range(9),
)  # fmt: skip
def test_a_bad_recording_gets_one_line_and_the_old_output_stays(run, tmp_path, raw, keys, message):
    write_sigmf(tmp_path, raw, **keys)
    for name in ("out.sigmf-meta", "out.sigmf-data"):
        (tmp_path / name).write_text("old")
    result = run("in.sigmf-meta", "out.sigmf-meta")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1), result.stderr
    assert message in result.stderr
    assert [path.read_text() for path in tmp_path.glob("*out*")] == ["old", "old"]


@pytest.mark.parametrize("output", ["in.sigmf-data", "in", "scene.json"])
def test_an_input_is_never_overwritten(run, tmp_path, output):
    write_sigmf(tmp_path, SAMPLES)
    result = run("in.sigmf-meta", output)
    assert "give the output another name" in result.stderr
    assert (tmp_path / "in.sigmf-data").read_bytes() == SAMPLES


def test_a_write_that_fails_is_an_error_and_leaves_nothing(run, tmp_path):
    (tmp_path / "in.dat").write_bytes(SAMPLES)
    # Room for GNU Radio's buffers, which are files too, but not for the output.
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000_000,) * 2)  # noqa: E731
    result = run("in.dat", "out.dat", "--pad", 10_000_000, limit=limit)
    assert (result.returncode, result.stderr) == (1, "error: out.dat: cannot be written: File too large\n")
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_old_output(tmp_path, interruption):
    (tmp_path / "scene.json").write_text(json.dumps(scene_dict()))
    (tmp_path / "in.dat").write_bytes(SAMPLES)
    (tmp_path / "out.dat").write_text("old")
    command = [sys.executable, "-m", "chanemu", "run", "scene.json", "in.dat", "out.dat", "--pad", str(10**9)]
    default_signals = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=default_signals) as process:
        until(lambda: any(path.stat().st_size for path in tmp_path.glob(".out*")))
        process.send_signal(interruption)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode != 0
    assert [path.read_text() for path in tmp_path.glob("*out*")] == ["old"]
