"""gr-satellites over a pass, on a recording that is made here."""

import argparse
import binascii

import numpy as np
import pytest
import satellite_audio
import satellite_packets
from scipy.io import wavfile

from chanemu import ChanemuError

RATE, BAUD = 48000, 9600
FRAME = bytes(2 * letter for letter in b"CQ    0TEST  ") + b"\x61\x03\xf0A packet from orbit"
TRANSMITTER = {"frequency": 437e6, "modulation": "FSK", "baudrate": BAUD, "framing": "AX.25 G3RUH"}
SATELLITE = {"name": "Test", "norad": 0, "data": {}, "transmitters": {"downlink": TRANSMITTER}}


def reflected(value, width):
    return int(f"{value:0{width}b}"[::-1], 2)


def line_bits(frame):
    """HDLC with its check sequence, NRZI, and the G3RUH scrambler."""
    check = reflected(binascii.crc_hqx(bytes(reflected(byte, 8) for byte in frame), 0xFFFF), 16) ^ 0xFFFF
    text = "".join(f"{byte:08b}"[::-1] for byte in frame + check.to_bytes(2, "little")).replace("11111", "111110")
    bits = [0] * 17
    for level in np.cumsum([bit == "0" for bit in "01111110" * 40 + text + "01111110" * 4]) % 2:
        bits.append(level ^ bits[-12] ^ bits[-17])
    return np.array(bits)


@pytest.fixture(scope="module")
def packet(tmp_path_factory):
    """As an FM receiver gives it: quieter than the noise around it, and off centre."""
    burst = np.convolve(np.repeat(2.0 * line_bits(FRAME) - 1, RATE // BAUD), np.ones(3) / 3) * 2000 + 700
    noise = np.random.default_rng(0).normal(0, 6000, (2, 2000))
    path = tmp_path_factory.mktemp("audio") / "pass.wav"
    wavfile.write(path, RATE, np.concatenate([noise[0], burst, noise[1]]).astype(np.int16))
    return satellite_audio.packet_in(*satellite_audio.read_audio(path), SATELLITE)


def test_audio_becomes_fsk_with_the_deviation_that_the_decoder_expects(packet):
    assert packet.frame == FRAME
    frequency = np.angle(packet.samples[1:] * packet.samples[:-1].conj())[-2500:-1500] * RATE / (2 * np.pi)
    assert frequency.std() == pytest.approx(5000, rel=0.05)


def test_a_fixed_receiver_decodes_only_overhead_and_a_corrected_one_from_rise_to_set(packet):
    # The pass takes 773 s, so the packets fall at the rise, at the zenith and just before the satellite sets.
    options = {"height": 6e5, "max_elevation": 90, "profile": "LOS", "speed": 0, "ebn0": 30, "interval": 385, "seed": 1}
    rows = list(satellite_packets.attempts(packet, RATE, SATELLITE, argparse.Namespace(**options)))
    assert [row.decoded for row in rows] == [(False, True), (True, True), (False, True)]
    assert [rows[0].ebn0_db, rows[1].ebn0_db] == pytest.approx([30 - 20 * np.log10(2829 / 600), 30], abs=0.1)


def test_a_recording_that_cannot_serve_is_named(tmp_path):
    (tmp_path / "pass.ogg").write_bytes(b"OggS" + bytes(100))
    with pytest.raises(ChanemuError, match="is not a WAV file"):
        satellite_audio.read_audio(tmp_path / "pass.ogg")
    wavfile.write(tmp_path / "pass.wav", RATE, np.array([0.5, np.nan], np.float32))
    with pytest.raises(ChanemuError, match="not numbers"):
        satellite_audio.read_audio(tmp_path / "pass.wav")
    with pytest.raises(ChanemuError, match="finds no frame of Test"):
        satellite_audio.packet_in(np.zeros(1000), RATE, SATELLITE)
