"""Which sector serves which user, and their channels."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chanemu.analysis.mu_mimo.algebra import powers
from chanemu.analysis.mu_mimo.arguments import ArgumentError
from chanemu.arrays import ComplexArray
from chanemu.channel.network import blockage_of, context_of
from chanemu.channel.truth import Paths, joined
from chanemu.errors import SceneError
from chanemu.profiles.registry import path_loss_named
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.links import Link
from chanemu.scene.loading import Scene
from chanemu.scene.world import World


@dataclass(frozen=True, eq=False)
class Sector:
    name: str
    users: tuple[str, ...]
    channels: ComplexArray  # (frequencies, users, receive, transmit)


def assigned_sectors(scene: Scene, frequencies: ArrayLike) -> list[Sector]:
    """Gives each user to the sector whose channel has the most energy at time 0 (Riviello et al., 67).

    A link's first node is a sector and its second a user. `frequencies` are offsets from the carrier, in Hz.
    The channels are from antenna to antenna: without transmit power, reference loss or propagation delay.
    """
    offsets = np.asarray(frequencies, float)
    if offsets.ndim != 1 or not offsets.size or not np.isfinite(offsets).all():
        raise ArgumentError("frequencies must be a list of one or more finite offsets from the carrier, in Hz")
    candidates: dict[str, dict[str, list[Link]]] = defaultdict(lambda: defaultdict(list))
    for link in scene.links:
        candidates[link.between[1]][link.between[0]].append(link)
    receive, *other_counts = sorted({scene.nodes[user].antenna.ports for user in candidates})
    if other_counts:
        raise SceneError(f"the users have {receive} and {other_counts[0]} ports; give them all the same number")

    world = World.at_start(scene)
    served: dict[str, dict[str, ComplexArray]] = {link.between[0]: {} for link in scene.links}
    for user, sectors in candidates.items():
        responses = {
            sector: joined([part for link in between for part in _paths(link, world)]).frequency_response(offsets)
            for sector, between in sectors.items()
        }
        best = max(responses, key=lambda sector: float(powers(responses[sector]).sum()))
        served[best][user] = responses[best]

    result = []
    for name, responses in served.items():
        channels = np.empty((len(offsets), len(responses), receive, scene.nodes[name].antenna.ports), complex)
        for index, response in enumerate(responses.values()):
            channels[:, index] = response.transpose(2, 0, 1)
        result.append(Sector(name, tuple(responses), channels))
    return result


def _paths(link: Link, world: World) -> list[Paths]:
    """Those of Emulator.paths at time 0. An Emulator would keep every ray between all ports: gigabytes for a drop."""
    context = context_of(link, world, world, 0.0)
    loss, ends = path_loss_named(link.path_loss, link.profile, context), context.start
    blockage, parts = blockage_of(link, context, world), []
    for model in link.profile.models(context):
        if share := model.share(ends):
            snapshot = model.snapshot(ends)
            losses_db = loss.loss_db(ends) + loss.absorption_db_per_metre * SPEED_OF_LIGHT * snapshot.delays
            amplitudes = link.amplitude * math.sqrt(share) * 10 ** (-losses_db / 20)
            rays = snapshot.coefficients() * blockage.amplitudes(model, ends) if blockage else snapshot.coefficients()
            parts.append(Paths(snapshot.delays, rays.sum(-1) * amplitudes))
    return parts
