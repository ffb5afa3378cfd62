"""What a channel model provides, and what it is given.

A channel is a rectangle of paths by rays: the rays of a path share its delay. Everything is stated
for the direction from the link's first node to its second; the other direction is the transpose.
"""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray, IntArray
from chanemu.errors import ChanemuWarning
from chanemu.parsing.settings import Settings
from chanemu.propagation.antennas import AntennaArray
from chanemu.propagation.geometry import SPEED_OF_LIGHT, Directions, Ends, Pose
from chanemu.propagation.path_loss import FreeSpaceLoss, PathLoss

BUILDINGS = ("low-loss", "low-loss-A", "high-loss", "legacy-wall")
CARS = ("car", "metallized-car")
STORM_REVISION = 2  # the latest

_USUAL_PATHS, _USUAL_RAYS = 24, 20  # of CDL-C, which stands in for a profile that does not tell its size


@dataclass(frozen=True)
class Enclosure:
    """What a node is inside."""

    node: str
    kind: str
    indoor_distance: float | None

    @property
    def is_building(self) -> bool:
        return self.kind in BUILDINGS


class Site(NamedTuple):
    """Of a link's first node. Sectors share one."""

    number: int = 0  # in the order of the scene's links
    clearance: float = math.inf  # m along the ground, to the nearest site of a lower number


_ONLY_SITE = Site()


@dataclass(frozen=True, eq=False)
class LinkContext:
    name: str
    seed: int
    carrier_frequency: float
    first: AntennaArray
    second: AntennaArray
    start: Ends  # at time 0
    created: Ends  # when the link got this profile
    enclosures: tuple[Enclosure | None, Enclosure | None] = (None, None)
    downlink_frequency: float | None = None  # where this is the uplink of a pair of carriers
    origin: tuple[float, float, float] | None = field(default=None, kw_only=True)  # latitude, longitude and altitude
    carried: Any = None  # from `Profile.carried_on`, once a command has set an option
    warned: set[str] = field(default_factory=set)  # what the link has been warned of, under any profile
    site: Site = _ONLY_SITE
    orbiting: tuple[bool, bool] = (False, False)  # which ends have an orbit; a model sees those at rest
    gateway: Pose | None = None  # of a transparent payload
    storm_revision: int = STORM_REVISION
    propagation_delay: bool = False  # whether the stream adds the line's flight time to the model's delays
    shared: dict[Hashable, Any] = field(default_factory=dict, init=False)  # between the models and the law of loss

    @property
    def table_frequency(self) -> float:
        """For statistics that depend on the carrier. A pair of carriers shares its rays."""
        return self.downlink_frequency or self.carrier_frequency

    @property
    def indoors(self) -> list[bool]:
        return [bool(each and each.is_building) for each in self.enclosures]

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.carrier_frequency

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self.warned:
            self.warned.add(topic)
            warnings.warn(message, ChanemuWarning, stacklevel=2)


@dataclass(frozen=True, eq=False)
class RaySet:
    """Of one link. That of a batch has an axis of links before the others."""

    delays: FloatArray  # (paths,)
    powers: FloatArray  # (paths, rays), summing to 1; a ray of no power only fills the rectangle
    departures: Directions
    arrivals: Directions


class Snapshot(Protocol):
    """A channel at one geometry instant."""

    @property
    def rays(self) -> RaySet: ...

    @property
    def delays(self) -> FloatArray:
        """(paths,) in seconds."""

    def doppler(self) -> FloatArray:
        """(paths, rays) in Hz. The stream integrates it into each ray's phase."""

    def coefficients(self) -> ComplexArray:
        """(second's ports, first's ports, paths, rays), without the phase that Doppler has gathered."""

    def cycles_since(self, earlier: Ends) -> FloatArray:
        """The phase that each ray would gather if the ends came straight from `earlier`."""


class Batch(Protocol):
    """The snapshots of several links, or of one at several instants. Each array starts with an axis of links."""

    def __getitem__(self, index: int) -> Snapshot: ...

    @property
    def delays(self) -> FloatArray: ...

    def doppler(self) -> FloatArray: ...

    def coefficients(self, gains: FloatArray) -> list[ComplexArray]:
        """Times `gains`, which are (links, paths or 1, 1)."""


@dataclass(frozen=True, eq=False)
class OneByOne:
    """The Batch of a model that has no faster way."""

    snapshots: list[Snapshot]

    def __getitem__(self, index: int) -> Snapshot:
        return self.snapshots[index]

    @property
    def delays(self) -> FloatArray:
        return np.array([each.delays for each in self.snapshots])

    def doppler(self) -> FloatArray:
        return np.array([each.doppler() for each in self.snapshots])

    def coefficients(self, gains: FloatArray) -> list[ComplexArray]:
        return [each.coefficients() * gain for each, gain in zip(self.snapshots, gains, strict=True)]


@dataclass(frozen=True, eq=False)
class Factors:
    """Complex factors at several times. Each time's are a weighted sum of the four terms of one piece."""

    terms: ComplexArray  # (pieces, 4, second's ports, first's ports, paths)
    pieces: IntArray  # (times,)
    weights: FloatArray  # (times, 4)

    def at(self, index: int) -> ComplexArray:
        return np.einsum("t,t...", self.weights[index], self.terms[self.pieces[index]])


