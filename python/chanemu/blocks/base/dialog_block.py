"""The base of the blocks that a dialog alone sets up: one base station, one terminal, one link."""

import inspect
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from chanemu import limits
from chanemu.blocks.base.burst_block import BurstBlock
from chanemu.blocks.base.lifetime import log
from chanemu.blocks.base.link_options import LinkOptions, Table, fault_in, kind_of, suits
from chanemu.blocks.base.scene_block import SceneBlock
from chanemu.blocks.base.travel import HEADING, SPEED, Travel
from chanemu.control.messages import refusal
from chanemu.errors import ChanemuError, SceneError
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.readers import Reader, whole_number
from chanemu.profiles import plain
from chanemu.scene.loading import SceneSource
from chanemu.stream.bursts import BurstSettings
from chanemu.stream.emulator import Emulator

SCENE_KEYS = ("sample_rate", "carrier_frequency", "seed", "accuracy", "threads", "storm_revision")
_NOISE_KEYS = ("snr_db", "signal_power_db", "snr_bandwidth")
_TRAVEL = {"speed": SPEED, "heading": HEADING}


def _read(reader: Reader, name: str, value: Any) -> Any:
    try:
        return reader.read_at(name, value)
    except Problem as problem:
        raise SceneError(str(problem)) from None


