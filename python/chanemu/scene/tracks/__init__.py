"""Recorded tracks, from the files of drones, phones and traffic simulators."""

from chanemu.scene.tracks.heights import UNDERGROUND
from chanemu.scene.tracks.positions import local_position
from chanemu.scene.tracks.reading import Track, read_track
from chanemu.scene.tracks.settings import TrackFile

__all__ = ["UNDERGROUND", "Track", "TrackFile", "local_position", "read_track"]
