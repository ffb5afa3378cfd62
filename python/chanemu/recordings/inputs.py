"""Finds the recording that a name means, and checks that it fits a scene."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from chanemu.errors import ChanemuWarning, RecordingError
from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import Dataset, check_regular, open_archive, open_file, reading
from chanemu.recordings.reader import RecordingReader
from chanemu.recordings.sample_formats import SampleFormat
from chanemu.recordings.sigmf_metadata import COUNT, START, Metadata, first_index, global_fields, read_metadata
from chanemu.recordings.sigmf_names import ARCHIVE, COLLECTION, COMPRESSED, DATA, META, member, sigmf_suffix
from chanemu.scene.loading import Scene

_RATE_TOLERANCE = 1e-6  # radios report the rate that their clock really makes
_CONTAINERS = {b"\x93NUMPY": "a NumPy file", b"RIFF": "a WAV file", b"MATLAB": "a MATLAB file"}


@dataclass(frozen=True)
class Input:
    reader: RecordingReader
    files: tuple[Path, ...]
    named_as_sigmf: bool


@contextmanager
def open_input(path: Path, scene: Scene, raw_format: SampleFormat | None = None) -> Iterator[Input]:
    """SigMF by any of its names, or a raw file with a channel for each of the scene's inputs."""
    with ExitStack() as stack:
        with reading(path):
            described_by = _metadata_file(path, raw_format is not None)
        if described_by is None:
            yield Input(_raw_reader(open_file(path, stack), len(scene.inputs), raw_format), (path,), False)
            return
        is_pair = sigmf_suffix(described_by) == META
        dataset, metadata = (_open_pair if is_pair else open_archive)(described_by, stack)
        with reading(described_by):
            _check_fit(metadata, scene, raw_format)
            reader = RecordingReader(dataset, metadata)
            if "core:sha512" not in metadata["global"]:  # a checksum will tell for certain
                _check_length(described_by, metadata, reader.samples)
        _compare_carriers(described_by, metadata, scene.carrier_frequency)
        yield Input(reader, (described_by, dataset.path), bool(sigmf_suffix(path)) or path != dataset.path)


def _metadata_file(path: Path, format_given: bool) -> Path | None:
    """The metadata or the archive, or None for a raw file."""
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
    for sidecar in (meta, path.with_suffix(META)):
        if global_fields(sidecar).get("core:dataset") == path.name:
            return sidecar
    if os.path.lexists(meta):
        raise Problem((), f"is not described by {meta.name}; name that file, or give --format to read this one as raw")
    return None


def _open_pair(meta: Path, stack: ExitStack) -> tuple[Dataset, Metadata]:
    with reading(meta):
        check_regular(meta)
        metadata = read_metadata(meta)
    name = metadata["global"].get("core:dataset")
    return open_file(meta.parent / name if name else member(meta, DATA), stack), metadata


def _raw_reader(dataset: Dataset, channels: int, chosen: SampleFormat | None) -> RecordingReader:
    datatype = (chosen or SampleFormat.of_file(dataset.path)).datatype
    metadata = {"global": {"core:datatype": datatype, "core:num_channels": channels}, "captures": [], "annotations": []}
    if chosen:
        return RecordingReader(dataset, metadata)
    with reading(dataset.path):
        opening = dataset.stream.read(8)
        dataset.stream.seek(0)
    for mark, kind in _CONTAINERS.items():
        if opening.startswith(mark):
            raise RecordingError(f"{dataset.path}: is {kind}; save it as SigMF or as bare I/Q samples")
    return RecordingReader(dataset, metadata, f" If it is not {datatype}, give --format.")


def _check_fit(metadata: Metadata, scene: Scene, raw_format: SampleFormat | None) -> None:
    fields = metadata["global"]
    datatype, channels = fields["core:datatype"], fields["core:num_channels"]
    if raw_format and raw_format != SampleFormat.named(datatype):
        raise Problem((), f"holds {datatype}, but --format says {raw_format.datatype}; leave the option out")
    if channels != len(scene.inputs):
        nodes = [name for name, _ in scene.inputs]
        ports = ", ".join(f"{nodes.count(name)} of {name}" for name in list(dict.fromkeys(nodes))[:8])
        text = f"has {channels} channel{'s' * (channels > 1)}, but the scene needs {len(nodes)}"
        raise Problem((), f"{text}, one for each transmitting port ({ports}); change the scene's antennas")
    rate = fields.get("core:sample_rate", scene.sample_rate)
    if not math.isclose(rate, scene.sample_rate, rel_tol=_RATE_TOLERANCE):
        raise Problem(
            (),
            f"was recorded at {rate:.12g} samples a second, but the scene has sample_rate = {scene.sample_rate:.12g}; "
            f"write sample_rate = {rate:.12g} in the scene, or resample the recording",
        )


def _check_length(path: Path, metadata: Metadata, samples: int) -> None:
    """Only the segments show a cut between two samples. A last annotation may also just be drawn too long."""
    end = first_index(metadata) + samples
    for key in ("captures", "annotations"):
        if metadata[key] and (start := metadata[key][-1][START]) > end:
            text = f"has {key} up to sample {start}, but the data ends at {end}; is it cut short? If not, remove them"
            raise Problem((), text)
    reach = max((note[START] + note.get(COUNT, 0) for note in metadata["annotations"]), default=0)
    if reach > end:
        text = f"has an annotation that reaches sample {reach}, but the data ends at {end}; is it cut short?"
        warnings.warn(f"{path}: {text}", ChanemuWarning, stacklevel=2)


def _compare_carriers(path: Path, metadata: Metadata, carrier: float) -> None:
    frequencies = (capture.get("core:frequency") for capture in metadata["captures"])
    other = next((found for found in frequencies if found and not math.isclose(found, carrier, rel_tol=1e-6)), None)
    if other:
        text = f"was recorded at {other / 1e6:.9g} MHz, but the channel is for the scene's {carrier / 1e6:.9g} MHz"
        warnings.warn(f"{path}: {text}", ChanemuWarning, stacklevel=2)