class Modulation(ABC):
    """Factors on a model's gains that change faster than its geometry. Times are the stream's, in seconds."""

    @abstractmethod
    def factors(self, times: FloatArray, chord: float = 0.0) -> Factors:
        """Moved by half the sag of chords of that length."""

    @property
    @abstractmethod
    def mean_powers(self) -> FloatArray:
        """(second's ports, first's ports, paths): the factors' squared sizes, as means over all time."""

    @abstractmethod
    def turn_rate(self, start: float, end: float) -> float:
        """Radians a second: the root of the factors' second derivative, over their size."""


class RayLength(NamedTuple):
    wavelengths: float
    rate: float  # wavelengths a second

    @classmethod
    def of_the_line(cls, ends: Ends, wavelength: float) -> Self:
        return cls(ends.distance / wavelength, ends.range_rate / wavelength)


class Model(ABC):
    """One link's realisation of a profile. Its answers depend on their arguments alone."""

    line_of_sight: bool | None = None  # whether it has a direct ray, if that is known
    modulation: Modulation | None = None
    has_random_phases = True  # if so, a second carrier gets others
    # For blockage: whether its first ray runs between the antennas, straight or by way of the ground; and how many
    # paths in a row make a cluster.
    first_ray_route: Literal["line", "ground"] | None = None
    cluster_paths = 1
    follows_motion = True  # whether the ends' velocities set its Doppler shifts
    is_tied_exactly = False  # to `first_ray_length`, because another model's ray may nearly cancel that one

    @abstractmethod
    def snapshot(self, ends: Ends) -> Snapshot: ...

    @abstractmethod
    def lifetime(self, ends: Ends) -> float:
        """Seconds over which a snapshot's parts may be taken as linear."""

    def share(self, ends: Ends) -> float:
        """Of the link's power, where the profile has several models. With none, no snapshot is taken."""
        return 1.0

    def first_ray_length(self, ends: Ends) -> RayLength | None:
        """If geometry gives it, as for a direct ray on the true line. The stream then ties the ray's phase to it."""
        return None

    def paths_in(self, before: Self) -> Sequence[int] | None:
        """Each path's number in the model that had other options, or -1 for a new one. None if the numbers stay."""
        return None

    @property
    def phases_key(self) -> Hashable:
        """After a `set`, a model takes over the phases of the old one that has its key and its state."""
        return type(self)

    @property
    def batch_key(self) -> Hashable:
        """Models with equal keys may share a batch, so their arrays must have one shape."""
        return self

    @classmethod
    def batch(cls, models: Sequence[Self], ends: Sequence[Ends]) -> Batch:
        """Each model's snapshot at its own ends. None depends on what else is in the batch."""
        return OneByOne([model.snapshot(each) for model, each in zip(models, ends, strict=True)])


@dataclass(frozen=True, eq=False)
class ChannelSize:
    """How large a channel is, told from its options and without building its models."""

    delays: FloatArray  # (paths,) in seconds; typical ones if they are random
    rays: int  # of each path
    # What gives it new coefficients: nothing, the turning of the line between the ends, any motion, or time alone.
    changes_with: Literal["nothing", "direction", "position", "time"] = "direction"
    doppler: float | None = None  # Hz at most, unless the nodes' motion sets it
    model_bytes: int = 0  # that the model keeps for each ray and pair of ports
    field_bytes: int = 0  # which links with the same options share
    snapshots: int = 0  # of a recording, in one response
    is_guess: bool = False


class Profile(Settings):
    """A model's name and options. Each field but `profile` is a key of the link."""

    has_angles: ClassVar[bool] = True  # without them, antennas count only by their number of ports
    # What its random numbers depend on beside the seed: the link's name, or the nodes' places. None if it draws none.
    drawn_by: ClassVar[Literal["link", "places"] | None] = "link"
    drawn_like: ClassVar[str | None] = None  # a family of profiles that draw the same numbers

    profile: str

    @abstractmethod
    def models(self, link: LinkContext) -> list[Model]:
        """One, or one for each state that the link may pass through."""

    @abstractmethod
    def longest_delay(self) -> float:
        """Seconds; it bounds the filter's length."""

    def has_antenna_gains(self) -> bool:
        """A profile without angles may still take them along the line between the ends."""
        return self.has_angles

    def shortest_delay(self) -> float:
        """Seconds that all paths have at least. The inputs' history supplies those, and not the filter."""
        return 0.0

    def delay_key(self) -> str:
        """The key to name when the delays are too long."""
        return "profile"

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        """One for each state that a link with so many pairs of ports may be in. They give its memory."""
        longest = self.longest_delay()
        return (ChannelSize(np.linspace(0, longest, _USUAL_PATHS if longest else 1), _USUAL_RAYS, is_guess=True),)

    def idle_options(self, path_loss: str) -> Iterable[str]:
        """A warning for each option that is set, and has no effect on a link with that law of loss."""
        return ()

    def check_ports(self, first: int, second: int) -> None:
        """Raises a Problem if the options do not suit the nodes' port counts."""

    def check_flight(self, propagation_delay: bool, has_orbit: bool) -> None:
        """Raises a Problem if the options do not suit such a link."""

    @property
    def holds_only_near_its_start(self) -> bool:
        """If so, a `profile` command that changes no option still starts it again."""
        return False

    def keeps_rays(self, before: Self, old: LinkContext, new: LinkContext) -> bool:
        """Whether a `set` that led from `before` to these options leaves the same rays. They then keep their phases."""
        return True

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> Any:
        """What else its models need to go on with no step from those that `before` made with `link`.

        They find it in their context's `carried`.
        """
        return None

    def own_loss(self, link: LinkContext) -> PathLoss:
        """The law behind `path_loss = "profile"`. A profile without one has free space."""
        return FreeSpaceLoss(link.wavelength)
