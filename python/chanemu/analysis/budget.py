"""What a scene's links come to at time 0, and how fast this machine streams them."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chanemu.propagation.spreads import rms_spread
from chanemu.scene.loading import Scene
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator


@dataclass(frozen=True)
class Budget:
    """Of one direction of a link, for inputs of unit power. Levels are means over the fading, at one port."""

    link: str
    transmitter: str
    receiver: str
    profile: str
    distance: float
    los: float | None
    transmit_dbm: float  # of all ports together
    loss_db: float
    received_dbm: float
    output_db: float  # against unit power
    snr_db: float | None
    sinr_db: float | None  # with the receiver's other links as interference
    delay_spread: float
    max_doppler: float


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


def budgets(emulator: Emulator) -> Iterator[Budget]:
    scene, lives = emulator.scene, live_links(emulator)
    ways = [(live, way) for live in lives for way in live.ways]
    conditions = {live: live.condition(0) for live in lives}
    powers = {
        (live, (sender, receiver)): conditions[live][3].sum() * live.link.amplitude**2
        * 10 ** (scene.nodes[sender].port_power_dbm / 10) / scene.nodes[receiver].antenna.ports
        for live, (sender, receiver) in ways
    }  # fmt: skip
    for (live, (sender, receiver)), power in powers.items():
        los, loss_db, shifts, ray_powers = conditions[live]
        rays, node = live.rays(0, reverse=False), scene.nodes[sender]
        noise_db = scene.nodes[receiver].noise_db(scene.sample_rate, emulator.reference_loss_db)
        others = sum(each for (other, way), each in powers.items() if way[1] == receiver and other is not live)
        disturbance = others + (0 if noise_db is None else 10 ** (noise_db / 10))
        yield Budget(
            live.link.name,
            sender,
            receiver,
            live.link.profile.profile,
            live.context.start.distance,
            los,
            node.port_power_dbm + _decibels(node.antenna.ports),
            loss_db,
            _decibels(power) - emulator.reference_loss_db,
            _decibels(power),
            None if noise_db is None else _decibels(power) - noise_db,
            _decibels(power / disturbance) if disturbance else None,
            rms_spread(rays.delays, rays.powers),
            float(np.abs(shifts[ray_powers > 0]).max(initial=0)),
        )


def real_time_factor(scene: Scene, seconds: float = 1.0) -> float:
    """Stream time over wall time, from streaming for about that long outside a flowgraph."""
    emulator = Emulator(scene)
    samples = np.ones((len(emulator.inputs), 1 << 16), np.complex64)
    count = 64
    emulator.process(samples[:, :count])  # the first rays are made only once
    began, first = time.perf_counter(), emulator.sample
    while (spent := time.perf_counter() - began) < seconds:
        emulator.process(samples[:, :count])
        count = min(4 * count, samples.shape[1]) if spent < seconds / 4 else count
    return (emulator.sample - first) / scene.sample_rate / spent
