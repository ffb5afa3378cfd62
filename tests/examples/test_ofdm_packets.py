"""GNU Radio's OFDM receiver behind the block."""

import numpy as np
from experiment import link_scene
from ofdm_packets import CARRIER_FREQUENCY, SAMPLE_RATE, delivered, packet_error_rate

import chanemu
from chanemu.flowgraphs.ofdm import PACKET_SAMPLES
from support.helpers import custom

CDL = {"profile": "CDL-C"}


def test_an_echo_inside_the_prefix_loses_no_packet():
    link = custom({"delay": 0.2e-6}, {"delay": 1.7e-6, "power_db": -10, "phase": 70})
    assert packet_error_rate(link, speed_kmh=0, snr_db=35, drops=1, packets=200, seed=1) == 0


def test_packets_are_lost_in_the_true_channels_fades():
    snr_db, packets = 20, 1500
    scene = link_scene({"profile": "Rayleigh"}, SAMPLE_RATE, 10, snr_db, 1, CARRIER_FREQUENCY)
    twin = chanemu.Emulator(scene)
    twin.skip(PACKET_SAMPLES // 2)
    levels_db = np.empty(packets)
    for packet in range(packets):
        levels_db[packet] = snr_db + 20 * np.log10(abs(twin.paths("bs", "ue").gains.sum()))
        twin.skip(PACKET_SAMPLES)
    arrived = np.array(delivered(scene, packets))

    # Under 5 dB even a perfect receiver has over 2 % of a packet's 768 bits wrong. Over 20 dB it has none.
    faded, strong = arrived[levels_db < 5], arrived[levels_db > 20]
    assert len(faded) > 20
    assert len(strong) > 200
    assert not faded.any()
    assert strong.mean() > 0.98


def test_fewer_packets_are_lost_as_the_snr_rises():
    low, middle, high = (packet_error_rate(CDL, 10, snr_db, drops=2, packets=400, seed=1) for snr_db in (10, 20, 35))
    assert low > 2 * middle > 8 * high


def test_speed_sets_a_floor_that_no_snr_removes():
    slow, fast = (packet_error_rate(CDL, speed, 60, drops=1, packets=500, seed=1) for speed in (10, 250))
    assert slow < 0.02
    assert fast > 0.08
