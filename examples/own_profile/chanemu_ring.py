"""A profile of one's own: Clarke's ring of scatterers around the terminal, and one echo of it."""

import numpy as np

from chanemu.models import (
    Decibels,
    Delay,
    Directions,
    Ends,
    LinkContext,
    Model,
    Profile,
    RaySet,
    RaySnapshot,
    random_stream,
    scattered_polarization,
    time_for_antennas_to_turn,
)

RAYS = 32


class Ring(Profile):
    """Two paths, each from all round the terminal."""

    echo_delay: Delay = 1e-6
    echo_db: Decibels = -6.0

    def longest_delay(self) -> float:
        return self.echo_delay

    def models(self, link: LinkContext) -> list[Model]:
        return [RingModel(self, link)]


class RingModel(Model):
    def __init__(self, options: Ring, link: LinkContext) -> None:
        random = random_stream(link.seed, "ring", link.name)
        powers = np.array([[1], [10 ** (options.echo_db / 10)]]) * np.ones(RAYS)
        azimuths = 360 * (np.arange(RAYS) + random.random((2, 1))) / RAYS
        level = np.full((2, RAYS), 90.0)
        departures, arrivals = Directions(0 * azimuths, level), Directions(azimuths, level)
        self.link = link
        self.rays = RaySet(np.array([0, options.echo_delay]), powers / powers.sum(), departures, arrivals)
        self.polarization = scattered_polarization(random.random((2, 2, 2, RAYS)), np.full((2, RAYS), 10.0))

    def snapshot(self, ends: Ends) -> RaySnapshot:
        return RaySnapshot(self.link, ends, self.rays, lambda: self.polarization)

    def lifetime(self, ends: Ends) -> float:
        return time_for_antennas_to_turn(self.link, ends)
