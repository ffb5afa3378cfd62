"""The CDL models for remote rural areas (Pessoa et al., IEEE Access 8, 2020). Equation numbers are that paper's."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.parsing import quantities
from chanemu.parsing.readers import Flag, one_of, quantity
from chanemu.profiles.cdl import Cdl, Turning
from chanemu.profiles.clusters import LEVEL_LINE, Clusters, table_rows
from chanemu.profiles.model import LinkContext, Profile
from chanemu.profiles.scenarios.shared_fields import FieldSource, FieldStyle
from chanemu.profiles.tables import table_file
from chanemu.propagation.geometry import Ends
from chanemu.propagation.path_loss import FreeSpaceLoss, PathLoss
from chanemu.propagation.spreads import rms_spread

_TABLE = table_file("rural")
_STEPS = 32  # geometry instants in a correlation distance


def _scaled_angles(name: str, centred: bool) -> FloatArray:
    """(4, rows): each cluster's angles from the line between the nodes (10 and 11)."""
    rows = table_rows(name)
    powers, angles = np.power(10.0, rows[:, 1] / 10), rows.T[2:]
    if centred:
        has_direct_ray = "direct" in table_file("cdl")[name]
        angles = angles - (angles[:, 0] if has_direct_ray else np.average(angles, 1, powers))[:, None]
    return angles * (np.array(_TABLE["spreads"]) / [rms_spread(each, powers) for each in angles])[:, None]


def _field_offsets(link: LinkContext) -> FloatArray:
    return np.zeros(6) if link.carried is None else link.carried


class RuralCdl(Cdl):
    """CDL-A and CDL-D, rescaled for rural links of up to 115 km."""

    angles: Turning = "los"
    as_published: Flag = False
    loss_law: Annotated[str, one_of(*_TABLE["loss_laws"])] = "1-50km"
    shadowing: Flag = True
    shadowing_db: Annotated[float, quantity(quantities.LEVEL, 0, 30)] | None = None
    # The paper gives none. This is the figure of TR 38.901 for RMa without line of sight.
    shadowing_distance: Annotated[float, quantity(quantities.LENGTH, 1, 1e6)] = 120.0

    def table(self) -> Clusters:
        """Equations 17 to 22, for a level line along +x."""
        name = self.profile.removeprefix("rural-")
        centres = LEVEL_LINE[:, None] + _scaled_angles(name, centred=not self.as_published)
        mean_db, deviation_db = _TABLE["xpr_db"]
        clusters = Clusters.standard(name).around(centres, _TABLE["cluster_spreads"])
        return replace(clusters, xpr_db=mean_db, xpr_deviation_db=deviation_db)

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> FloatArray:
        """How far from the nodes the field of shadowing is read. A field that is stretched stays put under them."""
        super().carried_on(before, link, ends)
        stretch = self.shadowing_distance / before.shadowing_distance
        return (ends.places + _field_offsets(link)) * stretch - ends.places

    def idle_options(self, path_loss: str) -> Iterator[str]:
        for key in ("loss_law", "shadowing_db", "shadowing_distance"):
            if path_loss != "profile" and getattr(self, key) != RuralCdl.model_fields[key].default:
                yield f'{key} has no effect without path_loss = "profile"'

    def own_loss(self, link: LinkContext) -> PathLoss:
        return RuralLoss(self, link)


class RuralLoss(FreeSpaceLoss):
    """Free space, an offset and shadowing (1). Both profiles read one field, so a switch keeps the level."""

    def __init__(self, options: RuralCdl, link: LinkContext) -> None:
        super().__init__(link.wavelength)
        self._name, self._law = options.loss_law, _TABLE["loss_laws"][options.loss_law]
        deviation_db = self._law["shadowing_db"] if options.shadowing_db is None else options.shadowing_db
        self._deviation_db = deviation_db if options.shadowing else 0.0
        self._step = options.shadowing_distance / _STEPS
        self._field = FieldSource(link.seed, "rural", FieldStyle()).each("shadowing", options.shadowing_distance)
        self._offsets = _field_offsets(link)
        self._warned_of_range = False

    def loss_db(self, ends: Ends) -> float:
        self._warn_once_if_out_of_range(ends)
        shadowing = float(self._field.at(np.array([ends.places]) + self._offsets)[0, 0])
        return super().loss_db(ends) + self._law["offset_db"] + self._deviation_db * shadowing

    def lifetime(self, ends: Ends) -> float:
        smooth = super().lifetime(ends)
        return min(smooth, ends.time_to_travel(self._step)) if self._deviation_db else smooth

    def _warn_once_if_out_of_range(self, ends: Ends) -> None:
        near, far = self._law["distances"]
        if not (self._warned_of_range or near <= round(ends.ground_distance) <= far):
            self._warned_of_range = True
            reach = f"from {near / 1e3:g} to {far / 1e3:g} km"
            message = f'the rural loss_law "{self._name}" holds for ground distances {reach}; beyond, it is extended'
            warnings.warn(message, ChanemuWarning, stacklevel=1)


PROFILES: dict[str, type[Profile]] = dict.fromkeys(("rural-CDL-A", "rural-CDL-D"), RuralCdl)
