import os
import struct
import wave
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from sigmf.convert.wav import wav_to_sigmf

from chanemu import ChanemuWarning, RecordingError
from chanemu.recordings.inputs import open_input
from chanemu.recordings.sample_formats import COMPLEX64
from chanemu.recordings.wav import wav_header
from support.helpers import custom, error_db, make_scene

PARTS = np.random.default_rng(1).integers(-127, 128, (300, 2)) / 128
SENT = (PARTS @ [1, 1j])[None]
STORED = (PARTS * 32768).astype("<i2").tobytes()


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def recorded(name="in.wav", size=1200, before=b"", after=b"", rate=1_000_000):
    """Stereo of 16 bits, whose header says that it has `size` bytes."""
    described = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, 4 * rate, 4, 16))
    Path(name).write_bytes(
        b"RIFF\0\0\0\0WAVE" + described + before + b"data" + struct.pack("<I", size) + STORED + after
    )


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "W64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_left_and_right_are_i_and_q_at_full_scale(folder, kind, subtype):
    values = (PARTS * 32768).astype(np.int16) if subtype.startswith("PCM") else PARTS
    soundfile.write("in.dat", values, 1_000_000, subtype, format=kind)
    np.testing.assert_array_equal(folder.read("in.dat").samples, SENT)


@pytest.mark.parametrize("options", [{"format": "FLAC"}, {"format": "WAV", "endian": "BIG"}])
def test_four_channels_are_two_ports(folder, options):
    soundfile.write("in", (np.c_[PARTS, -PARTS] * 32768).astype(np.int16), 48_000, **options)
    np.testing.assert_array_equal(folder.read("in", ports=2, sample_rate=48e3).samples, [SENT[0], -SENT[0]])


@pytest.mark.parametrize("size", [0, 0x7FFF_FFFF, 0xFFFF_FFFF])
def test_a_length_that_was_never_filled_in_is_the_files(folder, size):
    recorded(size=size, after=b"\1")
    np.testing.assert_array_equal(folder.read("in.wav").samples, SENT)


@pytest.mark.parametrize(("size", "text"), [(400, "counts 100 samples, but 300 follow"), (2000, "is it cut short")])
def test_a_wrong_length_is_told_and_no_sample_is_lost(folder, size, text):
    recorded(size=size)
    with pytest.warns(ChanemuWarning, match=text):
        np.testing.assert_array_equal(folder.read("in.wav").samples, SENT)


def test_samples_that_spell_a_chunk_do_not_end_the_data(folder):
    recorded(after=chunk(b"abcd", b"") + STORED)
    with pytest.warns(ChanemuWarning, match="602 follow"):
        assert folder.read("in.wav").samples.shape == (1, 602)


def test_the_sidecar_of_a_raw_file_that_had_the_name_is_passed_over(folder):
    folder.sigmf(b"", "in.wav", dataset="in.wav", **{"chanemu:scene": {}})
    recorded()
    np.testing.assert_array_equal(folder.read("in.wav").samples, SENT)


def test_lengths_past_4_gib_are_read_and_written(folder):
    recorded()
    os.truncate("in.wav", 44 + 1200 + 2**32)
    with open_input(Path("in.wav"), make_scene(sample_rate=1e6, link=custom())) as found:
        assert found.reader.samples == 300 + 2**30
    for frames, kind in ((10, "WAV"), (2**30, "RF64")):
        Path("out.wav").write_bytes(wav_header(COMPLEX64, 2, 1e6, frames, may_be_long=True))
        os.truncate("out.wav", 80 + 8 * frames)
        assert (soundfile.info("out.wav").format, soundfile.info("out.wav").frames) == (kind, frames)


DATES = struct.pack("<8H", 2024, 1, 3, 31, 12, 0, 0, 0) * 2


@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize(
    "content",
    [DATES + struct.pack("<I", 433_920_000) + bytes(129), '<A RadioCenterFreq="433920000"/>'.encode("utf-16")],
)
def test_a_recorders_chunk_gives_the_carrier_and_is_no_sample(folder, place, content):
    recorded(**{place: chunk(b"auxi", content) + chunk(b"LIST", b"INFO")})
    with pytest.warns(ChanemuWarning, match="recorded at 433.92 MHz"):
        np.testing.assert_array_equal(folder.read("in.wav").samples, SENT)


def test_the_rate_must_be_the_scenes_to_the_hertz(folder):
    recorded(rate=333_333)
    folder.read("in.wav", "int16", sample_rate=1e6 / 3)
    with pytest.raises(RecordingError, match="write sample_rate = 333333 in the scene"):
        folder.read("in.wav")
    with pytest.raises(RecordingError, match="16 bit PCM, but --format says ci8"):
        folder.read("in.wav", "int8")


@pytest.mark.parametrize(("size", "text"), [(30, "cut short or damaged"), (44, "has no samples")])
def test_a_header_alone_is_refused(folder, size, text):
    recorded(size=0)
    os.truncate("in.wav", size)
    with pytest.raises(RecordingError, match=text):
        folder.read("in.wav")


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("stored", [STORED, (PARTS * 128 + 128).astype("u1").tobytes()], ids=["16", "8"])
def test_what_sigmfs_converter_makes_of_a_wav_file_reads_the_same(folder, stored, in_place):
    with wave.open("in.wav", "wb") as file:
        file.setparams((2, len(stored) // PARTS.size, 1_000_000, 0, "NONE", ""))
        file.writeframes(stored)
    wav_to_sigmf("in.wav", "in", create_ncd=in_place)
    np.testing.assert_array_equal(folder.read("in.sigmf-meta").samples, SENT)


@pytest.mark.parametrize("count", [500, 30_722, 31_745, 62_000])
def test_mono_audio_becomes_its_upper_sideband(folder, count):
    tone = 0.5 * np.hanning(count) * np.exp(0.7j * np.arange(count))
    wavfile.write("in.wav", 1_000_000, tone.real.astype(np.float32))
    with pytest.warns(ChanemuWarning, match="taken as audio"):
        assert error_db(folder.read("in.wav", piece=5000).samples[0], tone) < -70


def test_audio_comes_out_as_audio_that_a_doppler_shift_has_moved(folder):
    folder.scene(sample_rate=8000, link=custom({"doppler": 50}))
    wavfile.write("in.wav", 8000, (9000 * np.cos(2 * np.pi * np.arange(8000) / 8)).astype(np.int16))
    with pytest.warns(ChanemuWarning, match="taken as audio"):
        folder.run("in.wav", "out.wav", "--align")
    rate, audio = wavfile.read("out.wav")
    spectrum = np.abs(np.fft.rfft(audio)) / 4000
    assert (rate, audio.shape) == (8000, (8000,))
    np.testing.assert_allclose(spectrum[[950, 1000, 1050]], [0, 0, 9000 / 32768], atol=1e-3)


def test_a_written_wav_file_is_the_one_that_went_in(folder):
    folder.scene()
    recorded("SDRSharp_20240131_120000Z_3500000000Hz_IQ.wav")
    folder.run("SDRSharp_20240131_120000Z_3500000000Hz_IQ.wav", "out.wav", "--align", "--output-format", "int16")
    with wave.open("out.wav") as file:
        assert (file.getparams()[:4], file.readframes(999)) == ((2, 2, 1_000_000, 300), STORED)
