"""A recorded packet, sent again and again over a pass, and received by gr-satellites."""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from experiment import new_figure, new_parser, print_row, run
from satellite_audio import Description, Packet, described, frames_in, packet_in, read_audio

import chanemu

TAIL = 0.2  # s after a packet, which holds its time of flight
RECEIVERS = ("Fixed tuning", "Corrected")  # the second follows the Doppler shift


class Attempt(NamedTuple):
    time: float
    elevation: float
    shift: float
    ebn0_db: float
    decoded: tuple[bool, ...]  # by each of the RECEIVERS


def emulators(transmitter: Description, sample_rate: int, options: argparse.Namespace) -> list[chanemu.Emulator]:
    """One for each of the RECEIVERS, with the same fading and noise."""

    def emulator(start_elevation: float, reference_loss_db: float | str, **keys: Any) -> chanemu.Emulator:
        orbit = {"height": options.height, "max_elevation": options.max_elevation, "start_elevation": start_elevation}
        noise = {"snr_db": options.ebn0, "snr_bandwidth": transmitter["baudrate"]}
        scene = {
            "sample_rate": sample_rate,
            "carrier_frequency": transmitter["frequency"],
            "reference_loss_db": reference_loss_db,
            "seed": options.seed,
            "nodes": {
                "sat": {"trajectory": {"orbit": orbit}, "antenna": {"polarization": "rhcp"}, "point_at": "ue"},
                "ue": {"velocity": [options.speed, 0, 0], "antenna": {"polarization": "rhcp"}, "point_at": "sat"}
                | noise,
            },
            "links": [{"between": ["sat", "ue"], "profile": options.profile, "path_loss": "free-space", **keys}],
        }
        return chanemu.Emulator(chanemu.Scene.from_dict(scene))

    least_loss_db = emulator(options.max_elevation, "auto").reference_loss_db
    # A station that retunes by the predicted shift sees what is left when the shift at its own place is removed.
    return [emulator(0, least_loss_db), emulator(0, least_loss_db, reference_point={"remove": "doppler"})]


def attempts(
    packet: Packet, sample_rate: int, satellite: Description, options: argparse.Namespace
) -> Iterator[Attempt]:
    """From the satellite's rise until it has set."""
    channels = emulators(packet.transmitter, sample_rate, options)
    sent = np.pad(packet.samples, (0, round(TAIL * sample_rate)))[None]
    if not sent.size <= options.interval * sample_rate < np.inf:
        raise chanemu.ChanemuError(f"--interval is in seconds, and a packet takes {sent.size / sample_rate:.2f}")
    for number in itertools.count():
        reports: list[dict[str, Any]] = []
        stop = channels[0].watch(reports.append, rate=20)
        received = [channel.process(sent)[0] for channel in channels]
        stop()
        links = [report["links"]["sat-ue"] for report in reports]
        if number and links[0]["elevation"] < 0:
            return
        decoded = tuple(packet.frame in frames_in(samples, sample_rate, satellite) for samples in received)
        # A report's SNR is that of a wide band. This signal is narrow, and fades with the middle of the response.
        weakest_db = min(link["snr_db"] - link["gain_db"] + link["response_db"][32] for link in links)
        yield Attempt(number * options.interval, links[0]["elevation"], links[0]["doppler_shift"], weakest_db, decoded)
        for channel in channels:
            channel.skip(round(options.interval * sample_rate) - sent.size)


def save_picture(rows: list[Attempt], title: str, path: Path) -> None:
    figure, panels = new_figure(2)
    time, _, shift, ebn0_db, decoded = (np.array(column) for column in zip(*rows, strict=True))
    for axes, values, label, is_decoded, receiver in zip(
        panels, (shift / 1e3, ebn0_db), ("Doppler shift (kHz)", "Least Eb/N0 (dB)"), decoded.T, RECEIVERS, strict=True
    ):
        axes.plot(time[is_decoded], values[is_decoded], "o", label="Decoded")
        axes.plot(time[~is_decoded], values[~is_decoded], "x", label="Lost")
        axes.set(title=f"{title}: {receiver.lower()}", xlabel="Time since the rise (s)", ylabel=label)
        axes.legend()
    figure.savefig(path)


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("satellite", help="its name or NORAD number in gr-satellites, or a SatYAML file")
    parser.add_argument("recording", type=Path, help="a WAV file of an FM or SSB receiver's audio, with a packet")
    parser.add_argument("--height", default="600 km", help="of the orbit")
    parser.add_argument("--max-elevation", type=float, default=60, help="of the pass, in degrees")
    parser.add_argument("--ebn0", type=float, default=25, help="the mean Eb/N0 at the highest point, in dB")
    parser.add_argument("--profile", default="NTN-TDL-C", help="LOS has no fading")
    parser.add_argument("--speed", type=float, default=0.3, help="of the station, in m/s; it sets the rate of fading")
    parser.add_argument("--interval", type=float, default=10, help="between packets, in seconds")
    options = parser.parse_args()

    audio, sample_rate = read_audio(options.recording)
    satellite = described(options.satellite)
    packet = packet_in(audio, sample_rate, satellite)
    baud, modulation, carrier = (packet.transmitter[key] for key in ("baudrate", "modulation", "frequency"))
    print(f"{satellite['name']}: a frame of {len(packet.frame)} bytes, {baud} Bd {modulation} at {carrier / 1e6:g} MHz")
    print_row(["Time (s)", "Elevation", "Shift (Hz)", "Eb/N0 (dB)", *RECEIVERS])
    rows = []
    for row in attempts(packet, sample_rate, satellite, options):
        figures = [f"{row.time:g}", f"{row.elevation:z.1f}", f"{row.shift:z.0f}", f"{row.ebn0_db:z.1f}"]
        print_row(figures + ["decoded" if each else "-" for each in row.decoded])
        rows.append(row)
    print_row(["", "", "", f"Of {len(rows)}", *map(str, np.sum([row.decoded for row in rows], axis=0))])
    if options.picture:
        save_picture(rows, satellite["name"], options.picture)


if __name__ == "__main__":
    run(main)
