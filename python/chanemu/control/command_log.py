"""A run's accepted commands, as lines of JSON, and their replay."""

import hashlib
import itertools
import json
import logging
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from chanemu import limits
from chanemu.errors import ChanemuWarning, RecordingError
from chanemu.files import writing
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.readers import whole_number
from chanemu.parsing.text import decoded, json_text, parse_json, read_bytes
from chanemu.parsing.versions import check_version
from chanemu.planner.planner import Logged
from chanemu.scene.commands import State, parse_command
from chanemu.scene.loading import Scene
from chanemu.scene.timeline import Timeline
from chanemu.stream.access import follow_log, record_commands
from chanemu.stream.emulator import Emulator

FORMAT, FORMAT_VERSION = "chanemu command log", 1

_SAMPLE = whole_number(0, limits.LAST_SAMPLE)


def _fingerprint(scene: Scene) -> str:
    """Of what a later release's new keys and defaults leave alone."""
    outline = [
        scene.sample_rate,
        scene.carrier_frequency,
        scene.seed,
        [*scene.nodes, *scene.blockers],
        [link.name for link in scene.links],
    ]
    return hashlib.sha256(json.dumps(outline).encode()).hexdigest()[:16]


class CommandLog:
    """Writes each command before its reply goes out. An earlier file of that name is kept as NAME.1, NAME.2, ..."""

    def __init__(self, emulator: Emulator, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        with writing(self._path):
            if self._path.is_file():
                names = (self._path.with_name(f"{self._path.name}.{number}") for number in itertools.count(1))
                self._path.rename(next(name for name in names if not name.exists()))
            self._file = self._path.open("xb", buffering=0)
            header = {"format": FORMAT, "version": FORMAT_VERSION, "scene": _fingerprint(emulator.scene)}
            self._write(header | {"storm_revision": emulator.scene.storm_revision})
        self._stop_recording = record_commands(emulator, self._record)

    def close(self) -> None:
        self._stop_recording()
        self._file.close()

    def _write(self, entry: Mapping[str, Any]) -> None:
        line = json_text(entry).encode() + b"\n"
        if self._file.write(line) != len(line):
            raise OSError("the disk is full")

    def _record(self, received: int, sample: int, command: Mapping[str, Any]) -> None:
        try:
            if not self._file.closed:
                self._write({"received": received, "sample": sample, "command": command})
        except OSError as error:  # the stream matters more than its log
            logging.getLogger("chanemu").error("%s ends here: %s", self._path, error.strerror or error)
            self._file.close()


def replay(emulator: Emulator, path: str | os.PathLike[str]) -> None:
    """Makes a new emulator take a log's commands as the logged run did. Raises RecordingError at once."""
    try:
        if emulator.sample:
            raise Problem((), "can be replayed only from sample 0")
        *lines, rest = decoded(read_bytes(Path(path), limits.LOG_BYTES)).split("\n")
        if _is_whole(rest):
            lines.append(rest)
        elif rest.strip():
            warnings.warn(f"{path}: the last line is cut short, and is left out", ChanemuWarning, stacklevel=2)
        follow_log(emulator, [*_commands(lines, emulator.scene)])
    except Problem as problem:
        raise RecordingError(f"{path}: {problem}") from None


def _is_whole(line: str) -> bool:
    try:
        return isinstance(parse_json(line), dict)
    except Problem:
        return False


def _commands(lines: list[str], scene: Scene) -> Iterator[Logged]:
    """Tries each out as the logged run did."""
    entries = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    revision = _checked_header(next(entries, (0, ""))[1], scene).get("storm_revision", 1)
    latest, trial = 0, Timeline(scene)
    uses_storm = revision != scene.storm_revision and _names_storm(scene.to_dict())
    for number, line in entries:
        try:
            entry = parse_json(line)
            if not isinstance(entry, dict) or not isinstance(entry.get("command"), dict):
                raise Problem((), 'must be a table with "sample" and "command"')
            sample = _SAMPLE.read_at("sample", entry.get("sample"))
            received = _SAMPLE.read_at("received", entry.get("received", sample))
            if received < latest:
                raise Problem((), f"goes back from sample {latest} to {received}")
            command = parse_command(message := entry["command"] | {"at": sample}, scene)
            assert not isinstance(command, State)  # it takes no `at`
            trial.advance(received)
            trial.check_time(command, received, limited=False)  # a running stream's commands wait, but are not counted
            trial.add(command, sample, trial.try_out(command, sample))
        except Problem as problem:
            raise Problem((), f"line {number}: {problem}") from None
        uses_storm = uses_storm or _names_storm(message)
        yield (latest := received), json_text(message)
    if revision != scene.storm_revision and uses_storm:
        text = (
            f"the log was made with revision {shown(revision)} of StoRM, and this scene has {scene.storm_revision}; "
            f"to repeat the run, put storm_revision = {shown(revision)} at the top of the scene"
        )
        warnings.warn(text, ChanemuWarning, stacklevel=1)


def _names_storm(value: Any) -> bool:
    """Whether any link, preset or command in it has a StoRM profile."""
    if isinstance(value, dict):
        return str(value.get("profile")).lower().startswith("storm-") or _names_storm([*value.values()])
    return isinstance(value, list) and any(map(_names_storm, value))


def _checked_header(line: str, scene: Scene) -> dict[str, Any]:
    header: dict[str, Any] = parse_json(line) if _is_whole(line) else {}
    if header.get("format") != FORMAT:
        raise Problem((), "is not a chanemu command log")
    check_version(header.get("version"), FORMAT_VERSION)
    if header.get("scene", _fingerprint(scene)) != _fingerprint(scene):
        message = "the log was made with other rates, nodes, links or seed than this scene's"
        warnings.warn(message, ChanemuWarning, stacklevel=1)
    return header
