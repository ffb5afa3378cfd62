"""The campaign with fast fading: TR 38.901, table 7.8-2."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.channel.truth import Paths
from chanemu.profiles.scattering import RaySnapshot
from chanemu.profiles.scenarios.parameters import state_parameters
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.spreads import angle_spread, rms_spread, wrapped_spread
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.large_scale import Measurement
from chanemu.studies.calibration.links import UserLinks, array_of, in_sector, profile_of, serving_over_the_rest_db
from chanemu.studies.calibration.received_power import SectorGains, mean_leakage
from chanemu.studies.calibration.users import ground_users

# Sites within so much of the least loss get their rays. The others only interfere, by their gain along the line.
FADING_DB = 25.0

_ELEMENT, _PANEL = array_of(pattern="38.901"), array_of(rows=2, columns=2, pattern="38.901")
_RESOURCE_BLOCK = (np.arange(12) - 5.5) * 15e3


def first_port_array(tilt: float) -> AntennaArray:
    """Port 0 of configuration 1: one panel's 16 elements of +45 degrees."""
    return array_of(rows=4, columns=4, slants=[45], pattern="38.901", subarray_rows=4, subarray_columns=4, tilt=tilt)


@lru_cache(maxsize=2)
def _sector_gains(tilt: float) -> SectorGains:
    return SectorGains([first_port_array(tilt), _ELEMENT])


def full_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    profile, gains = profile_of(case), _sector_gains(case.deployment.tilt)

    @lru_cache
    def leakage(state: str) -> float:
        return mean_leakage(state_parameters(case.scenario, state, case.release, case.gigahertz * 1e9).xpr_db)

    for user in ground_users(case, random, count, ("low-loss", "high-loss")):
        links = UserLinks(profile, user, case, seed)
        losses = links.losses_db()
        snapshots = links.snapshots(np.flatnonzero(losses <= losses.min() + FADING_DB).tolist())
        gains_db = gains.along_db(links.ends)
        for site, snapshot in snapshots.items():
            state = "O2I" if user.enclosure else "LOS" if snapshot.first_ray_on_the_line else "NLOS"
            gains_db[site] = gains.received_db(snapshot, leakage(state))
        gains_db -= losses[:, None, None]
        result: Measurement = {}
        for name, own_db in zip(("config1", "config2"), gains_db.swapaxes(0, 1), strict=True):
            site, sector = divmod(int(own_db.argmax()), len(SECTOR_BEARINGS))
            serving = snapshots.get(site) or links.snapshots([site])[site]
            metrics = {"coupling_gain": own_db.max(), "wideband_sir": serving_over_the_rest_db(own_db)}
            if name == "config1":
                metrics |= _spreads(serving)
            else:
                serving = in_sector(serving, _PANEL, SECTOR_BEARINGS[sector])
                metrics |= _singular_values(serving)
                metrics |= {f"{key}_upright": value for key, value in _singular_values(_upright(serving)).items()}
            result |= {f"{name}/{metric}": value for metric, value in metrics.items()}
        yield result


def _spreads(snapshot: RaySnapshot) -> Measurement:
    rays = snapshot.rays
    spreads = {"delay_spread": 1e9 * rms_spread(rays.delays, rays.powers.sum(1))}
    for name, angles in (
        ("asd", rays.departures.azimuth),
        ("asa", rays.arrivals.azimuth),
        ("zsd", rays.departures.zenith),
        ("zsa", rays.arrivals.zenith),
    ):
        spreads[name] = wrapped_spread(angles.ravel(), rays.powers.ravel())
        spreads[f"{name}_circular"] = angle_spread(angles, rays.powers)
    return spreads


def _upright(snapshot: RaySnapshot) -> RaySnapshot:
    """The table lays the terminal flat, which turns each ray's polarisation by another angle, and raises the rank."""
    ends = snapshot.ends
    return replace(snapshot, ends=replace(ends, second=replace(ends.second, orientation=np.zeros(3))))


def _singular_values(snapshot: RaySnapshot) -> Measurement:
    response = Paths(snapshot.delays, snapshot.coefficients().sum(-1)).frequency_response(_RESOURCE_BLOCK)
    covariance = np.einsum("rtf,stf->rs", response, response.conj()) / len(_RESOURCE_BLOCK)
    second, first = 10 * np.log10(np.maximum(np.linalg.eigvalsh(covariance), 1e-30))
    return {"singular_value_1": first, "singular_value_2": second, "singular_value_ratio": first - second}
