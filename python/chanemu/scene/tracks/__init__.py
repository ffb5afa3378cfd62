"""Recorded tracks, from the files of drones, phones and traffic simulators."""