def _line_of_antennas(dialog: Table, name: str, pair: str, pattern: str = "isotropic") -> Table:
    """`pair` is the polarisation of a dual-polarised row; a single antenna is vertical."""
    ports = _read(whole_number(1, limits.NODE_PORTS), name, dialog[name])
    if not dialog.get("dual_polarized") or ports == 1:
        return {"columns": ports, "pattern": pattern}
    if ports % 2:
        raise SceneError(f"{name} = {ports} must be 1 or even: dual-polarised antennas come in pairs")
    return {"columns": ports // 2, "polarization": pair, "pattern": pattern}


def _noise(values: Table) -> Table:
    return {key: None if key == "snr_db" and value == math.inf else value for key, value in values.items()}


def noise_of(dialog: Table) -> Table:
    return _noise({key: dialog[key] for key in _NOISE_KEYS})


def travel_of(dialog: Table) -> Travel:
    return Travel(*(_read(reader, key, dialog.get(key, 0)) for key, reader in _TRAVEL.items()))


def _scene(dialog: Table, velocity: Any, profile: Table) -> Table:
    noise = noise_of(dialog)
    bs = {
        "position": [0, 0, dialog.get("bs_height", 25)],
        "antenna": _line_of_antennas(dialog, "bs_antennas", "cross", dialog.get("bs_pattern", "isotropic")),
    }
    ue = {
        "position": dialog.get("position", [200, 0, 1.5]),
        "antenna": _line_of_antennas(dialog, "ue_antennas", "vh"),
        "velocity": velocity,
        "enclosure": dialog.get("enclosure", "none"),
    }
    link = {"between": ["bs", "ue"], "path_loss": "profile" if dialog.get("path_loss") else "none"}
    link |= {key: dialog[key] for key in ("direction", "gain_db", "propagation_delay") if key in dialog} | profile
    scene = {key: dialog[key] for key in SCENE_KEYS if key in dialog}
    if dialog.get("path_loss"):
        scene["reference_loss_db"] = dialog["reference_loss_db"]
    return scene | {"nodes": {"bs": bs | noise, "ue": ue | noise}, "links": [link]}


class DialogBlock(SceneBlock):
    """A setter changes its own key, and keeps what commands have changed. A bad value is logged and ignored: raising
    would end a GUI.

    A subclass hands over its arguments by name, and says which of them are options of profiles.
    """

    _option_keys: ClassVar[tuple[str, ...]]
    _link: ClassVar[str] = "bs-ue"
    _family: ClassVar[str] = ""  # how the names start of the profiles that its options are meant for
    _takes_length_tag = True

    @classmethod
    def _bases_for(cls, keywords: Mapping[str, Any]) -> tuple[type, str | None]:
        declared = inspect.signature(cls.__init__).parameters.get("length_tag")
        is_framed = keywords.get("length_tag", declared and declared.default)
        return (BurstBlock, None) if is_framed else super()._bases_for(keywords)

    def __init__(self, arguments: Table) -> None:
        self._keep_arguments(arguments)
        self._dialog = dialog = dict(self._arguments)
        self._bursts = BurstSettings(0, 0, None, dialog["length_tag"])
        if isinstance(self, BurstBlock):
            self._emulator_kind = Emulator
        elif self._bursts.length_tag:
            raise ChanemuError(
                f"length_tag decides what kind of block is made, so {type(self).__name__} must take it as a keyword "
                "of its own"
            )
        self._travel = travel_of(dialog)
        self._options = LinkOptions(dialog["profile"], {key: dialog[key] for key in self._option_keys})
        velocity = dialog.get("velocity", self._travel.velocity)
        super().__init__(self._scene(velocity, self._options.of_dialog(dialog["profile"])), dialog["control"])
        self._warn_of_unused_arguments()

    def set_profile(self, profile: str) -> None:
        if (state := self._state()) and self._ask(
            link=self._link, **self._options.switch(profile, state["links"][self._link])
        ):
            self._options.keep("profile", profile)

    def set_snr_db(self, snr_db: float | None) -> None:
        self._set_noise(snr_db=snr_db)

    def set_signal_power_db(self, signal_power_db: float | str | None) -> None:
        self._set_noise(signal_power_db=signal_power_db)

    def set_snr_bandwidth(self, snr_bandwidth: float | None) -> None:
        self._set_noise(snr_bandwidth=snr_bandwidth)

    def set_gain_db(self, gain_db: float) -> None:
        self._ask(op="set", link=self._link, gain_db=gain_db)

    def _scene(self, velocity: Any, profile: Table) -> SceneSource:
        return self._completed(_scene(self._dialog, velocity, profile))

    def _has_path_loss(self) -> bool:
        return bool(self._dialog.get("path_loss"))

    def _completed(self, scene: Table) -> Table:
        """With what only some dialogs have."""
        return scene

    def _set_noise(self, **values: Any) -> None:
        if all(self._ask(op="set", node=node, **_noise(values)) for node in dict(self.emulator.outputs)):
            self._dialog |= values
            if "cancelled loss" not in self._warned_of and (note := self._cancelled_loss_note()):
                self._warned_of |= {"cancelled loss"}
                log.warning("%s: %s", type(self).__name__, note)  # a released program may take warnings as errors

    def _set_option(self, key: str, value: Any) -> None:
        if not (state := self._state()):
            return
        link = state["links"][self._link]
        if suits(key, link["profile"], link):
            if self._ask(
                op="set", link=self._link, **{key: self._options.default(key, link) if value is None else value}
            ):
                self._options.keep(key, value)
        elif fault := fault_in(key, value, self._family):
            self._note_refusal(refusal(fault))
        else:
            self._options.keep(key, value)
            self._warn_of_waiting(key, value, link["profile"])

    def _steer(self, key: str, value: Any) -> None:
        try:
            number = _TRAVEL[key].read_at(key, value)
        except Problem as problem:
            self._note_refusal(refusal(str(problem)))
            return
        if not (state := self._state()):
            return
        travel = self._travel.following(state["nodes"]["ue"]["velocity"])._replace(**{key: number})
        if self._ask(op="move", node="ue", velocity=travel.velocity):
            self._travel = travel
            self._warn_of_idle_motion(key, state["links"][self._link])

    def _move(self, key: str, value: Any) -> None:
        if self._ask(op="move", node="ue", **{key: value}) and (state := self._state()):
            self._warn_of_idle_motion(key, state["links"][self._link])

    def _state(self) -> Table | None:
        state = self.command({"op": "state"})
        self._note_refusal(state)
        return state if state["ok"] else None

    def _ask(self, **command: Any) -> bool:
        reply = self.command(command)
        self._note_refusal(reply)
        return bool(reply["ok"])

    def _warn_of_unused_arguments(self) -> None:
        """A plain profile has no options at all, and GRC hides them."""
        profile = self._dialog["profile"]
        if not self._has_path_loss() and self._dialog.get("reference_loss_db", "auto") != "auto":
            self._warn_once("reference_loss_db", "reference_loss_db has no effect without path_loss")
        own = next(kind for kind in type(self).__mro__ if "_option_keys" in vars(kind))
        for key, parameter in inspect.signature(vars(own)["__init__"]).parameters.items():
            is_given = key in self._option_keys and not np.array_equal(self._dialog[key], parameter.default)
            if is_given and not suits(key, profile) and kind_of(profile) not in plain.PROFILES.values():
                self._warn_of_waiting(key, self._dialog[key], profile)

    def _warn_of_waiting(self, key: str, value: Any, profile: str) -> None:
        text = f"{key} = {shown(value)} has no effect on {profile}; it is kept for a profile that it suits"
        if (kind := kind_of(profile)) and key in kind.model_fields:
            text += f'. To rescale the table of {profile}, set {key} in a scene or with a "set" command'
        self._warn_once(f"{key} on {profile}", text)

    def _warn_of_idle_motion(self, key: str, link: Table) -> None:
        if link["profile"] == "AWGN" and link["path_loss"] == "none":
            self._warn_once("idle motion", f'{key} has no effect on AWGN; for a Doppler shift, use the profile "LOS"')
        elif (shift := link.get("max_doppler")) is not None:
            self._warn_once(
                "fixed shift",
                f"{key} has no effect on the fading while max_doppler is {shift:g} Hz; call set_max_doppler, or leave "
                "that at None with a profile that has no Doppler shift of its own",
            )

    def _cancelled_loss_note(self) -> str | None:
        dialog = self._dialog
        is_cancelled = self._has_path_loss() and self.emulator.scene.reference_loss_db == "auto"
        is_measured = str(dialog["signal_power_db"]).strip().lower() == "measured"
        if not is_cancelled or is_measured or dialog["snr_db"] in (None, math.inf):
            return None
        loss = f"{self.emulator.reference_loss_db:.1f}"
        return (
            f'reference_loss_db = "auto" has cancelled the path loss at the start by adding {loss} dB, so the SNR '
            "starts at snr_db however far away the terminal is. To keep the loss, set reference_loss_db (Reference "
            f"Loss in GRC) to the loss at which snr_db holds; {loss} gives this SNR at this position"
        )
