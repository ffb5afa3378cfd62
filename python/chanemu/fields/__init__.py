"""Spatially consistent random fields, as sums of sinusoids. See docs/fields.md."""

from chanemu.fields.laws import Bessel, Exponential, ExponentialSinc, Law, SeparableExponential
from chanemu.fields.sinusoids import RandomFields

__all__ = ["Bessel", "Exponential", "ExponentialSinc", "Law", "RandomFields", "SeparableExponential"]
