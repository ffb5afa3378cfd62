"""Panels of polarised elements, mapped to ports (TR 38.901, 7.3). Lengths are in wavelengths."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import DEGREES, list_of, one_of, quantity, whole_number
from chanemu.parsing.settings import Settings
from chanemu.propagation.geometry import Directions, own_axes
from chanemu.propagation.patterns import PATTERNS

POLARIZATIONS = {"v": (0.0,), "h": (90.0,), "vh": (0.0, 90.0), "cross": (45.0, -45.0)}

Count = Annotated[int, whole_number(1, limits.NODE_ELEMENTS)]
Spacing = Annotated[float, quantity(quantities.NUMBER, 0, 1000)]
Steering = Annotated[float, quantity(quantities.ANGLE, -90, 90)]


class Antenna(Settings):
    """A node's array, as the user describes it. Columns run along +y and rows along +z."""

    rows: Count = 1
    columns: Count = 1
    row_spacing: Spacing = 0.5
    column_spacing: Spacing = 0.5
    polarization: Annotated[str, one_of(*POLARIZATIONS)] | None = None
    slants: Annotated[tuple[float, ...], list_of(DEGREES, 1, 2, "one or two angles")] | None = None
    pattern: Annotated[str, one_of(*PATTERNS)] = "isotropic"
    panel_rows: Count = 1
    panel_columns: Count = 1
    panel_row_spacing: Spacing | None = None
    panel_column_spacing: Spacing | None = None
    subarray_rows: Count = 1
    subarray_columns: Count = 1
    tilt: Steering = 0.0
    scan: Steering = 0.0

    @property
    def slant_angles(self) -> tuple[float, ...]:
        return self.slants or POLARIZATIONS[self.polarization or "v"]

    @property
    def elements(self) -> int:
        return self.panel_rows * self.panel_columns * self.rows * self.columns * len(self.slant_angles)

    @property
    def ports(self) -> int:
        return self.elements // (self.subarray_rows * self.subarray_columns)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.slants and self.polarization:
            raise Problem(("slants",), "and polarization say the same thing; give one of them")
        for axis, steering in (("rows", "tilt"), ("columns", "scan")):
            count, group = getattr(self, axis), getattr(self, f"subarray_{axis}")
            if count % group:
                raise Problem.of_value((f"subarray_{axis}",), group, f"does not divide {axis} = {count}")
            if group == 1 and getattr(self, steering):
                raise Problem((steering,), f"steers a subarray; set subarray_{axis}, or turn the node's orientation")
        for count, limit, what in (
            (self.ports, limits.NODE_PORTS, "ports"),
            (self.elements, limits.NODE_ELEMENTS, "elements"),
        ):
            if count > limit:
                raise Problem((), f"has {count} {what}; the limit is {limit}")
        return self


def _centred(count: int, spacing: float) -> FloatArray:
    return (np.arange(count) - (count - 1) / 2) * spacing


