"""What chanemu's other packages may do with an emulator, beyond its public members. Programs must not rely on it."""

from collections.abc import Callable, Iterable, Sequence

from chanemu.arrays import ComplexArray
from chanemu.channel.link import LiveLink
from chanemu.native import kernel
from chanemu.planner.planner import Logged
from chanemu.stream.emulator import Emulator, Recorder


def process_into(
    emulator: Emulator, inputs: Iterable[ComplexArray], outputs: Iterable[ComplexArray], count: int
) -> None:
    """`process`, with an array for each port and no copy."""
    emulator._process_into(inputs, outputs, count)


def streamer_of(emulator: Emulator) -> "kernel.Streamer":
    """For a block that drives it from C++."""
    return emulator._streamer


def live_links(emulator: Emulator) -> list[LiveLink]:
    """At the next sample. A block's emulator has them in another process, and cannot give them."""
    with emulator._lock:
        return emulator._planner.live_links()


def record_commands(emulator: Emulator, recorder: Recorder) -> Callable[[], None]:
    """The recorder gets each accepted command before its reply goes out. Returns the function that ends that."""

    def stop() -> None:
        with emulator._commanding:
            emulator._recorders = [each for each in emulator._recorders if each is not recorder]

    with emulator._commanding:
        emulator._recorders.append(recorder)
    return stop


def follow_log(emulator: Emulator, commands: Sequence[Logged]) -> None:
    """Takes each command as if it came when the stream reaches its sample. Raises a Problem."""
    emulator._follow(commands)
