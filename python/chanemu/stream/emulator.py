"""The emulator: samples in, samples out, and commands in between."""

import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.channel.network import live_link_count
from chanemu.channel.truth import Paths, Rays
from chanemu.errors import SceneError
from chanemu.native import kernel, vector_variant
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.planner.planner import Logged, Planner, Reply
from chanemu.planner.reports import Report, check_reporting, report_interval
from chanemu.planner.slots import FIRST_LINK_SLOT, NEVER
from chanemu.scene.commands import parse_command
from chanemu.scene.loading import Scene
from chanemu.scene.memory_check import admitted
from chanemu.scene.schema import Port, has_long_delay_lines, history_depths
from chanemu.stream.listeners import Listener, Listeners
from chanemu.stream.turns import TurnLock

Recorder = Callable[[int, int, Mapping[str, Any]], None]  # when a command came, when it acts, and the command

_PLAN_BYTES = 4 << 20  # a long chunk is planned and filtered in parts of this size


class Emulator:
    """Applies a scene's channels to a stream. Time is the sample count. Any thread may call it.

    With `receivers` it has only those nodes' outputs, exactly as the whole scene gives them.
    """

    def __init__(self, scene: Scene, *, receivers: Collection[str] | None = None) -> None:
        if not isinstance(scene, Scene):
            raise TypeError("Emulator takes a Scene: use chanemu.load_scene or chanemu.Scene.from_dict")
        self.inputs = scene.inputs
        self.outputs = served_outputs(scene, receivers)
        self.scene = scene = admitted(scene, self.outputs)
        self.latency = kernel.LATENCY
        slots = FIRST_LINK_SLOT + live_link_count(scene, self.outputs)
        depths, resident = history_depths(scene), scene._is_streamed and has_long_delay_lines(scene)
        self._streamer = kernel.streamer(vector_variant(), depths, len(self.outputs), scene.threads, slots, resident)
        self._lock = TurnLock()
        self._commanding = threading.Lock()  # keeps the recorders in order without holding up the stream
        self._listeners = Listeners()
        self._recorders: list[Recorder] = []
        self._reference_loss_db = self._start_planner()

    @property
    def sample(self) -> int:
        """The index of the next sample."""
        return kernel.position(self._streamer)

    @property
    def reference_loss_db(self) -> float:
        """The scene's, with "auto" worked out."""
        return self._reference_loss_db

    def process(self, samples: ArrayLike) -> ComplexArray:
        """(inputs, n) to complex64 (outputs, n). A scene with one input also takes shape (n,)."""
        inputs = np.require(samples, np.complex64, ["C", "A", "E"])
        if inputs.ndim == 1 and len(self.inputs) == 1:
            inputs = inputs[None]
        if inputs.ndim != 2 or len(inputs) != len(self.inputs):
            raise ValueError(f"samples have shape {inputs.shape}, but this scene takes ({len(self.inputs)}, n)")
        outputs = np.empty((len(self.outputs), inputs.shape[1]), np.complex64)
        if inputs.size:  # NumPy calls an empty array aligned wherever it lies
            self._process_into(inputs, outputs, inputs.shape[1])
        return outputs

    def skip(self, count: int | float) -> None:
        """Lets `count` samples of silence pass, at the cost of the geometry alone."""
        if count != int(count):
            raise ValueError(f"cannot skip {count} samples: it is not a whole number")
        with self._lock:
            if count < 0 or self.sample + int(count) > limits.LAST_SAMPLE:
                raise ValueError(f"cannot skip {count} samples: the clock runs forwards, up to {limits.LAST_SAMPLE}")
            kernel.pass_silence(self._streamer, int(count))
        self._ask("catch_up")

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """Returns {"ok": True, "sample": ...}, or {"ok": False, "error": ...} having changed nothing."""
        try:
            carry_out = self._prepare(message)
            with self._commanding:
                reply, received = carry_out()
                for record in () if "nodes" in reply else self._recorders:
                    record(received, reply["sample"], message)
            return reply
        except Problem as problem:
            return {"ok": False, "error": str(problem)}

    def paths(self, transmitter: str, receiver: str) -> Paths:
        """The true channel at the next sample. During a cross-fade it holds the paths of both sides."""
        return self._ask("paths", (transmitter, receiver))

    def rays(self, transmitter: str, receiver: str) -> Rays:
        """The rays of the link's present profile at the next sample."""
        return self._ask("rays", (transmitter, receiver))

    def watch(self, callback: Callable[[Report], None], rate: float = 10.0, bins: int = 0) -> Callable[[], None]:
        """`process` will call back with `rate` reports a second of stream time. Returns the function that ends that.

        With `bins`, a report holds the true channel matrix at that many frequencies.
        """
        check_reporting(self.inputs, self.outputs, rate, bins)
        listener = Listener(callback, report_interval(self.scene.sample_rate, rate), int(bins))
        number = self._listeners.add(listener)
        self._ask("watch", number, listener.interval, listener.bins)
        return partial(self._stop_watching, number)

    def _stop_watching(self, number: int) -> None:
        self._ask("stop_watching", number)
        self._listeners.pop(number, None)

    def _follow(self, script: Sequence[Logged]) -> None:
        self._ask("follow", script)

    # Here the planner works on the caller's thread, and no further ahead than the samples in hand.

    def _start_planner(self) -> float:
        self._planner = Planner(self.scene, self.outputs, partial(kernel.update_plan, self._streamer), _PLAN_BYTES)
        self._planner.live_links()  # carries out the events of sample 0
        return self._planner.network.reference_loss_db

    def _ask(self, method: str, *arguments: Any) -> Any:
        with self._lock:
            return getattr(self._planner, method)(*arguments)

    def _prepare(self, message: Mapping[str, Any]) -> Callable[[], tuple[Reply, int]]:
        self._planner.prepare(command := parse_command(message, self.scene))
        return partial(self._ask, "carry_out", command)

    def _process_into(self, inputs: Iterable[ComplexArray], outputs: Iterable[ComplexArray], count: int) -> None:
        planner = self._planner
        with self._lock:
            done = kernel.stream(self._streamer, inputs, outputs, 0, count)
            if done == count and not self._listeners:  # as in most calls
                return
            end, has_planned = self.sample + count - done, done < count
            if end > NEVER:
                raise ValueError(f"the clock ends at sample {limits.LAST_SAMPLE}")
            while done < count:
                planner.plan(lambda _: end)
                done += kernel.stream(self._streamer, inputs, outputs, done, count - done)
            if has_planned or planner.next_report <= end:
                planner.catch_up()
            reports, planner.reports = planner.reports, []
        for each in reports:  # without the lock, so that a callback may send commands
            self._listeners.deliver(each)


def served_outputs(scene: Scene, receivers: Collection[str] | None) -> tuple[Port, ...]:
    outputs = scene.outputs
    if receivers is None:
        return outputs
    wanted, known = [receivers] if isinstance(receivers, str) else list(receivers), dict(outputs)
    for name in wanted or [""]:
        if name not in known:
            raise SceneError(f"receivers: {shown(name)} is not a node that receives; {suggestion(name, known)}")
    return tuple(port for port in outputs if port[0] in wanted)
