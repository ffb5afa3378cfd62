"""The SigMF metadata of a recording that has been through a channel."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from chanemu import __version__
from chanemu.recordings.gaps import Gap
from chanemu.recordings.sigmf_metadata import COUNT, FREQUENCY, GLOBAL_INDEX, START, Metadata, first_index
from chanemu.stream.emulator import Emulator

_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")

_STORAGE = ("core:sha512", "core:dataset", "core:header_bytes", "core:trailing_bytes", "core:metadata_only")
_STALE = (*_STORAGE, "core:data_doi", "core:meta_doi", "core:collection")  # true of the input alone


def output_metadata(
    source: Metadata, emulator: Emulator, samples: int, *, latency: int, pad: int, gaps: Sequence[Gap], controlled: bool
) -> Metadata:
    """For an output of that many samples. The writer adds the fields that depend on how they are stored."""
    scene, first = emulator.scene, first_index(source)
    end = first + samples
    captures = [_moved(capture, latency, end) for capture in source["captures"]]
    if any(GLOBAL_INDEX in capture for capture in captures):  # its default is the start, which has moved
        captures[0].setdefault(GLOBAL_INDEX, source["captures"][0][START])
    captures = [capture for capture in captures if capture[START] < end]
    if not captures:  # the input had none, or is shorter than the latency
        captures = [{START: first, FREQUENCY: source["captures"][0].get(FREQUENCY) if source["captures"] else None}]
    annotations = [_moved(annotation, latency, end) for annotation in source["annotations"]]
    annotations = [annotation for annotation in annotations if annotation[START] < end]
    _place_on_carrier(captures, annotations, scene.carrier_frequency, scene.sample_rate)

    fields: dict[str, Any] = {"core:recorder": f"chanemu {__version__}"} | _fresh(source["global"])
    fields |= {
        "core:sample_rate": scene.sample_rate,
        "core:num_channels": len(emulator.outputs),
        "chanemu:version": __version__,
        "chanemu:scene": scene.to_dict(),
        "chanemu:latency": latency,
        "chanemu:inputs": [{"node": node, "port": port} for node, port in emulator.inputs],
        "chanemu:outputs": [{"node": node, "port": port} for node, port in emulator.outputs],
        "chanemu:pad": pad,
        "chanemu:controlled": controlled,
    }
    if gaps:
        fields["chanemu:gaps"] = [{"before": first + gap.before + latency, "length": gap.length} for gap in gaps]
    own = {"name": "chanemu", "version": "1.1.0" if gaps else "1.0.0", "optional": True}
    fields["core:extensions"] = _declared([*fields.get("core:extensions", []), own], [fields, *captures, *annotations])
    return {"global": fields, "captures": captures, "annotations": annotations}


def _fresh(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in _STALE and not key.startswith("chanemu:")}


def _moved(segment: dict[str, Any], latency: int, end: int) -> dict[str, Any]:
    moved = _fresh(segment) | {START: segment[START] + latency}
    if isinstance(moved.get(COUNT), int):
        moved[COUNT] = min(moved[COUNT], end - moved[START])
    return moved


def _place_on_carrier(
    captures: list[dict[str, Any]], annotations: list[dict[str, Any]], carrier: float, sample_rate: float
) -> None:
    """Gives the carrier to captures at baseband. Their annotations' edges, which were offsets, go with it."""
    starts = [capture[START] for capture in captures]
    for annotation in annotations:
        capture = captures[max(bisect_right(starts, annotation[START]) - 1, 0)]
        edges = {key: annotation[key] for key in _EDGES if key in annotation}
        if not capture.get(FREQUENCY) and all(abs(edge) <= sample_rate for edge in edges.values()):
            annotation.update({key: carrier + edge for key, edge in edges.items()})
    for capture in captures:
        capture[FREQUENCY] = capture.get(FREQUENCY) or carrier


def _declared(extensions: list[dict[str, Any]], tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """SigMF wants every namespace declared, even one that the input used without a version."""
    known = {extension["name"]: extension for extension in extensions}
    used = {key.partition(":")[0] for table in tables for key in table if ":" in key}
    undeclared = sorted(used - {"core", *known})
    return [*known.values(), *({"name": name, "version": "0.0.0", "optional": True} for name in undeclared)]
