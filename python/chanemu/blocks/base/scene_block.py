"""What every block that streams a scene has: an emulator, its control and telemetry ports, and its messages."""

import inspect
import math
import os
import threading
import weakref
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, ClassVar, Self

import pmt

from chanemu import limits
from chanemu.analysis.budget import cancelled_loss_note
from chanemu.blocks.base.lifetime import BlockLifetime
from chanemu.blocks.base.lifetime import log as logger
from chanemu.blocks.base.messages import command_from_pmt, to_pmt
from chanemu.blocks.base.native_block import joined
from chanemu.blocks.base.python_block import PythonBlock
from chanemu.blocks.base.seeds import note_running, rivals_of, shared_seed_note
from chanemu.blocks.base.tag_watch import carriers_near, objection
from chanemu.channel.grid import next_multiple
from chanemu.control.command_log import CommandLog
from chanemu.control.command_log import replay as replay_log
from chanemu.control.keys import KeyFolder
from chanemu.control.messages import answer, refusal
from chanemu.control.services import Services
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import Problem
from chanemu.planner.reports import check_reporting, report_interval
from chanemu.scene.loading import Scene, SceneSource, as_scene
from chanemu.stream.access import record_commands
from chanemu.stream.emulator import Emulator, served_outputs
from chanemu.stream.live_emulator import LiveEmulator
from chanemu.usrp.settings import rates_near

FilePath = str | os.PathLike[str]

_REPLY, _TELEMETRY = map(pmt.intern, ("reply", "telemetry"))


def chunk_for(scene: Scene) -> int:
    """About 20 ms. More would only make a slow stream late to show its commands."""
    return 1 << min(max(math.ceil(math.log2(0.02 * scene.sample_rate)), 12), 16)


