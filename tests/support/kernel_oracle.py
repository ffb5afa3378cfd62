"""The kernel in plain NumPy: slow, in double precision, one sample at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import i0

LATENCY, TAPS, BETA = 15, 32, 7.5


def sinc_weights(delay, length):
    x = np.arange(length) - LATENCY - delay
    window = i0(BETA * np.sqrt(np.maximum(1 - (2 * x / TAPS) ** 2, 0))) / i0(BETA)
    return np.where(np.abs(x) < TAPS / 2, window * np.sinc(x), 0)


@dataclass
class Response:
    """The arguments of response_bytes, in their order."""

    start: int
    end: int
    spacing: int
    polynomial_span: int  # the kernel's short cut to the same taps
    routes: list[tuple[int, int, bool, float]]  # first input, first output, reverse, amplitude
    first: np.ndarray
    last: np.ndarray | None
    phases: np.ndarray
    delays: np.ndarray
    envelope: np.ndarray

    def knots(self):
        if not self.spacing:
            return [self.start]
        inner = range((self.start // self.spacing + 1) * self.spacing, self.end, self.spacing)
        return [self.start, *inner, self.end]

    def taps_at_knot(self, index, knot):
        elapsed, length = knot - self.start, self.end - self.start
        progress = elapsed / length
        phase, frequency, chirp = self.phases
        angle = 2 * np.pi * (frequency + chirp * length) * self.spacing * (self.spacing > 1)
        phasors = (1 + angle**2 / 16) * np.exp(2j * np.pi * (phase + frequency * elapsed + chirp * elapsed**2))
        coefficients = self.first if self.last is None else self.first + progress * (self.last - self.first)
        gains = (coefficients * phasors).sum(-1) * self.envelope[index % len(self.envelope)]
        delays = self.delays[0] + progress * (self.delays[1] - self.delays[0])
        return gains @ sinc_weights(delays[:, None], int(self.delays.max()) + TAPS)

    def add_output(self, inputs, outputs):
        """Both arrays start at sample `start`, after silence."""
        knots = self.knots()
        taps = [self.taps_at_knot(index, knot) for index, knot in enumerate(knots)]
        length = taps[0].shape[2]
        padded = np.pad(inputs, [(0, 0), (length - 1, 0)])
        for n in range(inputs.shape[1]):
            now = taps[0]
            if self.spacing:
                k = np.searchsorted(knots, self.start + n, side="right") - 1
                now = taps[k] + (self.start + n - knots[k]) / (knots[k + 1] - knots[k]) * (taps[k + 1] - taps[k])
            window = padded[:, n : n + length][:, ::-1]
            for first_input, first_output, reverse, amplitude in self.routes:
                matrix = amplitude * (now.swapaxes(0, 1) if reverse else now)
                sent = window[first_input:][: matrix.shape[1]]
                outputs[first_output : first_output + len(matrix), n] += (matrix * sent).sum((1, 2))


def threefry(key, counters):
    """Threefry-2x32 with 13 rounds, on 64-bit counters."""
    keys = [key & 0xFFFFFFFF, key >> 32]
    keys.append(keys[0] ^ keys[1] ^ 0x1BD11BDA)
    words = np.array(counters, "<u8").view("<u4")
    low, high = words[::2] + np.uint32(keys[0]), words[1::2] + np.uint32(keys[1])
    for step, by in enumerate([13, 15, 26, 6, 17, 29, 16, 24, 13, 15, 26, 6, 17], 1):
        low = low + high
        high = (high << np.uint32(by) | high >> np.uint32(32 - by)) ^ low
        if step % 4 == 0:
            low = low + np.uint32(keys[step // 4 % 3])
            high = high + np.uint32(keys[(step // 4 + 1) % 3]) + np.uint32(step // 4)
    return low, high


def noise(key, first_sample, count):
    low, high = threefry(key, range(first_sample, first_sample + count))
    return np.sqrt(-np.log((low // 2 + 0.5) / 2**31)) * np.exp(2j * np.pi * (high / 2**32))
