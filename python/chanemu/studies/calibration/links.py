"""One user's links to all sites, made as a scene's links are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.arrays import FloatArray
from chanemu.profiles.model import Enclosure, LinkContext, Model, Site
from chanemu.profiles.registry import PROFILES
from chanemu.profiles.scattering import RaySnapshot
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import Directions, Ends, Pose
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.users import User

BOLTZMANN_DBM = -174.0  # in one hertz
NOISE_FIGURE_DB = 9.0

_AT_REST = np.zeros(3)


def array_of(**keys: object) -> AntennaArray:
    return AntennaArray(Antenna.parse(keys))


TERMINAL = array_of(polarization="vh")


def profile_of(case: Case) -> ScenarioProfile:
    name = f"{case.model}-{case.scenario}"
    profile = PROFILES[name].parse({"profile": name, "release": case.release})
    assert isinstance(profile, ScenarioProfile)
    return profile


def ends_of(site: FloatArray, user: User, case: Case) -> Ends:
    mast = Pose(np.add(user.origin, (*site, case.deployment.mast)), _AT_REST, _AT_REST)
    return Ends(0.0, mast, Pose(user.origin + user.position, _AT_REST, user.orientation))


class UserLinks:
    """They go by their numbers in `ends`."""

    def __init__(self, profile: ScenarioProfile, user: User, case: Case, seed: int, ends: Sequence[Ends] = ()) -> None:
        """Without `ends`, there is one link for each site."""
        self.ends = ends or [ends_of(site, user, case) for site in case.deployment.layout.sites_around(user.position)]
        self._profile = profile
        inside = None, Enclosure(user.name, user.enclosure, None) if user.enclosure else None
        carrier = case.gigahertz * 1e9
        # StoRM depends on the places alone, so one link's models serve all.
        self._links = [
            LinkContext(f"{n}-{user.name}", seed, carrier, TERMINAL, TERMINAL, each, each, inside, site=Site(n, 0.0))
            for n, each in enumerate(self.ends if profile.is_drop else self.ends[:1])
        ]

    def losses_db(self) -> FloatArray:
        """Without oxygen, which the campaigns leave out."""
        laws = [self._profile.own_loss(link) for link in self._links] * (len(self.ends) // len(self._links))
        pairs = zip(laws, self.ends, strict=True)
        return np.array([law.loss_db(ends) - law.absorption_db_per_metre * ends.distance for law, ends in pairs])

    def has_line_of_sight(self, number: int) -> bool:
        link = self._links[number % len(self._links)]
        return self._profile.environment(link).conditions(self.ends[number]).los_share > 0.5

    def snapshots(self, numbers: Sequence[int]) -> dict[int, RaySnapshot]:
        """Each of the state that has most of the link's power."""
        shared = None if self._profile.is_drop else self._profile.models(self._links[0])
        served: dict[Model, list[int]] = {}
        for number in numbers:
            models = shared or self._profile.models(self._links[number])
            shares = [model.share(self.ends[number]) for model in models]
            served.setdefault(models[shares.index(max(shares))], []).append(number)
        snapshots: dict[int, RaySnapshot] = {}
        for model, own in served.items():
            ends = [self.ends[number] for number in own]
            batch = model.batch([model] * len(own), ends) if shared else [model.snapshot(ends[0])]
            for index, number in enumerate(own):
                snapshot = batch[index]
                assert isinstance(snapshot, RaySnapshot)
                snapshots[number] = snapshot
        return snapshots

    def direct_gains_db(self, array: AntennaArray) -> FloatArray:
        """(sites, sectors): of the first port, along the direct line."""
        azimuths, zeniths = np.array([(ends.azimuth, ends.zenith) for ends in self.ends]).T
        directions = Directions(azimuths[:, None] - SECTOR_BEARINGS, zeniths[:, None] + np.zeros(3))
        return 10 * np.log10(port_gains(array, directions) + 1e-30)


def port_gains(array: AntennaArray, directions: Directions) -> FloatArray:
    """Of the first port of a sector that faces +x."""
    return (np.abs(array.fields(directions, _AT_REST)[0]) ** 2).sum(0)


def in_sector(snapshot: RaySnapshot, array: AntennaArray, bearing: float) -> RaySnapshot:
    ends = replace(snapshot.ends, first=replace(snapshot.ends.first, orientation=np.array([bearing, 0, 0])))
    return replace(snapshot, link=replace(snapshot.link, first=array), ends=ends)


def serving_over_the_rest_db(gains_db: FloatArray, noise_db: float = -np.inf) -> float:
    """`noise_db` is against the transmitted power."""
    powers = np.sort(10 ** (gains_db.ravel() / 10))
    return 10 * np.log10(powers[-1] / (powers[:-1].sum() + 10 ** (noise_db / 10)))


def noise_db(bandwidth: float, power_dbm: float) -> float:
    return BOLTZMANN_DBM + 10 * np.log10(bandwidth) + NOISE_FIGURE_DB - power_dbm
