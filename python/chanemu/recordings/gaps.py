"""The places where samples are missing from a recording, as its captures tell them."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from chanemu.parsing.problems import shown
from chanemu.recordings.datasets import warn
from chanemu.recordings.sigmf_metadata import DATETIME, GLOBAL_INDEX, START, Metadata, first_index

_LONGEST = 86_400  # s. Beyond it the clock was set, or recordings were joined.
_JITTER = 0.05  # s, of a time stamp from the host's clock
_DRIFT = 1e-4  # of a sample clock against the host's


class Gap(NamedTuple):
    before: int  # the first sample after it, counted from the file's start
    length: int  # samples


def find_gaps(path: Path, metadata: Metadata, samples: int, sample_rate: float) -> list[Gap]:
    """In order. A jump of the recording's clock that cannot be a gap gets a warning."""
    captures, first = metadata["captures"], first_index(metadata)
    rate = metadata["global"].get("core:sample_rate", sample_rate)
    jumps = _index_jumps(captures)
    doubtful: dict[int, int] = {}
    for start, seconds, doubt in _time_jumps(captures, rate):
        (jumps if abs(seconds) > doubt else doubtful)[start] = round(seconds * rate)
    inside = [Gap(start - first, jump) for start, jump in sorted(jumps.items()) if 0 < start - first < samples]
    if wrong := next((gap for gap in inside if not 0 <= gap.length <= _LONGEST * rate), None):
        way = "back" if wrong.length < 0 else "ahead, which is over a day,"
        text = f"its clock jumps {abs(wrong.length) / rate:.6g} s {way} at sample {wrong.before}"
        warn(path, f"{text}; the channel runs on there without a gap")
    unread = next((each[DATETIME] for each in captures if DATETIME in each and not _time(each[DATETIME])), None)
    if unread is not None and len(captures) > 1:
        warn(path, f"{DATETIME} = {shown(unread)} is not a time such as 2024-01-31T12:00:00Z, so it shows no gap")
    if most := max(map(abs, doubtful.values()), default=0):
        text = f"{DATETIME} is up to {most / rate:.3g} s off the count of samples, which is taken as jitter"
        warn(path, f"{text}; if samples were lost, give each capture a {GLOBAL_INDEX}")
    return [gap for gap in inside if 0 < gap.length <= _LONGEST * rate]


def _index_jumps(captures: list[dict[str, Any]]) -> dict[int, int]:
    """SigMF's default for the index is the capture's start. After the first, one without it just follows on."""
    counted = captures[:1] + [capture for capture in captures[1:] if GLOBAL_INDEX in capture]
    leads = [capture.get(GLOBAL_INDEX, capture[START]) - capture[START] for capture in counted]
    total: dict[int, int] = {}
    for capture, (earlier, later) in zip(counted[1:], pairwise(leads), strict=True):
        total[capture[START]] = total.get(capture[START], 0) + int(later - earlier)
    return total


def _time_jumps(captures: list[dict[str, Any]], rate: float) -> Iterator[tuple[int, float, float]]:
    """The seconds that are missing before a capture, and how many of them a poor clock could explain."""
    counted_until = max((capture[START] for capture in captures if GLOBAL_INDEX in capture), default=0)
    stamps = [(capture[START], *read) for capture in captures if (read := _time(capture.get(DATETIME, "")))]
    step = max(min((step for _, _, step in stamps), default=0), 1 / rate)
    fresh = stamps[:1] + [later for earlier, later in pairwise(stamps) if later[1] != earlier[1]]  # not copied
    for (start, time, _), (next_start, next_time, _) in pairwise(fresh):
        recorded = (next_start - start) / rate
        missing = float(next_time - time) - recorded
        if start >= counted_until and abs(missing) > step:
            yield next_start, missing, step + _JITTER + _DRIFT * recorded


def _time(stamp: str) -> tuple[Fraction, float] | None:
    """Exact seconds, and the worth of the last digit. Python's own reader stops at microseconds."""
    found = re.search(r"[.,](\d{1,18})\d*", stamp)
    digits = found[1] if found else ""
    try:
        whole = datetime.fromisoformat((stamp.replace(found[0], "") if found else stamp).upper())
        seconds = round(whole.replace(tzinfo=whole.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        return None
    return seconds + Fraction(int(digits or 0), 10 ** len(digits)), 10.0 ** -len(digits)
