"""Uncoded QPSK over flat Rayleigh fading, through the block, against the closed-form bit error rate."""

from collections.abc import Iterator, Sequence

import numpy as np
from experiment import count, link_scene, new_figure, new_parser, print_row, qpsk, qpsk_error_rate, run, through_block

import chanemu

SYMBOL_RATE = 100e3  # one sample a symbol
SPEED_KMH = 150  # 486 Hz. The errors come in deep fades, so the run must hold thousands of them.
LINK = {"profile": "Rayleigh"}


def closed_form(ebn0_db: float) -> float:
    """The mean of Q(√(2 Eb/N0 |h|²)) over an exponential |h|² of mean 1."""
    ebn0 = 10 ** (ebn0_db / 10)
    return (1 - np.sqrt(ebn0 / (1 + ebn0))) / 2


def bit_error_rates(ebn0s_db: Sequence[float], symbols: int, seed: int) -> Iterator[float]:
    # The same seed is the same fading, with or without noise. So a carrier through a quiet twin gives the receiver
    # the true gain at each symbol.
    twin = chanemu.Emulator(link_scene(LINK, SYMBOL_RATE, SPEED_KMH, None, seed))
    gains = twin.process(np.ones((1, symbols + twin.latency), np.complex64))[:, twin.latency :]
    bits = np.random.default_rng(seed).random((1, symbols, 2)) < 0.5
    sent = qpsk(bits)
    for ebn0_db in ebn0s_db:
        snr_db = ebn0_db + 10 * np.log10(2)  # two bits a sample
        received = through_block(link_scene(LINK, SYMBOL_RATE, SPEED_KMH, snr_db, seed), sent)
        yield qpsk_error_rate(received * gains.conj(), bits)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--ebn0", type=float, nargs="+", default=[0, 4, 8, 12, 16, 20], help="Eb/N0 in dB")
    parser.add_argument("--symbols", type=count, default=2_000_000, help="at each Eb/N0")
    options = parser.parse_args()

    print_row(["Eb/N0 (dB)", "Measured", "Closed form", "Difference"])
    rates = []
    for ebn0_db, rate in zip(options.ebn0, bit_error_rates(options.ebn0, options.symbols, options.seed), strict=True):
        expected = closed_form(ebn0_db)
        print_row([f"{ebn0_db:g}", f"{rate:.3e}", f"{expected:.3e}", f"{rate / expected - 1:+.1%}"])
        rates.append(rate)

    if options.picture:
        figure, [axes] = new_figure()
        line = np.linspace(min(options.ebn0), max(options.ebn0))
        axes.semilogy(line, [closed_form(ebn0_db) for ebn0_db in line], label="Closed form")
        axes.semilogy(options.ebn0, rates, "o", label="Through the block")
        axes.set(title="QPSK over flat Rayleigh fading", xlabel="Eb/N0 (dB)", ylabel="Bit error rate")
        axes.legend()
        figure.savefig(options.picture)


if __name__ == "__main__":
    run(main)
