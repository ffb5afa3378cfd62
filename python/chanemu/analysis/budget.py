"""What a scene's links come to at time 0, and how fast this machine streams them."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from chanemu.parsing.problems import shown
from chanemu.propagation.spreads import rms_spread
from chanemu.scene.commands import Set
from chanemu.scene.loading import Scene
from chanemu.scene.nodes import Node
from chanemu.scene.timeline import Timeline
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator


@dataclass(frozen=True)
class Budget:
    """Of one direction of a link, for inputs of unit power. Levels are means over the fading, at one port.

    The SNR and the SINR are as the receiver states its own: for its `signal_power_db`, and in its `snr_bandwidth`.
    """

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
    nodes = next(_nodes_over_time(scene))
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
        noise_db = nodes[receiver].stated_noise_db(scene.sample_rate, emulator.reference_loss_db)
        others = sum(each for (other, way), each in powers.items() if way[1] == receiver and other is not live)
        if noise_db is not None and nodes[receiver].measures:
            noise_db = noise_db + _decibels(power + others) if power + others else None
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


def applied_flights(emulator: Emulator) -> Iterator[str]:
    """A sentence for each direction whose delay and shift are not just those of its pass."""
    for live in live_links(emulator):
        link = live.link
        external = link.propagation_delay and emulator.scene.external_delay
        causes = {"feeder link": link.feeder, "reference point": link.reference_point, "external delay": external}
        if any(live.context.orbiting) and (named := [name for name, given in causes.items() if given]):
            yield (
                f"With its {' and '.join(named)}, {' > '.join(live.ways[0])} starts with a delay of "
                f"{1e3 * live.flight_time(0):.3f} ms and a Doppler shift of {round(live.common_shift(0))} Hz."
            )


def cancelled_loss_note(emulator: Emulator) -> str | None:
    """A sentence for the user, if "auto" has cancelled a path loss that would otherwise lower an `snr_db`."""
    scene, reference_db = emulator.scene, emulator.reference_loss_db
    if scene.reference_loss_db != "auto":
        return None
    lossy = {way[1] for link in scene.links if link.path_loss != "none" for way in link.ways} & {
        *dict(emulator.outputs)
    }
    lossless_senders = [way[0] for link in scene.links if link.path_loss == "none" for way in link.ways]
    if not lossy or any(reference_db == -scene.nodes[name].port_power_dbm for name in lossless_senders):
        return None
    names = sorted(
        {
            name
            for nodes in _nodes_over_time(scene)
            for name in lossy
            if nodes[name].snr_db is not None and not nodes[name].measures
        }
    )
    if not names:
        return None
    whose = shown(names[0]) + f" and {len(names) - 1} more" * (len(names) > 1)
    return (
        f'reference_loss_db = "auto" has cancelled the path loss at time 0 by adding {reference_db:.1f} dB, so with '
        f"snr_db at {whose} the SNR does not depend on how far away the strongest link starts. To keep the loss, set "
        f"the scene's reference_loss_db to a number ({reference_db:.1f} gives this SNR at this distance), or use "
        "tx_power_dbm and noise_figure_db in place of snr_db."
    )


def _nodes_over_time(scene: Scene) -> Iterator[Mapping[str, Node]]:
    """At time 0, with the events of that sample, and after each later event that sets a node's keys."""
    if not scene.events:
        yield scene.nodes
        return
    timeline = Timeline(scene)
    later = [sample for sample, change in timeline.waiting if isinstance(change, Set) and change.node]
    for sample in sorted({0, *later}):
        timeline.advance(sample)
        yield timeline.world.nodes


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
