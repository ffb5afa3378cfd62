"""The campaign with fast fading: TR 38.901, table 7.8-2."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chanemu.analysis.layouts import SECTOR_BEARINGS
from chanemu.arrays import ComplexArray
from chanemu.channel.truth import Paths
from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.scattering import RaySnapshot
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.spreads import angle_spread, rms_spread, wrapped_spread
from chanemu.studies.calibration.cases import Case
from chanemu.studies.calibration.large_scale import Measurement
from chanemu.studies.calibration.links import (
    array_of,
    direct_gains_db,
    ground_user,
    links_of,
    losses_db,
    profile_of,
    serving_over_the_rest_db,
)

# The sites of least loss get their rays. The others only interfere, by their gain along the direct line.
FADING_SITES = 7

_TERMINAL = array_of(polarization="vh")
_RESOURCE_BLOCK = (np.arange(12) - 5.5) * 15e3


def first_port_array(case: Case) -> AntennaArray:
    """Port 0 of configuration 1: one panel's 16 elements of +45 degrees."""
    steered = {"subarray_rows": 4, "subarray_columns": 4, "tilt": case.deployment.tilt}
    return array_of(rows=4, columns=4, slants=[45], pattern="38.901", **steered)


def snapshot_of(profile: Profile, link: LinkContext) -> RaySnapshot:
    """Of the state that has most of the power."""
    snapshot = max(profile.models(link), key=lambda model: model.share(link.start)).snapshot(link.start)
    assert isinstance(snapshot, RaySnapshot)
    polarization = snapshot.polarization()
    return replace(snapshot, polarization=lambda: polarization)


def sector_coefficients(snapshot: RaySnapshot, array: AntennaArray, bearing: float) -> ComplexArray:
    """(terminal's ports, sector's ports, paths, rays)."""
    ends = replace(snapshot.ends, first=replace(snapshot.ends.first, orientation=np.array([bearing, 0, 0])))
    return replace(snapshot, link=replace(snapshot.link, first=array, second=_TERMINAL), ends=ends).coefficients()


def received_power_db(coefficients: ComplexArray) -> float:
    """Of port 0, summed over the rays and averaged over the terminal's ports (TR 36.873, 8.1-1)."""
    return 10 * np.log10((np.abs(coefficients[:, 0]) ** 2).sum() / len(coefficients) + 1e-30)


def full_users(case: Case, seed: int, random: np.random.Generator, count: int) -> Iterator[Measurement]:
    profile = profile_of(case)
    arrays = {"config1": first_port_array(case), "config2": array_of(pattern="38.901")}
    whole_panel = array_of(rows=2, columns=2, pattern="38.901")
    for index in range(count):
        links = links_of(ground_user(str(index), case, random, ("low-loss", "high-loss")), case, seed, _TERMINAL)
        losses = losses_db(profile, links)
        snapshots = {site: snapshot_of(profile, links[site]) for site in np.argsort(losses)[:FADING_SITES]}
        result: Measurement = {}
        for name, array in arrays.items():
            gains_db = direct_gains_db(array, links) - 3  # each of the terminal's two ports gets half
            for site, snapshot in snapshots.items():
                gains_db[site] = [received_power_db(sector_coefficients(snapshot, array, b)) for b in SECTOR_BEARINGS]
            gains_db -= losses[:, None]
            site, sector = np.unravel_index(gains_db.argmax(), gains_db.shape)
            serving = snapshots.get(site) or snapshot_of(profile, links[site])
            metrics = {"coupling_gain": gains_db.max(), "wideband_sir": serving_over_the_rest_db(gains_db)}
            if name == "config1":
                metrics |= _spreads(serving)
            else:
                metrics |= _singular_values(serving, sector_coefficients(serving, whole_panel, SECTOR_BEARINGS[sector]))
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


def _singular_values(snapshot: RaySnapshot, coefficients: ComplexArray) -> Measurement:
    response = Paths(snapshot.delays, coefficients.sum(-1)).frequency_response(_RESOURCE_BLOCK)
    covariance = np.einsum("rtf,stf->rs", response, response.conj()) / len(_RESOURCE_BLOCK)
    second, first = 10 * np.log10(np.maximum(np.linalg.eigvalsh(covariance), 1e-30))
    return {"singular_value_1": first, "singular_value_2": second, "singular_value_ratio": first - second}
