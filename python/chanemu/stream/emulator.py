"""The emulator: samples in, samples out, and commands in between."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.errors import SceneError
from chanemu.native import kernel, vector_variant
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.randomness import random_key
from chanemu.scene.commands import Batch, Change, Move, State, parse_command
from chanemu.scene.links import Link
from chanemu.scene.schema import Port, Scene
from chanemu.scene.timeline import Timeline
from chanemu.stream.link import LiveLink
from chanemu.stream.network import Network
from chanemu.stream.reports import Report, Watcher, check_reporting, report
from chanemu.stream.truth import Paths, Rays, joined
from chanemu.stream.turns import TurnLock

Recorder = Callable[[int, int, Mapping[str, Any]], None]  # when a command came, when it acts, and the command
Script = Iterator[tuple[int, Change | Batch]]  # commands, each with the sample at which it comes

_NEVER = limits.LAST_SAMPLE + 1


class Emulator:
    """Applies a scene's channels to a stream. Time is the sample count. Any thread may call it.

    With `receivers` it has only those nodes' outputs, exactly as the whole scene gives them.
    """

    def __init__(self, scene: Scene, *, receivers: Collection[str] | None = None) -> None:
        if not isinstance(scene, Scene):
            raise TypeError("Emulator takes a Scene: use chanemu.load_scene or chanemu.Scene.from_dict")
        self.scene = scene
        self.inputs = scene.inputs
        self.outputs = served_outputs(scene, receivers)
        self.latency = kernel.LATENCY
        self._sample = 0
        self._lock = TurnLock()
        self._commanding = threading.Lock()  # keeps the recorders in order without holding up the stream
        self._timeline = Timeline(scene)
        variant = vector_variant()
        self._network = Network(self._timeline.world, self.outputs, variant)
        self._mixer = kernel.mixer(variant, self._history_depths(), len(self.outputs), scene.threads)
        self._loaded_until = 0  # the mixer's responses hold up to this sample
        self._watchers: list[Watcher] = []
        self._recorders: list[Recorder] = []
        self._script: Script = iter(())
        self._cue: tuple[int, Change | Batch] | None = None
        self._set_noise()
        self._arrive_at(0)

    @property
    def sample(self) -> int:
        """The index of the next sample."""
        return self._sample

    @property
    def reference_loss_db(self) -> float:
        """The scene's, with "auto" worked out."""
        return self._network.reference_loss_db

    def process(self, samples: ArrayLike) -> ComplexArray:
        """(inputs, n) to complex64 (outputs, n). A scene with one input also takes shape (n,)."""
        inputs = np.require(samples, np.complex64, ["C", "A", "E"])
        if inputs.ndim == 1 and len(self.inputs) == 1:
            inputs = inputs[None]
        if inputs.ndim != 2 or len(inputs) != len(self.inputs):
            raise ValueError(f"samples have shape {inputs.shape}, but this scene takes ({len(self.inputs)}, n)")
        outputs = np.empty((len(self.outputs), inputs.shape[1]), np.complex64)
        self._process_into(inputs, outputs, inputs.shape[1])
        return outputs

    def _process_into(self, inputs: Iterable[ComplexArray], outputs: Iterable[ComplexArray], count: int) -> None:
        reports: list[tuple[Watcher, Report]] = []
        with self._lock:
            start, end = self._sample, self._sample + count
            if end < self._loaded_until and end < self._next_command and not self._watchers:  # as in most calls
                kernel.process(self._mixer, inputs, outputs, 0, count)
                self._sample = end
                return
            loads = self._loaded_until < end
            while self._sample < end:
                first, began = self._sample, time.perf_counter()
                if self._loaded_until <= first:
                    self._load_responses()
                    if self._loaded_until < end:  # this call needs more, so that work goes on beside the kernel
                        self._look_ahead()
                stop = min(end, self._loaded_until, self._next_command, *(each.due for each in self._watchers))
                kernel.process(self._mixer, inputs, outputs, first - start, stop - first)
                self._arrive_at(stop)
                if self._watchers:
                    reports += self._reports(stop - first, time.perf_counter() - began)
            if loads:
                self._look_ahead()
        for watcher, each in reports:  # without the lock, so that a callback may send commands
            watcher.callback(each)

    def skip(self, count: int | float) -> None:
        """Lets `count` samples of silence pass, at the cost of the geometry alone."""
        if count != int(count):
            raise ValueError(f"cannot skip {count} samples: it is not a whole number")
        with self._lock:
            end = self._sample + int(count)
            if count < 0 or end > limits.LAST_SAMPLE:
                raise ValueError(f"cannot skip {count} samples: the clock runs forwards, up to {limits.LAST_SAMPLE}")
            while self._sample < end:
                stop = min(end, self._next_command)
                kernel.skip(self._mixer, stop - self._sample)
                self._arrive_at(stop)
            for link in self._network.streams:
                link.advance(end)
            for watcher in self._watchers:
                watcher.due = max(watcher.due, end + 1)  # one that the silence passed over comes at once

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """Returns {"ok": True, "sample": ...}, or {"ok": False, "error": ...} having changed nothing."""
        try:
            command = parse_command(message, self.scene)
            if isinstance(command, State):
                with self._lock:
                    now, pending, world = self._sample, self._timeline.pending, self._timeline.world
                return {"ok": True, "sample": now, "pending": pending, **world.described(now / self.scene.sample_rate)}
            for change in command.changes:
                self._network.prepare(change, self._timeline.world, self._sample)
            with self._commanding:
                with self._lock:
                    now = self._sample
                    sample = self._timeline.accept(command, now)
                    self._arrive_at(now)
                for record in self._recorders:
                    record(now, sample, message)
            return {"ok": True, "sample": sample}
        except Problem as problem:
            return {"ok": False, "error": str(problem)}

    def paths(self, transmitter: str, receiver: str) -> Paths:
        """The true channel at the next sample. During a cross-fade it holds the paths of both sides."""
        way = transmitter, receiver
        with self._lock:
            return joined([self._network.paths(live, way, self._sample) for live in self._network.between(way)])

    def rays(self, transmitter: str, receiver: str) -> Rays:
        """The rays of the link's present profile at the next sample."""
        with self._lock:
            live = self._network.between((transmitter, receiver))[0]
            return live.rays(self._sample, reverse=live.link.between[0] != transmitter)

    def watch(self, callback: Callable[[Report], None], rate: float = 10.0, bins: int = 0) -> Callable[[], None]:
        """`process` will call back with `rate` reports a second of stream time. Returns the function that ends that.

        With `bins`, a report holds the true channel matrix at that many frequencies.
        """
        check_reporting(self.inputs, self.outputs, rate, bins)
        watcher = Watcher(callback, max(round(min(self.scene.sample_rate / rate, _NEVER)), 1), int(bins))

        def stop() -> None:
            with self._lock:
                self._watchers = [each for each in self._watchers if each is not watcher]
                self._read_meters()

        with self._lock:
            self._read_meters()
            watcher.start_interval(self._sample)
            self._watchers.append(watcher)
            kernel.take_meters(self._mixer, True)
        return stop

    def _stream_of(self, link: Link) -> LiveLink:
        return next(live for live in self._network.streams if live.link.name == link.name)

    def _follow(self, script: Script) -> None:
        """Takes each command when the stream reaches the sample at which it came."""
        with self._lock:
            self._script, self._cue = script, next(script, None)
            self._arrive_at(self._sample)

    @property
    def _next_command(self) -> int:
        return min(self._timeline.next_sample, self._cue[0] if self._cue else _NEVER)

    def _arrive_at(self, sample: int) -> None:
        self._sample = sample
        while self._next_command <= sample:
            for change in self._timeline.due(sample):
                self._network.carry_out(change, self._timeline.world, sample)
                if change.target[0] == "node" and not isinstance(change, Move):
                    self._set_noise(change.target[1])
            if self._cue and self._cue[0] <= sample:
                command, self._cue = self._cue[1], next(self._script, None)
                self._timeline.accept(command, sample)
            self._loaded_until = sample

    def _load_responses(self) -> None:
        parts = [part for link in self._network.streams for part in link.responses(self._sample)]
        kernel.load(self._mixer, [native for part in parts for native in part.natives])
        self._loaded_until = min(part.end for part in parts)

    def _look_ahead(self) -> None:
        for link in self._network.streams:
            link.look_ahead()

    def _read_meters(self) -> None:
        if readings := kernel.take_meters(self._mixer, bool(self._watchers)):
            for watcher in self._watchers:
                watcher.add(np.array(readings))

    def _reports(self, samples: int, seconds: float) -> Iterator[tuple[Watcher, Report]]:
        for watcher in self._watchers:
            watcher.samples += samples
            watcher.busy_seconds += seconds
            if watcher.due <= self._sample:
                self._read_meters()
                yield watcher, report(watcher, self._timeline.world, self._network, self.outputs, self._sample)
                watcher.start_interval(self._sample)

    def _set_noise(self, only: str | None = None) -> None:
        for index, (name, port) in enumerate(self.outputs):
            if only in (None, name):
                noise_db = self._timeline.world.nodes[name].noise_db(self.scene.sample_rate, self.reference_loss_db)
                amplitude = 0.0 if noise_db is None else 10 ** (noise_db / 20)
                kernel.set_noise(self._mixer, index, random_key(self.scene.seed, "noise", name, port), amplitude)

    def _history_depths(self) -> list[int]:
        """Deep enough for whatever a command may ask, so that no jump or switch finds a gap."""
        distant = {way[0] for link in self.scene.links if link.propagation_delay for way in link.ways}
        return [limits.FILTER_TAPS + limits.PROPAGATION_SAMPLES * (name in distant) for name, _ in self.inputs]


def served_outputs(scene: Scene, receivers: Collection[str] | None) -> tuple[Port, ...]:
    outputs = scene.outputs
    if receivers is None:
        return outputs
    wanted, known = [receivers] if isinstance(receivers, str) else list(receivers), dict(outputs)
    for name in wanted or [""]:
        if name not in known:
            raise SceneError(f"receivers: {shown(name)} is not a node that receives; {suggestion(name, known)}")
    return tuple(port for port in outputs if port[0] in wanted)
