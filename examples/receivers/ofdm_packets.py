"""The packet error rate of GNU Radio's OFDM receiver, against SNR and speed."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from experiment import count, link_scene, new_figure, new_parser, print_row, run, scale_for_error_rates

import chanemu

try:
    from chanemu.blocks import channel
    from chanemu.flowgraphs.ofdm import OfdmLink
except chanemu.ChanemuError as error:  # GNU Radio is missing
    sys.exit(f"error: {error}")

SAMPLE_RATE = 2e6
CARRIER_FREQUENCY = 2.4e9


def delivered(scene: chanemu.Scene, packets: int) -> Sequence[bool]:
    """For each packet, whether it came through."""
    block = channel(scene)
    flowgraph = OfdmLink(block, packets)
    flowgraph.run()
    flowgraph.disconnect_all()
    block.close()
    if block.error:
        raise block.error
    return flowgraph.delivered().tolist()


def packet_error_rate(
    link: dict[str, Any], speed_kmh: float, snr_db: float, drops: int, packets: int, seed: int
) -> float:
    """Over several drops, each with a seed of its own: a slow terminal sees few fades in one."""
    seeds = range(seed * drops, (seed + 1) * drops)
    scenes = [link_scene(link, SAMPLE_RATE, speed_kmh, snr_db, each, CARRIER_FREQUENCY) for each in seeds]
    return 1 - float(np.mean([delivered(scene, packets) for scene in scenes]))


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--profile", default="CDL-C", help="with its default delay spread")
    parser.add_argument("--snr", type=float, nargs="+", default=[10, 15, 20, 25, 30, 35, 40], help="in dB")
    parser.add_argument("--speed", type=float, nargs="+", default=[10, 60, 120, 250], help="in km/h")
    parser.add_argument("--drops", type=count, default=5, help="runs at each SNR and speed")
    parser.add_argument("--packets", type=count, default=1000, help="in each run")
    options = parser.parse_args()

    link = {"profile": options.profile}
    size = options.drops, options.packets, options.seed
    print_row(["SNR (dB)", *(f"{speed:g} km/h" for speed in options.speed)])
    rates = []
    for snr_db in options.snr:
        rates.append([packet_error_rate(link, speed, snr_db, *size) for speed in options.speed])
        print_row([f"{snr_db:g}", *(f"{rate:.4f}" for rate in rates[-1])])

    if options.picture:
        figure, [axes] = new_figure()
        for speed, curve in zip(options.speed, np.transpose(rates), strict=True):
            axes.plot(options.snr, curve, "o-", label=f"{speed:g} km/h")
        scale_for_error_rates(axes, options.drops * options.packets)
        axes.set(title=f"GNU Radio's OFDM over {options.profile}", xlabel="SNR (dB)", ylabel="Packet error rate")
        axes.legend()
        figure.savefig(options.picture)


if __name__ == "__main__":
    run(main)
