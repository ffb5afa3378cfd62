"""The samples that come out, for each way of storing those that go in."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
import sigmf

from support.helpers import error_db, white_noise

CDL = {"profile": "CDL-C", "delay_spread": 300e-9}


def moving_scene(folder, inputs, outputs):
    ue = {"antenna": {"columns": outputs}, "velocity": [30, 5, 0], "snr_db": 20}
    return folder.scene(inputs, ue=ue, link=CDL)


@pytest.mark.parametrize(("inputs", "outputs", "count"), [(1, 1, 1), (1, 1, 300_001), (2, 3, 70_001), (4, 1, 32_768)])
def test_the_output_is_the_emulators_sample_for_sample(folder, inputs, outputs, count):
    emulator, sent = moving_scene(folder, inputs, outputs), white_noise(inputs, count)
    folder.sigmf(sent, num_channels=inputs)
    folder.run("in", "out")
    assert error_db(folder.samples(ports=outputs), emulator.process(sent)) < -100


def test_padding_lets_the_tail_out(folder):
    latency, sent = folder.scene(2).latency, white_noise(2, 1000)
    sent.T.tofile("in.dat")
    folder.run("in.dat", "out.dat", "--pad", 100_000)
    assert error_db(folder.samples("out.dat", 2), np.pad(sent, [(0, 0), (latency, 100_000 - latency)])) < -100


def test_an_lte_synchronisation_signal_is_found_where_latency_and_delays_put_it(folder):
    n = np.arange(62)  # TS 36.211, 6.11.1.1, with the root of N_ID2 = 1
    zadoff_chu = np.exp(-1j * np.pi * 29 * np.where(n < 31, n * (n + 1), (n + 1) * (n + 2)) / 63)
    carriers = np.zeros(128, complex)
    carriers[np.r_[-31:0, 1:32]] = zadoff_chu
    symbol = np.fft.ifft(carriers) * 128 / np.sqrt(62)
    sent = 0.1 * white_noise(1, 19200)
    for start in (832, 10432):
        sent[0, start - 9 : start + 128] += np.r_[symbol[-9:], symbol]
    sent.tofile("in.dat")
    paths = [{"delay": 5 / 1.92e6}, {"delay": 45 / 1.92e6, "power_db": -3, "doppler": 70}]
    latency = folder.scene(sample_rate=1.92e6, link={"profile": "custom", "paths": paths}).latency
    folder.run("in.dat", "out.sigmf-meta")

    match = np.abs(np.correlate(folder.samples()[0], symbol, "valid")) / 128
    peaks = [at for at in np.flatnonzero(match > 0.5) if match[at] == match[at - 3 : at + 4].max()]
    assert peaks == [start + latency + delay for start in (832, 10432) for delay in (5, 45)]
    np.testing.assert_allclose(match[peaks], [1, 0.708, 1, 0.708], atol=0.12)


WIDE = [f"c{kind}_{order}" for kind in ("f32", "f64", "i16", "i32", "u16", "u32") for order in ("le", "be")]


@pytest.mark.parametrize("datatype", [*WIDE, "ci8", "cu8"])
def test_each_data_type_is_read_and_written_at_full_scale(folder, datatype):
    kind, bits = datatype[1], int(datatype[2:4])
    parts = np.random.default_rng(1).integers(-127, 128, (500, 2, 2)) / 128
    stored = parts if kind == "f" else (parts + (kind == "u")) * 2.0 ** (bits - 1)
    stored = stored.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}")
    latency = folder.scene(2).latency
    folder.sigmf(stored.tobytes(), datatype=datatype, num_channels=2)
    folder.run("in", "out", "--pad", latency)
    assert error_db(folder.samples(ports=2)[:, latency:], (parts @ [1, 1j]).T) < -100

    folder.run("in", "same", "--pad", latency, "--output-format", datatype)
    again = np.fromfile("same.sigmf-data", stored.dtype).reshape(-1, 2, 2)[latency:]
    np.testing.assert_allclose(again, stored, atol=1e-5 if kind == "f" else 2.0**bits * 1e-5, rtol=0)
    assert folder.metadata("same.sigmf-meta")["global"]["core:datatype"] == datatype


@pytest.mark.parametrize(("name", "options"), [("in.sc16", []), ("IN.CS16", []), ("in.dat", ["--format", "int16"])])
def test_raw_int16_is_chosen_by_suffix_or_option(folder, name, options):
    latency = folder.scene().latency
    np.array([16384, -32768, 1, 0], "<i2").tofile(name)
    folder.run(name, "out.bin", "--pad", latency, *options)
    np.testing.assert_allclose(folder.samples("out.bin")[0, latency:], [0.5 - 1j, 2**-15], atol=1e-6)


def test_integer_output_saturates_and_counts_the_clipped_samples(folder, capsys):
    latency = folder.scene().latency
    np.array([0.25, 1.5, -2 - 2j, 0.5 + 3j, -0.5j], "<c8").tofile("in.cf32")
    folder.run("in.cf32", "out.ci16", "--pad", latency)
    stored = np.fromfile("out.ci16", "<i2").reshape(-1, 2)[latency:]
    assert stored.tolist() == [[8192, 0], [32767, 0], [-32768, -32768], [16384, 32767], [0, -16384]]
    assert f"3 of {5 + latency} samples were clipped" in capsys.readouterr().err


@pytest.mark.parametrize(("offset", "first"), [(0, 0), (5000, 5000), (5000, 0)])
def test_headers_and_trailers_are_passed_over_but_count_in_the_checksum(folder, offset, first):
    emulator, sent = folder.scene(2), white_noise(2, 900)
    stored = b"\xff" * 5 + sent.T[:300].tobytes() + b"\xff" * 11 + sent.T[300:].tobytes() + b"\xff" * 3
    captures = [{"sample_start": first, "header_bytes": 5}, {"sample_start": first + 300, "header_bytes": 11}]
    fields = {"dataset": "in.bin", "trailing_bytes": 3, "sha512": hashlib.sha512(stored).hexdigest().upper()}
    folder.sigmf(stored, captures=captures, num_channels=2, offset=offset, **fields)
    Path("in.sigmf-data").rename("in.bin")
    expected = emulator.process(sent)
    for name in ("in.sigmf-meta", "in.bin"):
        folder.run(name, "out.sigmf-meta")
        assert error_db(sigmf.fromfile("out").read_samples().T, expected) < -100


@pytest.mark.parametrize("name", ["a_1.5M", "a_1.5M.sigmf-meta", "a_1.5M.sigmf-data"])
def test_a_recording_answers_to_each_of_its_names(folder, name):
    emulator, sent = folder.scene(), white_noise(1, 100)
    folder.sigmf(sent.astype(">c8"), "a_1.5M", datatype="cf32_be")
    folder.run(name, "out")
    assert error_db(folder.samples(), emulator.process(sent)) < -100


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_pass_to_and_from_the_sigmf_package(folder, suffix):
    emulator, sent = folder.scene(), white_noise(1, 1001)
    folder.sigmf(sent)
    sigmf.fromfile("in").archive(f"packed{suffix}")
    folder.run(f"packed{suffix}", "out.sigmf")
    assert error_db(sigmf.fromfile("out.sigmf").read_samples(), emulator.process(sent)[0]) < -100

    whole = Path(f"packed{suffix}").read_bytes()
    Path(f"packed{suffix}").write_bytes(whole[: len(whole) // 3])
    assert "cut short" in folder.refusal(f"packed{suffix}", "out.sigmf")