class SceneBlock(BlockLifetime):
    """A block is made from its class and from a base that takes the samples, in C++ or in Python.

    The base is joined on only then, so that each kind of channel block is a `channel` whichever it needs.
    """

    _emulator_kind: type[Emulator] = LiveEmulator
    _base: ClassVar[type] = PythonBlock
    _native_base: ClassVar[str | None] = "StreamerBlock"  # that takes its place where it can
    _takes_length_tag = False

    def __init_subclass__(cls) -> None:
        parameters = [*inspect.signature(cls.__init__).parameters.values()]
        cls.__signature__ = inspect.Signature(parameters[1:])  # or help() would show that of __new__

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        kind: type = cls
        whole = joined(kind, *cls._bases_for(keywords))
        return super(SceneBlock, whole).__new__(whole)

    @classmethod
    def _bases_for(cls, keywords: Mapping[str, Any]) -> tuple[type, str | None]:
        return cls._base, cls._native_base

    # A program's subclass may call these by its parent's name, as in `channel.start(self)`.
    def to_basic_block(self) -> Any:
        return super().to_basic_block()

    def start(self) -> Any:
        return super().start()

    def stop(self) -> Any:
        return super().stop()

    def work(self, inputs: Any, outputs: Any) -> Any:
        return super().work(inputs, outputs)

    def __init__(
        self,
        scene: SceneSource,
        control: str | int | None = None,
        *,
        telemetry: str | int | None = None,
        telemetry_rate: float = 10.0,
        telemetry_bins: int = 0,
        insecure: bool = False,
        keys: KeyFolder | None = None,
        log: FilePath | None = None,
        replay: FilePath | None = None,
        receivers: Collection[str] | None = None,
    ) -> None:
        self._keep_arguments(locals())
        scene = as_scene(scene)
        check_reporting(scene.inputs, served_outputs(scene, receivers or None), telemetry_rate, telemetry_bins)
        self._free_unused_blocks()
        emulator = self._emulator_kind(scene, receivers=receivers or None)
        super().__init__("chanemu_channel", emulator, chunk_for(scene))
        self.emulator = emulator
        self.control, self.telemetry = control or None, telemetry or None
        self._reporting = telemetry_rate, telemetry_bins
        self._security = insecure, keys or None
        self._close_services: weakref.finalize[[], SceneBlock] | None = None
        self._stop_reporting: Callable[[], None] | None = None
        self._answering: threading.Thread | None = None
        record_commands(emulator, partial(_on_accepted, weakref.ref(self)))
        self._expect_tags(rates_near(scene), carriers_near(scene))
        most = limits.PENDING_COMMANDS
        self._set_command_limit(most, to_pmt(refusal(f"{most} messages are waiting, which is the limit")))
        if isinstance(emulator, LiveEmulator):
            emulator.on_error = weakref.WeakMethod(self._fail)
        try:
            if note := self._cancelled_loss_note():
                self._warn_once("cancelled loss", note)
            if replay:
                replay_log(emulator, replay)
            if log:
                weakref.finalize(self, CommandLog(emulator, log).close)
            self._open_services()
        except BaseException:
            self.close()
            raise

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """As Emulator.command."""
        return self.emulator.command(message)

    def close(self) -> None:
        """Ends the planner, and lets the block be freed. Call it only when no flowgraph will run it again."""
        super().close()
        if isinstance(self.emulator, LiveEmulator):
            self.emulator.close()

    def _cancelled_loss_note(self) -> str | None:
        return cancelled_loss_note(self.emulator)

    def _check_seed(self) -> None:
        if note := shared_seed_note(self.emulator):
            self._warn_once(note, note)

    def _open_services(self) -> None:
        if not (self._close_services and self._close_services.alive):
            services = Services(self.emulator, self.control, self.telemetry, *self._reporting, *self._security)
            self.control, self.telemetry = services.control, services.telemetry  # a port chosen for `*` stays
            self._close_services = weakref.finalize(self, services.close)

    def _open(self) -> None:
        self._answering = threading.Thread(target=self._take_messages, name="chanemu-messages", daemon=True)
        self._answering.start()
        self._open_services()
        if not pmt.is_null(self.message_subscribers(_TELEMETRY)):
            publish = partial(self._publish_report, self.emulator.sample)
            self._stop_reporting = self.emulator.watch(publish, *self._reporting)
            self._await_report_after(self.emulator.sample)
        if isinstance(self.emulator, LiveEmulator):
            self.emulator.set_running(True)
        note_running(self.emulator, True)
        self._check_seed()

    def _shut(self) -> None:
        answering, self._answering = self._answering, None
        stop_reporting, self._stop_reporting = self._stop_reporting, None
        note_running(self.emulator, False)
        try:
            if answering:
                self._put_message("end")
                answering.join()
                if isinstance(self.emulator, LiveEmulator):
                    self.emulator.set_running(False)
        finally:
            if stop_reporting:
                stop_reporting()
            if self._close_services:
                self._close_services()

    def _publish_report(self, started_at: int, report: dict[str, Any]) -> None:
        self._publish(_TELEMETRY, to_pmt(report | {"started_at": started_at}))
        self._await_report_after(report["sample"])

    def _await_report_after(self, sample: int) -> None:
        """A receiver that is given the true channel must have it before the samples that it describes."""
        rate, bins = self._reporting
        if bins:
            self._pause_at(next_multiple(sample, report_interval(self.emulator.scene.sample_rate, rate)))

    def _take_messages(self) -> None:
        """Those that the block's thread leaves for Python."""
        kind = ""
        while kind != "end":
            kind, content = self._take_message()
            try:
                self._act_on(kind, content)
            except Exception as error:
                self._fail(error)
            self._finish_message()

    def _act_on(self, kind: str, content: Any) -> None:
        if kind == "command":
            self._answer(content)
        elif kind == "unsuited tag":
            key, value, emulator = pmt.car(content), pmt.cdr(content), self.emulator
            text = objection(key, value, emulator.scene, self._takes_length_tag, emulator.latency)
            self._warn_once(text, text)
        elif kind == "check seed":
            self._check_seed()
        elif kind == "error":
            raise ChanemuError(f"the filter failed: {content}")

    def _answer(self, message: Any) -> None:
        try:
            reply = answer(self.emulator, command_from_pmt(message))
        except Problem as problem:
            reply = refusal(str(problem))
        except Exception as error:  # every message gets its reply
            reply = refusal(f"the message cannot be read: {error}")
        self._note_refusal(reply)
        self._publish(_REPLY, to_pmt(reply))

    def _note_refusal(self, reply: dict[str, Any]) -> None:
        if not reply["ok"]:
            logger.warning("%s refused a command: %s", self.name(), reply["error"])


def _on_accepted(reference: "weakref.ref[SceneBlock]", received: int, sample: int, message: Mapping[str, Any]) -> None:
    """A command may bring fading or noise. The check needs the emulator, which is busy until this returns."""
    block = reference()
    if block and block._answering and message["op"] != "move" and rivals_of(block.emulator):
        block._put_message("check seed")
