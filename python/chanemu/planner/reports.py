"""Telemetry: what the emulator tells those who watch it. docs/telemetry.md describes a report."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.channel.link import LiveLink, Way
from chanemu.channel.network import Network
from chanemu.channel.truth import Paths
from chanemu.errors import SceneError
from chanemu.parsing.problems import shown
from chanemu.planner.mean_gains import mean_gains, way_number
from chanemu.planner.watchers import Watcher
from chanemu.propagation.spreads import rms_spread
from chanemu.scene.schema import Port
from chanemu.scene.world import World

FORMAT_VERSION = 1

Report = dict[str, Any]

_PROFILE_POINTS = 64
_FLOOR_DB = -300.0  # JSON has no infinity


def check_reporting(inputs: tuple[Port, ...], outputs: tuple[Port, ...], rate: float, bins: int) -> None:
    most_bins = limits.REPORT_VALUES // (len(inputs) * len(outputs))
    if not (0 < rate <= limits.REPORT_RATE and bins in range(most_bins + 1)):
        raise SceneError(
            f"telemetry takes a rate above 0 and up to {limits.REPORT_RATE} Hz, and 0 to {most_bins} bins; "
            f"not {shown(rate)} and {shown(bins)}"
        )


def report_interval(sample_rate: float, rate: float) -> int:
    return max(round(min(sample_rate / rate, limits.LAST_SAMPLE + 1)), 1)


def _decibels(power: Any) -> Any:
    return (
        np.clip(np.nan_to_num(10 * np.log10(np.maximum(power, 1e-30)), nan=-_FLOOR_DB), _FLOOR_DB, -_FLOOR_DB)
        .round(2)
        .tolist()
    )


class ChannelReport:
    """The part of the reports at one sample that all who watch have in common. It is worked out once.

    `powers` are those of the streamer's reading.
    """

    def __init__(self, world: World, network: Network, lives: list[LiveLink], now: int, powers: FloatArray) -> None:
        self._world, self._network, self._rate = world, network, world.scene.sample_rate
        self._paths = {(live, way): network.paths(live, way, now) for live in lives for way in live.ways}
        self._matrices: dict[int, Report] = {}
        self._brought = {
            (live, way): float(powers[way_number(number, live, way)])
            for number, live in enumerate(lives if len(powers) else ())
            for way in live.ways
        }
        self._received: dict[str, float] = defaultdict(float)
        for (_, (_, receiver)), power in self._brought.items():
            self._received[receiver] += power
        links: dict[str, Report] = {}
        for (live, way), truth in self._paths.items():
            levels = _levels(truth, self._link_noise_db(live, way, now))
            if any(live.context.orbiting):
                levels |= {"delay": live.flight_time(now), "doppler_shift": live.common_shift(now)}
            if live.link.name in links:
                links[live.link.name]["uplink"] = levels
            else:
                links[live.link.name] = _link_report(live, truth, self._rate, now) | levels
        time = now / self._rate
        self._common: Report = {"version": FORMAT_VERSION, "sample": now, "time": time, "sample_rate": self._rate}
        for name, link in links.items():
            link |= world.look_angles(world.links[name], time)
        self._common |= world.frame.utc(time) | {"nodes": world.poses(time), "links": links}
        self._common |= world.blocker_poses(time)

    def _link_noise_db(self, live: LiveLink, way: Way, now: int) -> float | None:
        """The noise that the receiver's SNR counts, against the power of the link's inputs."""
        node = self._world.nodes[way[1]]
        stated_db = node.stated_noise_db(self._rate, self._network.reference_loss_db)
        if stated_db is None or not node.measures:
            return stated_db
        if not (received := self._received[way[1]]):
            return None
        share = self._brought[live, way] / received
        gain = 1.0 if live.link.muted else mean_gains(live, now).at(now, live, way, self._world)
        return stated_db + _decibels(gain) - _decibels(share)

    def _noise_levels(self, name: str) -> Report:
        node = self._world.nodes[name]
        noise_db = node.noise_db(self._rate, self._network.reference_loss_db)
        signal_db = 10 * math.log10(self._received[name]) if node.measures and self._received[name] else None
        if node.measures and noise_db is not None:
            noise_db = None if signal_db is None else noise_db + signal_db
        levels = {"noise_db": noise_db, "signal_db": signal_db}
        return {key: None if level is None else round(level, 2) for key, level in levels.items()}

    def completed(self, watcher: Watcher, inputs: tuple[Port, ...], outputs: tuple[Port, ...]) -> Report:
        energies, peaks, clips = np.broadcast_to(watcher.meters, (len(inputs) + len(outputs), 3)).T
        levels = zip(
            inputs + outputs, _decibels(energies / max(watcher.samples, 1)), _decibels(peaks**2), clips, strict=True
        )
        ports = [
            {"node": node, "port": port, "level_db": level, "peak_db": peak, "clipped": int(clipped)}
            for (node, port), level, peak, clipped in levels
        ]
        result = self._common | {
            "real_time_factor": watcher.samples / self._rate / max(watcher.busy_seconds, 1e-9),
            "plan_waits": watcher.waits,
            "plan_margin": watcher.least_margin / self._rate,
            "inputs": ports[: len(inputs)],
            "outputs": [port | self._noise_levels(port["node"]) for port in ports[len(inputs) :]],
        }
        if bins := watcher.bins:
            if bins not in self._matrices:
                frequencies = np.fft.fftfreq(bins, 1 / self._rate)
                response = _channel_matrix(self._network, self._paths, (len(outputs), len(inputs)), frequencies)
                self._matrices[bins] = {"shape": list(response.shape), "response": response.ravel()}
            result["channel"] = self._matrices[bins]
        return result


def _levels(paths: Paths, noise_db: float | None) -> Report:
    gain_db = _decibels((np.abs(paths.gains) ** 2).sum(-1).mean())
    snr_db = None if noise_db is None else round(gain_db + 10 * math.log10(paths.gains.shape[1]) - noise_db, 2)
    return {"gain_db": gain_db, "snr_db": snr_db}


def _link_report(live: LiveLink, paths: Paths, rate: float, now: int) -> Report:
    los, loss_db, shifts, ray_powers = live.condition(now)
    path_powers = (np.abs(paths.gains) ** 2).mean((0, 1))
    # Paths closer than a quarter of a sample are told as one.
    _, group = np.unique(np.rint(4 * rate * paths.delays), return_inverse=True)
    powers, delays = np.bincount(group, path_powers), np.bincount(group, paths.delays) / np.bincount(group)
    strongest = np.sort(np.argsort(-powers)[:_PROFILE_POINTS])
    return {
        "between": list(live.link.between),
        "profile": live.link.profile.profile,
        "muted": live.link.muted,
        "los": los,
        "loss_db": round(float(loss_db), 2),
        **({} if (blocked_db := live.blockage_db(now)) is None else {"blockage_db": round(blocked_db, 2)}),
        "delay_spread": rms_spread(paths.delays, path_powers + 1e-300),
        "max_doppler": float(np.abs(shifts[ray_powers > 0]).max(initial=0)),
        "doppler_spread": rms_spread(shifts, ray_powers + 1e-300),
        "delays": delays[strongest].tolist(),
        "powers_db": _decibels(powers[strongest]),
        "response_db": _decibels(np.abs(_first_ports_response(paths, rate)) ** 2),
    }


def _first_ports_response(paths: Paths, rate: float) -> ComplexArray:
    """By repeated turning. A matrix product would wake BLAS's threads, which then spin beside the stream."""
    terms = np.empty((_PROFILE_POINTS, len(paths.delays)), complex)
    terms[0] = paths.gains[0, 0] * np.exp(1j * np.pi * rate * paths.delays)
    terms[1:] = np.exp(-2j * np.pi * rate / _PROFILE_POINTS * paths.delays)
    return terms.cumprod(axis=0).sum(axis=1)


def _channel_matrix(
    network: Network, paths: dict[tuple[LiveLink, Way], Paths], shape: tuple[int, int], frequencies: FloatArray
) -> ComplexArray:
    matrix = np.zeros((*shape, len(frequencies)), np.complex64)
    for (_, (transmitter, receiver)), truth in paths.items():
        rows, columns, _ = truth.gains.shape
        part = matrix[network.first_outputs[receiver] :, network.first_inputs[transmitter] :][:rows, :columns]
        part += truth.frequency_response(frequencies)
    return matrix
