"""Panels of polarised elements, mapped to ports (TR 38.901, 7.3). Spacings are in wavelengths."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import DEGREES, list_of, one_of, quantity, whole_number
from chanemu.parsing.settings import Settings
from chanemu.propagation.earth import Triple, along
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Directions, own_axes
from chanemu.propagation.patterns import PATTERNS, aperture

# With the phase convention exp(+jwt), a right-hand wave's phi field lags its theta field by a quarter turn.
_HANDS = {"rhcp": (-1j,), "lhcp": (1j,), "dual-circular": (-1j, 1j)}
POLARIZATIONS = {"v": (0.0,), "h": (90.0,), "vh": (0.0, 90.0), "cross": (45.0, -45.0)}
POLARIZATIONS |= {name: (0.0,) * len(hands) for name, hands in _HANDS.items()}

_APERTURE_KEYS = "diameter", "gain_db", "efficiency"
_EFFICIENCY = 0.6  # of an aperture
_APERTURE_GAINS_DB = 6, 90
_DBI = replace(quantities.LEVEL, scales={"db": Fraction(1), "dbi": Fraction(1)}, example='38 or "38 dBi"')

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
    pattern: Annotated[str, one_of(*PATTERNS, "aperture")] = "isotropic"
    diameter: Annotated[float, quantity(quantities.LENGTH, 1e-3, 1000)] | None = None
    gain_db: Annotated[float, quantity(_DBI, *_APERTURE_GAINS_DB)] | None = None
    efficiency: Annotated[float, quantity(quantities.NUMBER, 0.01, 1)] | None = None
    panel_rows: Count = 1
    panel_columns: Count = 1
    panel_row_spacing: Spacing | None = None
    panel_column_spacing: Spacing | None = None
    subarray_rows: Count = 1
    subarray_columns: Count = 1
    tilt: Steering = 0.0
    scan: Steering = 0.0

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        has_a_size = table.get("diameter") is not None or table.get("gain_db") is not None
        return {"pattern": "aperture"} | table if has_a_size else table

    @model_serializer(mode="wrap")
    def _without_unused_sizes(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that the default antenna reads as it did in the schema of the first release."""
        return {key: value for key, value in dump(self).items() if value is not None or key not in _APERTURE_KEYS}

    @property
    def is_circular(self) -> bool:
        return self.polarization in _HANDS

    @property
    def slant_angles(self) -> tuple[float, ...]:
        return self.slants or POLARIZATIONS[self.polarization or "v"]

    @property
    def elements(self) -> int:
        return self.panel_rows * self.panel_columns * self.rows * self.columns * len(self.slant_angles)

    @property
    def ports(self) -> int:
        return self.elements // (self.subarray_rows * self.subarray_columns)

    def aperture_at(self, carrier_frequency: float) -> tuple[float, float]:
        """An aperture's radius in wavelengths, and its gain in dBi. Raises a Problem if no aperture has both."""
        efficiency = self.efficiency or _EFFICIENCY
        if self.diameter is None:
            assert self.gain_db is not None
            return math.sqrt(10 ** (self.gain_db / 10) / efficiency) / (2 * math.pi), self.gain_db
        radius = self.diameter / 2 * carrier_frequency / SPEED_OF_LIGHT
        ideal_db = 20 * math.log10(2 * math.pi * radius)
        gain_db = ideal_db + 10 * math.log10(efficiency) if self.gain_db is None else self.gain_db
        if gain_db > ideal_db + 0.05:
            text = f"is more than the {ideal_db:.1f} dBi that {self.diameter:g} m can give at the carrier frequency"
            raise Problem.of_value(("gain_db",), gain_db, f"{text}; lower it, or leave out diameter")
        if gain_db < ideal_db - 20.05:  # under the least efficiency
            text = f"is in metres, and could give {ideal_db:.1f} dBi, over 20 dB more than gain_db"
            raise Problem.of_value(("diameter",), self.diameter, f"{text}; check both, or leave one out")
        least, most = _APERTURE_GAINS_DB
        if not least <= gain_db <= most:
            text = f"is in metres, and gives {gain_db:.1f} dBi at the carrier frequency"
            raise Problem.of_value(("diameter",), self.diameter, f"{text}; an aperture has {least} to {most} dBi")
        return radius, gain_db

    def _check_aperture(self) -> None:
        given = [key for key in _APERTURE_KEYS if getattr(self, key) is not None]
        if self.pattern == "aperture" and given in ([], ["efficiency"]):
            raise Problem.of_value(("pattern",), self.pattern, "needs a size; give diameter in metres, or gain_db")
        if self.pattern != "aperture" and given:
            raise Problem((given[0],), 'belongs to pattern = "aperture"; use that pattern, or leave this key out')
        if len(given) == 3:
            raise Problem(("efficiency",), "follows from diameter and gain_db; leave one of the three out")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_aperture()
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

    # (slants, 2, nodes, ...): the theta and phi fields; axes along which they are equal may be 1
    polarised: FloatArray | ComplexArray
    cycles: FloatArray | None  # (places, nodes, ...), unless there is only one place


