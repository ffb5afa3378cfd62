"""Finds the recording that a name means, and opens it for a scene."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from chanemu.parsing.problems import Problem
from chanemu.recordings.containers import FILE_META, NPY, OPENING_BYTES, WAV, container_of, refuse_other_containers
from chanemu.recordings.datasets import Dataset, OpenFile, check_regular, open_archive, open_file, reading, warn
from chanemu.recordings.file_meta import DETACHED, open_file_meta
from chanemu.recordings.fit import check_fit
from chanemu.recordings.npy import open_npy
from chanemu.recordings.pipes import STDIN, PipeReader, pipe_named
from chanemu.recordings.reader import RecordingReader
from chanemu.recordings.sample_checks import SampleChecks
from chanemu.recordings.sample_formats import SampleFormat
from chanemu.recordings.sigmf_metadata import (
    COUNT,
    START,
    Metadata,
    first_index,
    global_fields,
    plain_metadata,
    read_metadata,
)
from chanemu.recordings.sigmf_names import ARCHIVE, COLLECTION, COMPRESSED, DATA, META, member, sigmf_suffix
from chanemu.recordings.wav import open_wav
from chanemu.scene.loading import Scene


@dataclass(frozen=True)
class Input:
    """The flags let an output of the same kind take the same form."""

    reader: RecordingReader | PipeReader
    files: tuple[Path, ...]
    named_as_sigmf: bool = False
    is_audio: bool = False
    is_time_first: bool = False


@contextmanager
def open_input(path: Path, scene: Scene, raw_format: SampleFormat | None = None) -> Iterator[Input]:
    """A recording with a channel for each of the scene's inputs."""
    with ExitStack() as stack:
        with reading(path):
            if pipe := pipe_named(path, STDIN):
                found = Input(PipeReader(pipe, len(scene.inputs), raw_format), (pipe.file,))
            elif described_by := _metadata_file(path, raw_format is not None):
                found = _open_sigmf(path, described_by, scene, raw_format, stack)
            else:
                found = _open_other(open_file(path, stack), scene, raw_format, stack)
                check_fit(path, found.reader.metadata, scene)
        if found.is_audio:
            warn(path, "has one channel, so it is taken as audio on the upper sideband, and not as I and Q")
        yield found


def _metadata_file(path: Path, format_given: bool) -> Path | None:
    """SigMF's metadata or archive, if the recording has that."""
    suffix, meta = sigmf_suffix(path), member(path, META)
    if suffix == COLLECTION:
        raise Problem((), f"is a collection; name the {META} file of one of its recordings")
    if suffix in (META, ARCHIVE, *COMPRESSED):
        return path
    if suffix == DATA:
        if meta.exists():
            return meta
        if path.exists() and not format_given:
            raise Problem((), f"has no {meta.name} beside it; to read it as a raw file give --format")
        return None
    if not path.is_file():
        return next((found for found in (meta, member(path, ARCHIVE)) if found.is_file()), None)
    if format_given:
        return None
    has_header = _kind_of(path) is not None
    for sidecar in (meta, path.with_suffix(META)):
        fields = global_fields(sidecar)
        is_mono = str(fields.get("core:datatype")).startswith("r") and fields.get("core:num_channels", 1) == 1
        # Our own sidecars describe raw files, so one beside a file with a header is left over.
        if fields.get("core:dataset") == path.name and not (has_header and (is_mono or "chanemu:scene" in fields)):
            return sidecar
    if os.path.lexists(meta) and not has_header:
        raise Problem((), f"is not described by {meta.name}; name that file, or give --format to read this one as raw")
    return None


def _kind_of(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return container_of(file.read(OPENING_BYTES))
    return None


def _open_sigmf(path: Path, described_by: Path, scene: Scene, chosen: SampleFormat | None, stack: ExitStack) -> Input:
    is_pair = sigmf_suffix(described_by) == META
    dataset, metadata = (_open_pair if is_pair else open_archive)(described_by, stack)
    with reading(described_by):
        datatype = metadata["global"]["core:datatype"]
        if chosen and chosen != SampleFormat.named(datatype):
            raise Problem((), f"holds {datatype}, but --format says {chosen.datatype}; leave the option out")
        check_fit(described_by, metadata, scene)
        reader = RecordingReader(dataset, metadata)
        if "core:sha512" not in metadata["global"]:  # a checksum will tell for certain
            _check_length(described_by, metadata, reader.samples)
    return Input(reader, (described_by, dataset.path), bool(sigmf_suffix(path)) or path != dataset.path)


def _open_pair(meta: Path, stack: ExitStack) -> tuple[Dataset, Metadata]:
    with reading(meta):
        check_regular(meta)
        metadata = read_metadata(meta)
    name = metadata["global"].get("core:dataset")
    return open_file(meta.parent / name if name else member(meta, DATA), stack), metadata


def _open_other(file: OpenFile, scene: Scene, chosen: SampleFormat | None, stack: ExitStack) -> Input:
    path, opening = file.path, file.bytes_at(0, OPENING_BYTES)
    kind, headers = container_of(opening), path.with_name(path.name + DETACHED)
    if kind == WAV:
        dataset, metadata, is_audio = open_wav(file, stack, chosen, scene.sample_rate)
        return Input(RecordingReader(dataset, metadata), (path,), is_audio=is_audio)
    if kind == NPY:
        dataset, metadata, is_time_first = open_npy(file, chosen, len(scene.inputs))
        return Input(RecordingReader(dataset, metadata), (path,), is_time_first=is_time_first)
    if kind == FILE_META:
        data = open_file(path.with_suffix(""), stack) if path.suffix == DETACHED else file
        return Input(RecordingReader(*open_file_meta(data, file, chosen)), (path, data.path))
    if not chosen and _kind_of(headers) == FILE_META:
        return Input(RecordingReader(*open_file_meta(file, open_file(headers, stack), None)), (path, headers))
    if not chosen:
        refuse_other_containers(opening)
        if path.suffix.lower() == ".sdriq":  # whose header has no mark
            raise Problem((), "is a recording of SDRangel, with a header; record it as WAV or SigMF")
    sample_format = chosen or SampleFormat.of_file(path)
    checks = SampleChecks(path, sample_format, "option" if chosen else "suffix")
    return Input(RecordingReader(file, plain_metadata(sample_format.datatype, len(scene.inputs)), checks), (path,))


def _check_length(path: Path, metadata: Metadata, samples: int) -> None:
    """Only the segments show a cut between two samples. A last annotation may also just be drawn too long."""
    end = first_index(metadata) + samples
    for key in ("captures", "annotations"):
        if metadata[key] and (start := metadata[key][-1][START]) > end:
            text = f"has {key} up to sample {start}, but the data ends at {end}; is it cut short? If not, remove them"
            raise Problem((), text)
    reach = max((note[START] + note.get(COUNT, 0) for note in metadata["annotations"]), default=0)
    if reach > end:
        warn(path, f"has an annotation that reaches sample {reach}, but the data ends at {end}; is it cut short?")