def _port_offsets(count: int, spacing: float, group: int, panels: int, panel_spacing: float | None) -> FloatArray:
    """(panels, ports of a panel): the centres of the subarrays along one axis."""
    between_panels = count * spacing if panel_spacing is None else panel_spacing
    return _centred(panels, between_panels)[:, None] + _centred(count // group, group * spacing)


def _line_gain(count: int, spacing: float, off_beam: FloatArray) -> FloatArray:
    """A centred line of elements with weights of unit norm (7.3-1); `off_beam` is a direction cosine."""
    return np.cos(2 * np.pi * np.multiply.outer(off_beam, _centred(count, spacing))).sum(-1) / math.sqrt(count)


class ArrayResponse(NamedTuple):
    """A port's field is that of its polarisation, turned by the phase of its place."""

    polarised: FloatArray  # (slants, 2, nodes, ...): the theta and phi fields; axes along which they are equal may be 1
    cycles: FloatArray | None  # (places, nodes, ...), unless there is only one place


class AntennaArray:
    """The field patterns of an Antenna's ports. They count by panel, row, column, then polarisation."""

    def __init__(self, antenna: Antenna, frequency_ratio: float = 1.0) -> None:
        """`frequency_ratio` is the carrier in use over the one whose wavelength sets the spacings."""
        self._ratio = frequency_ratio
        self._antenna = a = antenna
        self.ports = antenna.ports
        z = _port_offsets(a.rows, a.row_spacing, a.subarray_rows, a.panel_rows, a.panel_row_spacing)
        y = _port_offsets(a.columns, a.column_spacing, a.subarray_columns, a.panel_columns, a.panel_column_spacing)
        self._z, self._y = (axis.ravel() for axis in np.broadcast_arrays(z[:, None, :, None], y[None, :, None, :]))
        self._slants = np.radians(antenna.slant_angles)
        self._is_uniform = a.pattern == "isotropic" and a.subarray_rows == a.subarray_columns == 1
        self._upright = np.array([np.cos(self._slants), np.sin(self._slants)]).T
        self.radius = frequency_ratio * math.hypot(
            z.max() + (a.subarray_rows - 1) * a.row_spacing / 2,
            y.max() + (a.subarray_columns - 1) * a.column_spacing / 2,
        )
        # The turn, in radians, over which the fields are linear to about -70 dB.
        self.smooth_angle = min(0.01, 0.04 / (2 * math.pi * self.radius)) if self.radius else 0.01
        # The same for a turn of the antenna itself, which matters less to a lone element with no beam.
        self.smooth_own_turn = self.smooth_angle if self.radius or a.pattern == "38.901" else 0.05

    def fields(self, directions: Directions, orientation: FloatArray) -> ComplexArray:
        """(ports, 2, ...): the theta and phi fields towards each direction."""
        polarised, cycles = self.response(directions[None], [orientation])
        phases = np.ones((1, 1, *directions.shape), complex) if cycles is None else np.exp(2j * np.pi * cycles)
        return (phases[:, None, None] * polarised).reshape(self.ports, 2, *directions.shape)

    def response(self, directions: Directions, orientations: Sequence[FloatArray]) -> ArrayResponse:
        """Of several nodes with this antenna, by polarisation model 2. Their directions are (nodes, ...)."""
        spread = (1,) * (len(directions.shape) - 1)
        polarised = self._upright.reshape(-1, 2, 1, *spread)
        tilted = [bool(each[1] or each[2]) for each in orientations]
        if self._is_uniform and len(self._y) == 1 and not any(tilted):
            return ArrayResponse(polarised, None)

        axes = np.array([own_axes(each) for each in orientations])
        forward, left, up = axes.transpose(1, 2, 0).reshape(3, 3, -1, *spread)
        if any(tilted):
            up_theta, up_phi = directions.across(up)
            psi = np.arctan2(-up_phi, -up_theta) * np.array(tilted).reshape(-1, *spread)  # 7.1-12
            slants = np.add.outer(self._slants, psi)
            polarised = np.stack([np.cos(slants), np.sin(slants)], axis=1)
        if self._is_uniform and len(self._y) == 1:
            return ArrayResponse(polarised, None)

        y, z = directions.along(left), directions.along(up)
        if not self._is_uniform:
            amplitude = PATTERNS[self._antenna.pattern](directions.along(forward), y, z)
            polarised = polarised * (amplitude * self._subarray_gain(self._ratio * y, self._ratio * z))
        if len(self._y) == 1:
            return ArrayResponse(polarised, None)
        cycles = np.multiply.outer(self._ratio * self._y, y)
        if self._z.any():
            cycles += np.multiply.outer(self._ratio * self._z, z)
        return ArrayResponse(polarised, cycles)

    def _subarray_gain(self, y: FloatArray, z: FloatArray) -> FloatArray | float:
        a = self._antenna
        tilt, scan = math.radians(a.tilt), math.radians(a.scan)
        gain: FloatArray | float = 1.0
        if a.subarray_rows > 1:
            gain = _line_gain(a.subarray_rows, a.row_spacing, z + math.sin(tilt))
        if a.subarray_columns > 1:
            gain = gain * _line_gain(a.subarray_columns, a.column_spacing, y - math.cos(tilt) * math.sin(scan))
        return gain