class AntennaArray:
    """The field patterns of an Antenna's ports. They count by panel, row, column, then polarisation."""

    def __init__(self, antenna: Antenna, frequency_ratio: float = 1.0, carrier_frequency: float = 0.0) -> None:
        """`frequency_ratio` is the carrier in use over `carrier_frequency`, which sets spacings and apertures."""
        self._ratio = frequency_ratio
        self._antenna = a = antenna
        self.ports = antenna.ports
        z = _port_offsets(a.rows, a.row_spacing, a.subarray_rows, a.panel_rows, a.panel_row_spacing)
        y = _port_offsets(a.columns, a.column_spacing, a.subarray_columns, a.panel_columns, a.panel_column_spacing)
        self._z, self._y = (axis.ravel() for axis in np.broadcast_arrays(z[:, None, :, None], y[None, :, None, :]))
        self._slants = np.radians(antenna.slant_angles)
        self.is_uniform = a.pattern == "isotropic" and a.subarray_rows == a.subarray_columns == 1
        self._hands = np.array(_HANDS[a.polarization]) if a.polarization in _HANDS else None
        self._has_an_axis = a.is_circular or a.pattern == "aperture"
        self._pattern, element_radius = PATTERNS.get(a.pattern), 0.0
        self.aperture_gain_db = 0.0
        if a.pattern == "aperture":
            element_radius, gain_db = a.aperture_at(carrier_frequency)
            self.aperture_gain_db = gain_db + 20 * math.log10(frequency_ratio)
        self._element_radius = frequency_ratio * element_radius
        self._upright = np.array([np.cos(self._slants), np.sin(self._slants)]).T
        self.radius = self._element_radius + frequency_ratio * math.hypot(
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
        polarised: FloatArray | ComplexArray = self._upright.reshape(-1, 2, 1, *spread)
        tilted = [bool(each[1] or each[2]) for each in orientations]
        is_twisted = self._has_an_axis or any(tilted)
        if self.is_uniform and len(self._y) == 1 and not is_twisted:
            return ArrayResponse(polarised, None)

        axes = np.array([own_axes(each) for each in orientations])
        forward, left, up = axes.transpose(1, 2, 0).reshape(3, 3, -1, *spread)
        if is_twisted:
            psi = self._twist(directions, forward, up)
            polarised = self._polarised(psi if self._has_an_axis else psi * np.array(tilted).reshape(-1, *spread))
        if self.is_uniform and len(self._y) == 1:
            return ArrayResponse(polarised, None)

        y, z = directions.along(left), directions.along(up)
        if not self.is_uniform:
            polarised = polarised * self._amplitude(directions.along(forward), y, z)
        if len(self._y) == 1:
            return ArrayResponse(polarised, None)
        cycles = np.multiply.outer(self._ratio * self._y, y)
        if self._z.any():
            cycles += np.multiply.outer(self._ratio * self._z, z)
        return ArrayResponse(polarised, cycles)

    def amplitude(self, direction: Triple, orientation: FloatArray) -> float:
        """Of any port's field along a unit vector, whatever its polarisation. It is negative in every other lobe."""
        return 1.0 if self.is_uniform else float(self._amplitude(*np.array(along(own_axes(orientation), direction))))

    def twist(self, directions: Directions, orientation: FloatArray) -> FloatArray:
        """Radians from theta towards phi, by which the field of an element with no slant is turned."""
        forward, _, up = np.array(own_axes(orientation))
        return self._twist(directions, forward, up)

    def _twist(self, directions: Directions, forward: FloatArray, up: FloatArray) -> FloatArray:
        theta, phi = directions.across(up)
        if self._has_an_axis:
            # Ludwig's third definition. That of 7.1-12 would flip the field as a satellite passes overhead.
            ahead, above = 1 + 1e-9 + directions.along(forward), directions.along(up)
            forward_theta, forward_phi = directions.across(forward)
            theta, phi = ahead * theta - above * forward_theta, ahead * phi - above * forward_phi
        return np.arctan2(-phi, -theta)  # 7.1-12

    def _polarised(self, twist: FloatArray) -> FloatArray | ComplexArray:
        slants = np.add.outer(self._slants, twist)
        cosines, sines = np.cos(slants), np.sin(slants)
        if self._hands is None:
            return np.stack([cosines, sines], axis=1)
        hands = self._hands.reshape(-1, *(1,) * twist.ndim)
        return np.stack([cosines - hands * sines, sines + hands * cosines], axis=1) / math.sqrt(2)

    def _amplitude(self, x: FloatArray, y: FloatArray, z: FloatArray) -> FloatArray:
        if self._pattern:
            element = self._pattern(x, y, z)
        else:
            element = 10 ** (self.aperture_gain_db / 20) * aperture(x, y, z, self._element_radius)
        return element * self._subarray_gain(self._ratio * y, self._ratio * z)

    def _subarray_gain(self, y: FloatArray, z: FloatArray) -> FloatArray | float:
        a = self._antenna
        tilt, scan = math.radians(a.tilt), math.radians(a.scan)
        gain: FloatArray | float = 1.0
        if a.subarray_rows > 1:
            gain = _line_gain(a.subarray_rows, a.row_spacing, z + math.sin(tilt))
        if a.subarray_columns > 1:
            gain = gain * _line_gain(a.subarray_columns, a.column_spacing, y - math.cos(tilt) * math.sin(scan))
        return gain
