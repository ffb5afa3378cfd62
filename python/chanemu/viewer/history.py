"""The recent past of a scene, in bounded memory."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.viewer.reports import Report

SECONDS = 30.0  # of stream time
MOMENTS = 600

_STEP = SECONDS / MOMENTS
_SKY_STEP = 0.5  # degrees between the points of a satellite's track
_SKY_POINTS = 1000


@dataclass(frozen=True)
class _Moment:
    time: float
    positions: FloatArray  # (nodes, 2)
    gains_db: FloatArray  # (links,)
    responses_db: FloatArray  # (links, frequencies)


class History:
    """Of one run of one scene. A muted link has NaN for its levels."""

    def __init__(self, first: Report) -> None:
        self.latest = first
        self._nodes, self._links = list(first.positions), list(first.links)
        self._frequencies = max([1, *(len(link.response_db) for link in first.links.values())])
        self._moments = deque([self._moment(first)], maxlen=MOMENTS)
        # By link: azimuth and elevation since the satellite rose, which may be long before the moments.
        self.sky_tracks: dict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=_SKY_POINTS))
        self._extend_sky_tracks(first)

    def continues_with(self, report: Report) -> bool:
        same_scene = list(report.positions) == self._nodes and list(report.links) == self._links
        return same_scene and report.time >= self.latest.time and report.sample_rate == self.latest.sample_rate

    def add(self, report: Report) -> None:
        self.latest = report
        if report.time // _STEP == self._moments[-1].time // _STEP:
            self._moments.pop()
        self._moments.append(self._moment(report))
        while self._moments[0].time < report.time - SECONDS:
            self._moments.popleft()
        self._extend_sky_tracks(report)

    @property
    def times(self) -> FloatArray:
        return np.array([moment.time for moment in self._moments])

    @property
    def trails(self) -> FloatArray:
        """(nodes, times, 2)."""
        return np.stack([moment.positions for moment in self._moments], axis=1)

    def gains_db(self, link: str) -> FloatArray:
        index = self._links.index(link)
        return np.array([moment.gains_db[index] for moment in self._moments])

    def responses_db(self, link: str) -> FloatArray:
        """(steps, frequencies) at even steps from the first time to the last, each from the nearest report."""
        index, times = self._links.index(link), self.times
        steps = np.linspace(times[0], times[-1], MOMENTS)
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, steps)
        return np.array([moment.responses_db[index] for moment in self._moments])[nearest]

    def _extend_sky_tracks(self, report: Report) -> None:
        for name in report.satellite_links:
            link, track = report.links[name], self.sky_tracks[name]
            direction = link.azimuth, link.elevation
            if link.elevation < 0:
                track.clear()
            elif not track or math.dist(track[-1], direction) >= _SKY_STEP:
                track.append(direction)

    def _moment(self, report: Report) -> _Moment:
        responses = np.full((len(report.links), self._frequencies), np.nan, np.float32)
        for row, link in zip(responses, report.links.values(), strict=True):
            if not link.muted and len(link.response_db) == len(row):
                row[:] = link.response_db
        gains = np.array([np.nan if link.muted else link.gain_db for link in report.links.values()])
        return _Moment(report.time, np.array(list(report.positions.values()))[:, :2], gains, responses)
