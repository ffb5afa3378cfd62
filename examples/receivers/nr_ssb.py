"""A transmitter and a receiver of 5G NR's SS/PBCH block (TS 38.211, 7.4.3), from py3gpp's parts."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import py3gpp  # type: ignore[import-untyped]
from experiment import Samples
from scipy.ndimage import uniform_filter1d
from scipy.signal import correlate

SAMPLE_RATE = 15.36e6
CELLS = 1008
BLOCKS_IN_BURST = 8
MIB_BITS = 24

_SPACING_KHZ, _FFT_SIZE, _PREFIX = 30, 512, 36
_CARRIERS, _SYMBOLS = 240, 4
_FIRST_SYMBOL = 2  # of its slot, so all four have the short prefix. py3gpp takes it as `initialNSlot`.
_CODED_BITS = 864
_SMOOTHING = 25  # carriers. It suits delays up to about a third of a microsecond.

BLOCK_SAMPLES = _SYMBOLS * (_PREFIX + _FFT_SIZE)

# py3gpp makes its sequences bit by bit.
_dmrs = cache(py3gpp.nrPBCHDMRS)
_scrambling = cache(py3gpp.nrPBCHPRBS)


@dataclass(frozen=True)
class Broadcast:
    cell: int
    block_index: int
    mib: tuple[int, ...]
    frame_lsbs: int  # the four bits of the frame number that the MIB lacks
    half_frame: int


def _modulate(elements: Samples) -> Samples:
    """Elements count along the carriers first. The transform is unitary, so snr_db holds on each of them."""
    grid = elements.reshape(-1, _CARRIERS).T
    waveform, _ = py3gpp.nrOFDMModulate(grid=grid, scs=_SPACING_KHZ, initialNSlot=_FIRST_SYMBOL, SampleRate=SAMPLE_RATE)
    return waveform * np.sqrt(_FFT_SIZE)


def _demodulate(samples: Samples) -> Samples:
    grid = py3gpp.nrOFDMDemodulate(
        waveform=samples, nrb=_CARRIERS // 12, scs=_SPACING_KHZ, initialNSlot=_FIRST_SYMBOL, SampleRate=SAMPLE_RATE
    )
    return grid.T.ravel() / np.sqrt(_FFT_SIZE)


def transmit(message: Broadcast) -> Samples:
    cell, index = message.cell, message.block_index
    coded = py3gpp.nrBCH(np.array(message.mib), message.frame_lsbs, message.half_frame, BLOCKS_IN_BURST, 0, cell)
    elements = np.zeros(_SYMBOLS * _CARRIERS, complex)
    elements[py3gpp.nrPSSIndices()] = py3gpp.nrPSS(cell)
    elements[py3gpp.nrSSSIndices()] = py3gpp.nrSSS(cell)
    elements[py3gpp.nrPBCHDMRSIndices(cell)] = _dmrs(cell, index)
    elements[py3gpp.nrPBCHIndices(cell)] = py3gpp.nrPBCH(cell, index, coded)
    return _modulate(elements)


@cache
def _pss_waveform(sector: int) -> Samples:
    elements = np.zeros(_CARRIERS, complex)
    elements[py3gpp.nrPSSIndices()] = py3gpp.nrPSS(sector)
    return _modulate(elements)


@cache
def _sss_candidates(sector: int) -> Samples:
    return np.array([py3gpp.nrSSS(cell) for cell in range(sector, CELLS, 3)])


def search(samples: Samples) -> tuple[int, int]:
    """The likeliest cell, and the sample at which its block starts."""
    starts = len(samples) - BLOCK_SAMPLES + 1
    matches = np.abs([correlate(samples, _pss_waveform(sector), "valid")[:starts] for sector in range(3)])
    sector, start = map(int, np.unravel_index(matches.argmax(), matches.shape))
    elements = _demodulate(samples[start : start + BLOCK_SAMPLES])
    # The PSS lies on the same carriers as the SSS, two symbols before, and so gives its channel.
    response = uniform_filter1d(elements[py3gpp.nrPSSIndices()] * py3gpp.nrPSS(sector), _SMOOTHING, mode="constant")
    group = np.abs(_sss_candidates(sector) @ (elements[py3gpp.nrSSSIndices()] * response.conj())).argmax()
    return 3 * int(group) + sector, start


def _matched_response(elements: Samples, cell: int, block_index: int) -> Samples:
    """A moving mean of the DM-RS over the carriers. The channel is taken to stand still for the block."""
    pilots = np.zeros_like(elements)
    pilots[py3gpp.nrPBCHDMRSIndices(cell)] = _dmrs(cell, block_index)
    products, weights = (each.reshape(_SYMBOLS, -1).sum(0) for each in (elements * pilots.conj(), abs(pilots) ** 2))
    return uniform_filter1d(products, _SMOOTHING) / uniform_filter1d(weights, _SMOOTHING)


def decode(samples: Samples, cell: int, start: int) -> Broadcast | None:
    """None if the CRC fails."""
    elements = _demodulate(samples[start : start + BLOCK_SAMPLES])
    responses = [_matched_response(elements, cell, index) for index in range(BLOCKS_IN_BURST)]
    index = int(np.linalg.norm(responses, axis=1).argmax())  # a wrong sequence averages away
    weighted = (elements * np.tile(responses[index], _SYMBOLS).conj())[py3gpp.nrPBCHIndices(cell)]
    soft_bits = py3gpp.nrSymbolDemodulate(weighted, "QPSK", 1.0) * (1 - 2 * _scrambling(cell, index, _CODED_BITS))
    _, crc_error, mib, frame_bits, half_frame, _ = py3gpp.nrBCHDecode(soft_bits, 8, BLOCKS_IN_BURST, cell)
    if np.any(crc_error):
        return None
    return Broadcast(cell, index, tuple(mib.tolist()), int(frame_bits @ [8, 4, 2, 1]), int(half_frame))
