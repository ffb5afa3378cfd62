"""Decides which files a name for the output means, and that they may be replaced."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from chanemu.errors import RecordingError
from chanemu.recordings import npy, wav
from chanemu.recordings.inputs import Input
from chanemu.recordings.pipes import STDOUT, Pipe, pipe_named
from chanemu.recordings.sample_formats import COMPLEX64, SampleFormat
from chanemu.recordings.sigmf_metadata import global_fields
from chanemu.recordings.sigmf_names import ARCHIVE, DATA, META, member, sigmf_suffix

_NOT_WRITTEN = (".npz", ".mat", ".h5", ".csv", ".flac", ".w64", ".gz", ".xz", ".zip")


@dataclass(frozen=True)
class Output:
    kind: Literal["sigmf", "archive", "raw", "wav", "npy", "pipe"]
    data: Path
    sample_format: SampleFormat
    meta: Path | None = None
    pipe: Pipe | None = None
    is_audio: bool = False  # the real part alone
    is_time_first: bool = False

    @property
    def keeps_metadata(self) -> bool:
        return self.kind in ("sigmf", "archive", "raw")


def plan_output(path: Path, chosen: SampleFormat | None, source: Input, others: Iterable[Path]) -> Output:
    """Neither the source's files nor `others` will be written."""
    output = _named(path, chosen, source)
    targets = [output.pipe.file] if output.pipe else [output.data, *filter(None, [output.meta])]
    for other in (*source.files, *others):
        for target in targets:
            if is_same_file(target, other) and (not output.pipe or target.is_file()):  # a socket may serve both ways
                name = output.data if output.pipe else target
                raise RecordingError(f"{name}: is an input of this run; give the output another name")
    if output.meta and output.kind == "raw":
        _check_sidecar(output.meta, output.data)
    return output


def is_same_file(path: Path, other: Path) -> bool:
    """Also if it is yet to be made."""
    with suppress(OSError):
        return path.samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)


def _named(path: Path, chosen: SampleFormat | None, source: Input) -> Output:
    suffix, plain_suffix, sample_format = sigmf_suffix(path), path.suffix.lower(), chosen or COMPLEX64
    if pipe := pipe_named(path, STDOUT):
        return Output("pipe", pipe.name, sample_format, pipe=pipe)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        raise RecordingError(f"{path}: is a folder; give the output a name of its own")
    with suppress(OSError):
        if path.is_fifo() or path.is_char_device():
            raise RecordingError(f"{path}: is not a regular file; give - in its place, and add > {path}")
    if suffix == ARCHIVE:
        return Output("archive", path, sample_format)
    if suffix in (META, DATA) or (source.named_as_sigmf and not path.suffix):
        return Output("sigmf", member(path, DATA), sample_format, member(path, META))
    if suffix or (plain_suffix in _NOT_WRITTEN and not chosen):
        text = f"{suffix or plain_suffix} cannot be written; end the name with {META}, {ARCHIVE}, .wav, .npy or .cf32"
        raise RecordingError(f"{path}: {text}")
    if plain_suffix == ".wav":
        _check_format(path, sample_format, wav.DATATYPES.values())
        return Output("wav", path, sample_format, is_audio=source.is_audio)
    if plain_suffix == ".npy":
        _check_format(path, sample_format, npy.DATATYPES)
        return Output("npy", path, sample_format, is_time_first=source.is_time_first)
    return Output("raw", path, chosen or SampleFormat.of_file(path), member(path, META))


def _check_format(path: Path, chosen: SampleFormat, datatypes: Collection[str]) -> None:
    if chosen.datatype not in datatypes:
        raise RecordingError(f"{path}: cannot hold {chosen.datatype}; its formats are {', '.join(datatypes)}")


def _check_sidecar(meta: Path, data: Path) -> None:
    """The user named only the raw file, so the one other file to replace is an earlier run's sidecar of it."""
    fields = global_fields(meta)
    if os.path.lexists(meta) and not ("chanemu:scene" in fields and fields.get("core:dataset") == data.name):
        raise RecordingError(
            f"{meta}: belongs to another recording, and the metadata of {data.name} would replace it; "
            "move it, or give the output another name"
        )
