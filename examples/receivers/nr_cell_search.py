"""5G NR cell search and PBCH decoding with py3gpp, over fading channels. It needs no GNU Radio."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

import numpy as np
from experiment import Samples, count, link_scene, new_figure, new_parser, print_row, run, scale_for_error_rates

import chanemu

if not find_spec("py3gpp"):
    sys.exit("error: this example needs py3gpp: pip install py3gpp")

import nr_ssb

PERIOD = round(0.02 * nr_ssb.SAMPLE_RATE)  # one block every 20 ms
WINDOW = round(0.0005 * nr_ssb.SAMPLE_RATE)  # the receiver knows only that the block lies in this slot
MARGIN = 200  # samples at the window's end, for the latency and the channel's delays
MESSAGES = 8


@dataclass(frozen=True)
class Trial:
    cell_found: bool
    pbch_decoded: bool  # and every field is as it was sent
    timing_error: int  # in samples, against a path of no delay


@cache
def random_block(seed: int, number: int) -> tuple[nr_ssb.Broadcast, Samples]:
    random = np.random.default_rng([seed, number])
    message = nr_ssb.Broadcast(
        cell=int(random.integers(nr_ssb.CELLS)),
        block_index=number % nr_ssb.BLOCKS_IN_BURST,
        mib=tuple(random.integers(2, size=nr_ssb.MIB_BITS).tolist()),
        frame_lsbs=int(random.integers(16)),
        half_frame=int(random.integers(2)),
    )
    return message, nr_ssb.transmit(message)


def trials(scene: chanemu.Scene, blocks: int) -> Iterator[Trial]:
    emulator = chanemu.Emulator(scene)
    offsets = np.random.default_rng(scene.seed).integers(WINDOW - nr_ssb.BLOCK_SAMPLES - MARGIN, size=blocks)
    for number, offset in enumerate(offsets.tolist()):
        message, waveform = random_block(scene.seed, number % MESSAGES)
        sent = np.zeros((1, WINDOW), np.complex64)
        sent[0, offset : offset + len(waveform)] = waveform
        [received] = emulator.process(sent)
        emulator.skip(PERIOD - WINDOW)  # the channel fades on, and nothing is filtered

        cell, start = nr_ssb.search(received)
        found = cell == message.cell
        decoded = found and nr_ssb.decode(received, cell, start) == message
        yield Trial(found, decoded, start - offset - emulator.latency)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--profile", nargs="+", default=["TDLA30", "CDL-C"], help="with their default delay spreads")
    parser.add_argument("--snr", type=float, nargs="+", default=[-10, -5, 0, 5, 10], help="in dB, on each element")
    parser.add_argument("--speed", type=float, default=30, help="in km/h")
    parser.add_argument("--blocks", type=count, default=40, help="for each profile and SNR")
    options = parser.parse_args()

    figure, [axes] = new_figure()
    print_row(["Profile", "SNR (dB)", "Blocks", "Cell found", "PBCH decoded"])
    for colour, profile in enumerate(options.profile):
        found, decoded = [], []
        for snr_db in options.snr:
            scene = link_scene({"profile": profile}, nr_ssb.SAMPLE_RATE, options.speed, snr_db, options.seed)
            results = list(trials(scene, options.blocks))
            found.append(sum(trial.cell_found for trial in results))
            decoded.append(sum(trial.pbch_decoded for trial in results))
            print_row([profile, f"{snr_db:g}", *map(str, (options.blocks, found[-1], decoded[-1]))])
        for successes, style, step in ((found, "o--", "cell search"), (decoded, "s-", "search and PBCH")):
            failures = 1 - np.array(successes) / options.blocks
            axes.plot(options.snr, failures, f"C{colour}{style}", label=f"{profile}, {step}")

    if options.picture:
        scale_for_error_rates(axes, options.blocks)
        axes.set(title=f"One SS/PBCH block at {options.speed:g} km/h", xlabel="SNR (dB)", ylabel="Share that fails")
        axes.legend()
        figure.savefig(options.picture)


if __name__ == "__main__":
    run(main)
