"""What a channel model of another package is written with. docs/own-models.md describes each name."""

from chanemu.parsing.readers import Decibels, Degrees, Delay
from chanemu.profiles.model import LinkContext, Model, Profile, RaySet
from chanemu.profiles.scattering import RaySnapshot, scattered_polarization, time_for_antennas_to_turn
from chanemu.profiles.scenarios.rays import time_for_line_to_turn
from chanemu.propagation.geometry import Directions, Ends
from chanemu.randomness import random_stream

__all__ = [
    "Decibels",
    "Degrees",
    "Delay",
    "Directions",
    "Ends",
    "LinkContext",
    "Model",
    "Profile",
    "RaySet",
    "RaySnapshot",
    "random_stream",
    "scattered_polarization",
    "time_for_antennas_to_turn",
    "time_for_line_to_turn",
]
