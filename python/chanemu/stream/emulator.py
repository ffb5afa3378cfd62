"""The emulator: samples in, samples out, and commands in between."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.errors import SceneError
from chanemu.native import kernel, vector_variant
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.profiles.registry import path_loss_named, using_presets
from chanemu.randomness import random_key
from chanemu.scene.commands import Change, Move, State, parse_command
from chanemu.scene.schema import Scene
from chanemu.scene.timeline import Timeline
from chanemu.stream.link import LiveLink
from chanemu.stream.network import context_of, live_links, motions_of
from chanemu.stream.truth import Paths, Rays, joined
from chanemu.stream.turns import TurnLock


class Emulator:
    """Applies a scene's channels to a stream. Time is the sample count. Any thread may call it."""

    def __init__(self, scene: Scene) -> None:
        if not isinstance(scene, Scene):
            raise TypeError("Emulator takes a Scene: use chanemu.load_scene or chanemu.Scene.from_dict")
        self.scene = scene
        self.inputs = scene.inputs
        self.outputs = scene.outputs
        self.latency = kernel.LATENCY
        self._sample = 0
        self._lock = TurnLock()
        self._timeline = Timeline(scene)
        variant = vector_variant()
        self._start = self._timeline.world
        self._links = live_links(self._start, variant)
        self._mixer = kernel.mixer(variant, self._history_depths(), len(self.outputs))
        self._loaded_until = 0  # the mixer's responses hold up to this sample
        self._set_noise()

    @property
    def sample(self) -> int:
        """The index of the next sample."""
        return self._sample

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
        with self._lock:
            start, end = self._sample, self._sample + count
            loads = self._loaded_until < end
            while self._sample < end:
                if self._loaded_until <= self._sample:
                    self._load_responses()
                stop = min(end, self._loaded_until, self._timeline.next_sample)
                kernel.process(self._mixer, inputs, outputs, self._sample - start, stop - self._sample)
                self._arrive_at(stop)
            for link in self._links.values() if loads else ():
                link.look_ahead()

    def skip(self, count: int | float) -> None:
        """Lets `count` samples of silence pass, at the cost of the geometry alone."""
        if count != int(count):
            raise ValueError(f"cannot skip {count} samples: it is not a whole number")
        with self._lock:
            end = self._sample + int(count)
            if count < 0 or end > limits.LAST_SAMPLE:
                raise ValueError(f"cannot skip {count} samples: the clock runs forwards, up to {limits.LAST_SAMPLE}")
            while self._sample < end:
                stop = min(end, self._timeline.next_sample)
                kernel.skip(self._mixer, stop - self._sample)
                self._arrive_at(stop)
            for link in self._links.values():
                link.advance(end)

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """Returns {"ok": True, "sample": ...}, or {"ok": False, "error": ...} having changed nothing."""
        try:
            with using_presets(self.scene.profiles):
                command = parse_command(message)
            if isinstance(command, Change):
                self._prepare_for(command)
            with self._lock:
                if isinstance(command, State):
                    state = self._timeline.world.described(self._sample / self.scene.sample_rate)
                    return {"ok": True, "sample": self._sample, "pending": self._timeline.pending, **state}
                sample = self._timeline.accept(command, self._sample)
                self._arrive_at(self._sample)
                return {"ok": True, "sample": sample}
        except Problem as problem:
            return {"ok": False, "error": str(problem)}

    def paths(self, transmitter: str, receiver: str) -> Paths:
        """The true channel at the next sample. During a cross-fade it holds the paths of both sides."""
        with self._lock:
            links = self._links_between(transmitter, receiver)
            return joined([link.paths(self._sample, reverse) for link, reverse in links])

    def rays(self, transmitter: str, receiver: str) -> Rays:
        """The rays of the link's present profile at the next sample."""
        with self._lock:
            link, reverse = self._links_between(transmitter, receiver)[0]
            return link.rays(self._sample, reverse)

    def _links_between(self, transmitter: str, receiver: str) -> list[tuple[LiveLink, bool]]:
        """Those that stream this way, or else those that stream only the other way."""
        way = transmitter, receiver
        for name in way:
            if name not in self.scene.nodes:
                raise SceneError(f"{shown(name)} is not a node; {suggestion(name, self.scene.nodes)}")
        joining = [live for live in self._links.values() if live.link.between in (way, way[::-1])]
        if not joining:
            raise SceneError(f"no link joins {shown(transmitter)} and {shown(receiver)}")
        streaming = [live for live in joining if way in live.link.ways]
        return [(live, live.link.between != way) for live in streaming or joining]

    def _arrive_at(self, sample: int) -> None:
        self._sample = sample
        if self._timeline.next_sample <= sample:
            for change in self._timeline.due(sample):
                self._carry_out(change)
            self._loaded_until = sample

    def _touched_by(self, change: Change) -> list[LiveLink]:
        kind, name = change.target
        return [
            live for live in self._links.values() if name in (live.link.between if kind == "node" else [live.link.name])
        ]

    def _prepare_for(self, change: Change) -> None:
        """Makes the fields that the command will need, while the stream goes on."""
        if isinstance(change, Move):
            return
        before = self._timeline.world
        with suppress(Problem):  # it is judged afterwards, in its place among the other commands
            world = change.applied(before, self._sample)
            for live in self._touched_by(change):
                link = world.links[live.link.name]
                context = context_of(link, self._start, world, self._sample / self.scene.sample_rate)
                if live.needs_new_channel(link, context):
                    path_loss_named(link.path_loss, link.profile, context).loss_db(context.created)
                    link.profile.models(context)

    def _carry_out(self, change: Change) -> None:
        world, now = self._timeline.world, self._sample
        fade = round(change.fade * self.scene.sample_rate)
        for live in self._touched_by(change):
            link = world.links[live.link.name]
            if not isinstance(change, Move):
                live.change(link, context_of(link, self._start, world, now / self.scene.sample_rate), now, fade)
            elif change.jumps:
                live.jump(motions_of(link, world), now, fade)
            else:
                live.steer(motions_of(link, world), now)
        if not isinstance(change, Move):
            self._set_noise()

    def _load_responses(self) -> None:
        parts = [part for link in self._links.values() for part in link.responses(self._sample)]
        kernel.load(self._mixer, [native for part in parts for native in part.natives])
        self._loaded_until = min(part.end for part in parts)

    def _set_noise(self) -> None:
        for index, (name, port) in enumerate(self.outputs):
            snr_db = self._timeline.world.nodes[name].snr_db
            amplitude = 0.0 if snr_db is None else 10 ** (-snr_db / 20)
            kernel.set_noise(self._mixer, index, random_key(self.scene.seed, "noise", name, port), amplitude)

    def _history_depths(self) -> list[int]:
        """Deep enough for whatever a command may ask, so that no jump or switch finds a gap."""
        distant = {way[0] for link in self.scene.links if link.propagation_delay for way in link.ways}
        return [limits.FILTER_TAPS + limits.PROPAGATION_SAMPLES * (name in distant) for name, _ in self.inputs]
