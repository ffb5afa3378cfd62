"""What a file without a header shows by its bytes and by its name."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from chanemu import ChanemuWarning, RecordingError
from support.helpers import white_noise

NOISE = white_noise(1, 2000)[0]
TONE = np.exp(0.0628j * np.arange(2000))
QPSK = np.sign(NOISE.real) + 1j * np.sign(NOISE.imag)


def integers(samples, kind="<i2"):
    return np.rint(np.asarray(samples, complex).view(float)).astype(kind)


WRONG = {
    "int16 tone": integers(9830 * TONE),
    "int16 QPSK": integers(11585 * QPSK),
    "weak int16": integers(20 * NOISE),
    "int16 without Q": integers(900 * TONE.real),
    "int16 after silence": integers(np.r_[np.zeros(5000), 9830 * TONE]),
    "int8": integers(100 * TONE, "i1"),
    "uint8": integers(9 * NOISE + 128 + 128j, "u1"),
    "complex128": TONE,
    "big-endian": NOISE.astype(">c8"),
    "text": np.frombuffer(b"0.1234,-0.56789\n" * 100, "u1"),
}
HONEST = {
    "silence": 0 * NOISE,
    "after a path loss": 1e-12 * NOISE,
    "counts of 32 bits": 2**31 * TONE,
    "strong throughout": 1e14 * NOISE,
    "a pulse with long feet": np.exp(-((np.arange(-1000, 1000) / 50) ** 2)),
    "on and off, with rounding": np.exp(0.5j * np.pi * np.arange(2000)) + 1,
}


@pytest.mark.parametrize("name", WRONG)
def test_other_bytes_are_not_taken_for_floats(folder, name):
    WRONG[name].tofile("in.dat")
    with pytest.raises(RecordingError, match="--format"):
        folder.read("in.dat")


@pytest.mark.parametrize("name", HONEST)
def test_floats_of_any_likely_size_are_read(folder, name):
    sent = HONEST[name].astype(np.complex64)
    sent.tofile("in.dat")
    np.testing.assert_array_equal(folder.read("in.dat").samples[0], sent)


def test_the_user_may_insist_on_floats(folder):
    (1e35 * NOISE).astype(np.complex64).tofile("in.dat")
    np.testing.assert_allclose(folder.read("in.dat", "complex64").samples[0] / 1e35, NOISE, rtol=1e-6)


@pytest.mark.parametrize(
    ("stored", "name", "likely"),
    [
        (NOISE, "in.cs16", "complex64"),
        (integers(9 * NOISE, "i1"), "in.cu8", "int8"),
        (integers(9 * NOISE + 128 + 128j, "u1"), "in.cs8", "uint8"),
    ],
)
def test_integers_that_look_like_another_format_are_told(folder, stored, name, likely):
    stored.tofile(name)
    with pytest.warns(ChanemuWarning, match=f"give --format {likely}$"):
        folder.read(name, piece=4096)


@pytest.mark.parametrize("samples", [NOISE / 5, 0.99 * TONE, QPSK / 2 + NOISE / 100, 0.7 * QPSK + NOISE / 20])
@pytest.mark.parametrize(("name", "kind", "scale"), [("in.cs16", "<i2", 32768), ("in.cs8", "i1", 128)])
def test_honest_integers_pass_without_a_word(folder, samples, name, kind, scale):
    integers(scale * samples, kind).tofile(name)
    np.testing.assert_allclose(folder.read(name, piece=4096).samples[0], samples, atol=1 / scale)


def test_a_compressed_file_is_named_as_that(folder):
    Path("in.dat").write_bytes(gzip.compress(NOISE.tobytes()))
    with pytest.raises(RecordingError, match="is compressed"):
        folder.read("in.dat")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("gqrx_20240131_120000_3500000000_2000000_fc.raw", "says 2000000 samples .* sample_rate = 1000000"),
        ("lte_1p92Msps.dat", "says 1920000 samples"),
        ("uplink_f3.5e9_s15.36e6_50prb.dat", "says 15360000 samples"),
        ("g001_3500M_250k.cf32", "says 250000 samples"),
        ("a_fs=2.4M.dat", "says 2400000 samples"),
        ("gqrx_20240131_120000_433920000_1000000_fc.raw", "at 433.92 MHz, as its name says.* 3500 MHz"),
        ("HDSDR_20240131_120000Z_1850kHz_RF.dat", "at 1.85 MHz"),
        ("HackRF-20240131_120000-433_920MHz-1MSps-1MHz.complex", "at 433.92 MHz"),
        ("wifi_2.412GHz.dat", "at 2412 MHz"),
    ],
)
def test_a_name_that_contradicts_the_scene_is_told(folder, name, text):
    NOISE.tofile(name)
    with pytest.warns(ChanemuWarning, match=text) as caught:
        folder.read(name)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "name",
    ["gqrx_20240131_120000_3500000000_1000000_fc.raw", "tone_100kHz_10ms.dat", "qpsk_4sps_s1.dat", "3.5GHz_20MHz.dat"],
)
def test_other_numbers_in_a_name_are_left_alone(folder, name):
    NOISE.tofile(name)
    assert folder.read(name).samples.shape == (1, 2000)


@pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")
@pytest.mark.parametrize("name", ["lte_10MHz.cf32", "wifi_bw20MHz.cf32", "baud_rate_9600.cf32", "bit-rate_250k.cf32"])
def test_a_bandwidth_or_a_bit_rate_in_a_name_is_no_carrier_or_sample_rate(folder, name):
    NOISE.tofile(name)
    assert folder.read(name).samples.size == NOISE.size
