"""The output stream against a pass of ATL-1 that was measured on 7 December 2019.

The times and frequencies are those of github.com/daniestevez/tle-lottery-2019-084, whose own fit leaves 90 Hz RMS.
The ranges are Skyfield's, for the same elements.
"""

import numpy as np

import chanemu
from support.helpers import LIGHT
from support.orbits import orbit_scene
from support.passes import frequency_of

RATE, CARRIER = 100e3, 437.175e6

MICRODAYS = np.array([
    964873, 964942, 965012, 965174, 965266, 965313, 965567, 965637, 965706, 965810, 965938, 966042, 966169, 966262,
    966354, 966551, 966644, 966736, 966933, 966991, 967072, 967118, 967315, 967419, 967500, 967743, 967836, 967882,
    968091, 968206, 968252, 968507, 968634, 968866, 968947, 969016, 969282, 969410, 969618, 969769, 969919,
])  # fmt: skip
HERTZ_OVER_437_MHZ = np.array([
    184200, 184150, 184050, 183700, 183500, 183500, 182950, 182800, 182500, 182150, 181650, 181200, 180550, 180100,
    179500, 177950, 177450, 176550, 174850, 174400, 173800, 173400, 171800, 170950, 170500, 169050, 168500, 168350,
    167450, 167100, 167000, 166300, 166000, 165650, 165650, 165500, 165200, 165150, 165050, 164800, 164700,
])  # fmt: skip
RANGES = np.array([
    1568561, 1530937, 1493130, 1407205, 1359515, 1335500, 1210485, 1177675, 1146144, 1100298, 1046998, 1006592,
    961296, 931304, 904577, 858439, 842475, 830666, 819428, 819865, 823336, 826777, 853153, 874261, 893860, 967359,
    1000581, 1017921, 1103340, 1154358, 1175453, 1298436, 1362910, 1485029, 1528778, 1566437, 1714511, 1787146,
    1906718, 1994526, 2082449,
])  # fmt: skip
TIMES = MICRODAYS * 0.0864 - (23 * 3600 + 9 * 60 + 5)


def shift_and_delay(emulator, time):
    """Of a tone, and of a pulse that follows it and arrives at about that time."""
    tone, silence = np.ones(400), np.zeros(100)
    flight = round(emulator.paths("sat", "ground").delays[0] * RATE)  # a little earlier; it only times the test
    emulator.skip(round(time * RATE) - emulator.sample - flight - 500)
    output = emulator.process(np.concatenate([tone, silence, [1], np.zeros(flight + 200)]))[0]
    start = np.flatnonzero(np.abs(output) > 0.5)[0]
    shift = frequency_of(output[start + 50 : start + 350], RATE)
    after = np.arange(start + 450, start + 550)
    pulse = output[after] * np.exp(-2j * np.pi * shift / RATE * after)
    turn = np.angle(pulse.sum() / (pulse * np.exp(-2j * np.pi * 0.005 * np.arange(100))).sum())
    return shift, (after[0] + turn % (2 * np.pi) / (2 * np.pi * 0.005) - 500 - emulator.latency) / RATE


def test_the_stream_has_the_shift_and_the_delay_of_a_real_pass():
    emulator = chanemu.Emulator(orbit_scene(sample_rate=RATE, link={"propagation_delay": True}))
    shifts, delays = np.transpose([shift_and_delay(emulator, time) for time in TIMES])
    measured, ratios = 437e6 + HERTZ_OVER_437_MHZ, 1 + shifts / CARRIER
    fitted = measured @ ratios / (ratios @ ratios)
    hertz, metres = np.sqrt(np.mean((measured - fitted * ratios) ** 2)), np.abs(LIGHT * delays - RANGES).max()
    print(f"{hertz:.1f} Hz RMS about a carrier of {fitted:.1f} Hz; ranges within {metres:.0f} m")
    assert hertz < 95
    assert metres < 300
