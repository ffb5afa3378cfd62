"""The loss of a link, apart from its fast fading."""

import math
import warnings
from abc import ABC, abstractmethod

from chanemu.errors import ChanemuWarning
from chanemu.propagation.geometry import Ends


class PathLoss(ABC):
    absorption_db_per_metre = 0.0  # on each path's length beyond the direct one

    @abstractmethod
    def loss_db(self, ends: Ends) -> float: ...

    def unhidden_loss_db(self, ends: Ends) -> float:
        """As if the Earth were not in the way."""
        return self.loss_db(ends)

    @abstractmethod
    def lifetime(self, ends: Ends) -> float:
        """Seconds over which the loss's amplitude may be taken as linear."""


class NoLoss(PathLoss):
    def loss_db(self, ends: Ends) -> float:
        return 0.0

    def lifetime(self, ends: Ends) -> float:
        return math.inf


class FreeSpaceLoss(PathLoss):
    """Friis's law, held constant closer than one wavelength, where it does not apply."""

    def __init__(self, wavelength: float) -> None:
        self._wavelength = wavelength
        self._warned = False

    def loss_db(self, ends: Ends) -> float:
        if ends.distance < self._wavelength and not self._warned:
            self._warned = True
            message = "two nodes are under a wavelength apart; free-space loss is held at that distance"
            warnings.warn(message, ChanemuWarning, stacklevel=1)
        return 20 * math.log10(4 * math.pi * max(ends.distance / self._wavelength, 1))

    def lifetime(self, ends: Ends) -> float:
        return ends.time_to_shift(0.01 * max(ends.distance, self._wavelength))
