"""The bridge itself: radios to the channel, and the channel to radios."""

from collections.abc import Callable

from chanemu.bridge.exchange import Exchange
from chanemu.bridge.plan import trailing_receivers
from chanemu.scene.loading import Scene
from chanemu.stream.relay_emulator import RelayEmulator


def emulator_for(scene: Scene, is_watched: bool = False) -> RelayEmulator:
    """Reports need every output at one sample, so an emulator that is watched works out some of them twice."""
    leading = trailing_receivers(scene)
    others = {name for name, _ in scene.outputs} - leading
    return RelayEmulator(scene, receivers=others if others and leading and not is_watched else None, leading=leading)


def relay(exchange: Exchange, emulator: RelayEmulator, goes_on: Callable[[], bool]) -> None:
    """Asks `goes_on` after `exchange.wake`, and at least four times a second."""
    while goes_on():
        emulator.take_turn(exchange.carry, exchange.wake)
