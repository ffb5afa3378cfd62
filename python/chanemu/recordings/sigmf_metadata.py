"""Reading and checking SigMF metadata."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import jsonschema
import sigmf

from chanemu.parsing.problems import Place, Problem, inside
from chanemu.parsing.text import decoded, parse_json, read_bytes
from chanemu.recordings.sample_formats import SAMPLE_FORMAT

METADATA_BYTES = 64 << 20
START, COUNT = "core:sample_start", "core:sample_count"
FREQUENCY, DATETIME, GLOBAL_INDEX = "core:frequency", "core:datetime", "core:global_index"

Metadata = dict[str, Any]

_SEGMENTS = ("captures", "annotations")
_WHOLE_NUMBERS = (START, COUNT, "core:header_bytes", "core:trailing_bytes", "core:offset", "core:num_channels")
_DEEPEST = 64
_TYPES = {"object": "a table in { }", "array": "a list", "integer": "a whole number", "boolean": "true or false"}


def read_metadata(path: Path) -> Metadata:
    return parse_metadata(read_bytes(path, METADATA_BYTES))


def parse_metadata(raw: bytes) -> Metadata:
    """Valid metadata of complex samples, with its segments in order. Raises Problem."""
    text = decoded(raw)
    if not text.strip():
        raise Problem((), "is empty")
    document = _plain(parse_json(text), ())
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise Problem((), 'is not SigMF metadata: it has no "global" table')
    _modernize(document["global"])
    recording = sigmf.SigMFFile({"global": document["global"]} | {key: document.get(key, []) for key in _SEGMENTS})
    metadata = dict(recording.ordered_metadata())
    for error in jsonschema.Draft7Validator(recording.get_schema()).iter_errors(metadata):
        raise _worded(error)
    for table in (metadata["global"], *metadata["captures"], *metadata["annotations"]):
        table.update({key: int(table[key]) for key in _WHOLE_NUMBERS if isinstance(table.get(key), float)})
    for key in _SEGMENTS:
        metadata[key].sort(key=lambda segment: segment[START])
    with inside("global"):
        _check_samples(metadata["global"])
    return metadata


def plain_metadata(datatype: str, channels: int, sample_rate: float | None = None) -> Metadata:
    """For a recording in another format."""
    fields = {"core:datatype": datatype, "core:num_channels": channels, "core:sample_rate": sample_rate}
    return {"global": _plain(fields, ()), "captures": [], "annotations": []}


def global_fields(path: Path) -> dict[str, Any]:
    """Unchecked, and empty if the file is missing or is no metadata."""
    with suppress(Problem, TypeError, KeyError, ValueError, OSError):
        if path.is_file():
            return dict(parse_json(decoded(read_bytes(path, METADATA_BYTES)))["global"])
    return {}


def first_index(metadata: Metadata) -> int:
    """The index by which the segments know the file's first sample. Some writers leave core:offset out of it."""
    offset = metadata["global"].get("core:offset", 0)
    return offset if all(segment[START] >= offset for key in _SEGMENTS for segment in metadata[key]) else 0


def _plain(value: Any, place: Place) -> Any:
    """Without the keys whose value is null. Python's JSON reader takes NaN, which no other would."""
    if len(place) > _DEEPEST:
        raise Problem(place[:2], "nests too deeply")
    if isinstance(value, float) and not math.isfinite(value):
        raise Problem.of_value(place, value, "is not a finite number")
    if isinstance(value, dict):
        return {key: _plain(entry, (*place, key)) for key, entry in value.items() if entry is not None}
    if isinstance(value, list):
        return [_plain(entry, (*place, index)) for index, entry in enumerate(value)]
    return value


def _modernize(fields: dict[str, Any]) -> None:
    version = fields.get("core:version", "1")
    if str(version).lstrip("v").partition(".")[0] not in ("0", "1"):
        raise Problem.of_value(("global", "core:version"), version, "is not known; chanemu reads SigMF 0 and 1")
    extensions = fields.get("core:extensions")
    if isinstance(extensions, dict):  # as before SigMF 1.0
        fields["core:extensions"] = [
            {"name": name, "version": str(version), "optional": True} for name, version in extensions.items()
        ]


def _worded(error: Any) -> Problem:
    place, rule = tuple(error.absolute_path), error.validator_value
    if error.validator == "required":
        return Problem((*place, next(key for key in rule if key not in error.instance)), "is missing")
    texts = {
        "type": f"must be {_TYPES.get(str(rule), f'a {rule}')}",
        "minimum": f"must be at least {rule}",
        "exclusiveMinimum": f"must be more than {rule}",
        "maximum": f"must be at most {rule}",
    }
    return Problem.of_value(place, error.instance, texts.get(error.validator, "is not in the form that SigMF sets"))


def _check_samples(fields: dict[str, Any]) -> None:
    if fields["core:datatype"].startswith("r"):
        _pair_channels(fields)
    SAMPLE_FORMAT.read_at("core:datatype", fields["core:datatype"])
    dataset = fields.get("core:dataset")
    if dataset is not None and (Path(dataset).name != dataset or not dataset.isprintable()):
        raise Problem.of_value(("core:dataset",), dataset, "must be the name of a file in the same folder")
    if fields.get("core:metadata_only") and dataset is None:
        raise Problem(("core:metadata_only",), "is true: the recording comes without samples")


def _pair_channels(fields: dict[str, Any]) -> None:
    """Real channels are I and Q in turn, as SigMF's converter leaves those of a WAV file."""
    datatype = fields["core:datatype"]
    if fields["core:num_channels"] % 2:
        text = "is real-valued, and a channel needs complex I/Q samples; convert the recording to cf32_le or ci16_le"
        raise Problem.of_value(("core:datatype",), datatype, text)
    if datatype == "ri8" and fields.get("core:recorder") == "Official SigMF WAV converter":
        datatype = "ru8"  # it copies a WAV file's unsigned bytes, and calls them signed
    fields["core:datatype"] = "c" + datatype[1:]
    fields["core:num_channels"] //= 2
