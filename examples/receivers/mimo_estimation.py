"""A 2x2 OFDM link through the block: the channel is estimated from pilots, and checked against the true one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from experiment import (
    Bits,
    Samples,
    count,
    link_scene,
    new_figure,
    new_parser,
    print_row,
    qpsk,
    qpsk_error_rate,
    run,
    through_block,
)
from scipy.interpolate import make_interp_spline

import chanemu

SAMPLE_RATE = 15.36e6
FFT_SIZE, PREFIX = 512, 64
# A path between two samples rings before its delay as well as after, so the transform starts inside the prefix.
EARLY = 16
FRAME_SAMPLES = 2 * (PREFIX + FFT_SIZE)  # a symbol of pilots, and one of data
CARRIERS = np.arange(-144, 144)
FREQUENCIES = CARRIERS * SAMPLE_RATE / FFT_SIZE
ANTENNAS = {"polarization": "cross"}, {"polarization": "vh"}
# (transmit ports, carriers): the two ports send their pilots on alternate carriers.
HAS_PILOT = np.array([CARRIERS % 2 == 0, CARRIERS % 2 == 1])
PILOTS = HAS_PILOT * qpsk(np.random.default_rng(0).random((len(CARRIERS), 2)) < 0.5)


@dataclass(frozen=True)
class Result:
    """The responses are (frames, receive ports, transmit ports, carriers)."""

    estimate: Samples
    truth: Samples
    bit_error_rate: float
    ideal_bit_error_rate: float  # of the same detector, given the true channel

    @property
    def error_db(self) -> float:
        """The mean square error at the pilots, against a channel of 0 dB. Noise alone makes it -snr_db."""
        return 10 * np.log10(np.mean(np.abs(self.estimate - self.truth)[..., HAS_PILOT] ** 2))


def modulate(grid: Samples) -> Samples:
    """(ports, symbols, carriers) to (ports, samples). The transform is unitary, so snr_db holds on each carrier."""
    spectra = np.zeros((*grid.shape[:2], FFT_SIZE), complex)
    spectra[..., CARRIERS] = grid
    symbols = np.fft.ifft(spectra, norm="ortho")
    return np.concatenate([symbols[..., -PREFIX:], symbols], axis=-1).reshape(len(grid), -1)


def demodulate(samples: Samples) -> Samples:
    windows = samples.reshape(len(samples), -1, PREFIX + FFT_SIZE)[..., PREFIX - EARLY : -EARLY]
    return np.fft.fft(np.roll(windows, -EARLY, axis=-1), norm="ortho")[..., CARRIERS]


def estimate_channel(pilot_symbols: Samples) -> Samples:
    """From (frames, receive ports, carriers): least squares at the pilots, and straight lines between them."""
    columns = [
        make_interp_spline(CARRIERS[own], pilot_symbols[..., own] / pilots[own], k=1, axis=-1)(CARRIERS)
        for pilots, own in zip(PILOTS, HAS_PILOT, strict=True)
    ]
    return np.stack(columns, axis=2)


def true_channel(scene: chanemu.Scene, frames: int, symbol: int) -> Samples:
    """In the middle of the transform of each frame's first (0) or second (1) symbol."""
    twin = chanemu.Emulator(scene)  # the same scene is the same channel
    twin.skip(twin.latency + symbol * (PREFIX + FFT_SIZE) + PREFIX - EARLY + FFT_SIZE // 2)
    responses = []
    for _ in range(frames):
        responses.append(twin.paths("bs", "ue").frequency_response(FREQUENCIES))
        twin.skip(FRAME_SAMPLES)
    return np.array(responses)


def zero_forcing_error_rate(response: Samples, data_symbols: Samples, bits: Bits) -> float:
    layers = np.einsum("fctr,frc->tfc", np.linalg.pinv(np.moveaxis(response, -1, 1)), data_symbols)
    return qpsk_error_rate(layers, bits)


def measure(scene: chanemu.Scene, frames: int) -> Result:
    bits = np.random.default_rng(scene.seed).random((2, frames, len(CARRIERS), 2)) < 0.5
    grid = np.empty((2, 2 * frames, len(CARRIERS)), complex)
    grid[:, 0::2], grid[:, 1::2] = PILOTS[:, None], qpsk(bits)
    received = demodulate(through_block(scene, modulate(grid))).swapaxes(0, 1)
    estimate = estimate_channel(received[0::2])
    return Result(
        estimate,
        true_channel(scene, frames, symbol=0),
        zero_forcing_error_rate(estimate, received[1::2], bits),
        zero_forcing_error_rate(true_channel(scene, frames, symbol=1), received[1::2], bits),
    )


def draw(result: Result, snr_db: float, path: Path) -> None:
    figure, (gain, phase) = new_figure(2)
    for receive, transmit in np.ndindex(2, 2):
        own, colour = HAS_PILOT[transmit], f"C{2 * receive + transmit}"
        truth, estimate = result.truth[0, receive, transmit], result.estimate[0, receive, transmit, own]
        gain.plot(FREQUENCIES / 1e6, 20 * np.log10(np.abs(truth)), colour, label=f"{transmit} to {receive}")
        gain.plot(FREQUENCIES[own] / 1e6, 20 * np.log10(np.abs(estimate)), colour + ".", markersize=3)
        angles = np.unwrap(np.angle(truth))
        phase.plot(FREQUENCIES / 1e6, np.degrees(angles), colour)
        angles = angles[own] + np.angle(estimate / truth[own])
        phase.plot(FREQUENCIES[own] / 1e6, np.degrees(angles), colour + ".", markersize=3)
    gain.set(xlabel="Offset from the carrier (MHz)", ylabel="Gain (dB)")
    phase.set(xlabel="Offset from the carrier (MHz)", ylabel="Phase (degrees)")
    gain.legend(title="Ports")
    figure.suptitle(f"The first frame at {snr_db:g} dB: the true channel (lines) and its estimate (dots)")
    figure.savefig(path)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--profile", default="CDL-C", help="with its default delay spread")
    parser.add_argument("--snr", type=float, nargs="+", default=[0, 10, 20, 30], help="in dB; the plot is of the last")
    parser.add_argument("--speed", type=float, default=30, help="in km/h")
    parser.add_argument("--frames", type=count, default=1000, help="at each SNR")
    options = parser.parse_args()

    print_row(["SNR (dB)", "Error (dB)", "BER, estimate", "BER, truth"])
    link = {"profile": options.profile}
    for snr_db in options.snr:
        scene = link_scene(link, SAMPLE_RATE, options.speed, snr_db, options.seed, antennas=ANTENNAS)
        result = measure(scene, options.frames)
        rates = result.bit_error_rate, result.ideal_bit_error_rate
        print_row([f"{snr_db:g}", f"{result.error_db:.2f}", *(f"{rate:.2e}" for rate in rates)])
    if options.picture:
        draw(result, snr_db, options.picture)


if __name__ == "__main__":
    run(main)
