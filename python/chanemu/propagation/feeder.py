"""A transparent payload is silent while its gateway cannot see it."""

from chanemu.propagation.geometry import Ends, Pose
from chanemu.propagation.horizon import BehindTheHorizon
from chanemu.propagation.path_loss import NoLoss, PathLoss


class BehindTheGatewaysHorizon(PathLoss):
    """The service link's law, and the feeder link's fade."""

    def __init__(self, law: PathLoss, gateway: Pose) -> None:
        self._law, self._gateway, self._fade = law, gateway, BehindTheHorizon(NoLoss())
        self.absorption_db_per_metre = law.absorption_db_per_metre

    def loss_db(self, ends: Ends) -> float:
        return self._law.loss_db(ends) + self._fade.loss_db(self._feeder(ends))

    def unhidden_loss_db(self, ends: Ends) -> float:
        return self._law.unhidden_loss_db(ends)

    def lifetime(self, ends: Ends) -> float:
        return min(self._law.lifetime(ends), self._fade.lifetime(self._feeder(ends)))

    def _feeder(self, ends: Ends) -> Ends:
        return Ends(ends.time, ends.second if ends.lower is ends.first else ends.first, self._gateway)
