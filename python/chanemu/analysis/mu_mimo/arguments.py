"""Checks of what callers hand to the precoders and combiners."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from chanemu.arrays import ComplexArray
from chanemu.errors import ChanemuError


class ArgumentError(ChanemuError, ValueError):
    """An array or a number does not fit the function that got it."""


def matrices(name: str, value: ArrayLike, axes: str) -> ComplexArray:
    """A matrix for each user, in double precision."""
    try:
        array = np.asarray(value, complex)
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} must be an array of numbers, of shape (..., users, {axes})") from None
    if array.ndim < 3 or 0 in array.shape[-2:]:
        raise ArgumentError(f"{name} has shape {array.shape}; it must be (..., users, {axes})")
    if not np.isfinite(array).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(array))[0]))
        raise ArgumentError(f"{name}[{place}] is not finite")
    return array


def checked_channels(channels: ArrayLike) -> ComplexArray:
    return matrices("channels", channels, "receive, transmit")


def checked_precoders(precoders: ArrayLike, channels: ComplexArray) -> ComplexArray:
    array = matrices("precoders", precoders, "transmit, layers")
    check_shape("precoders", array, (*channels.shape[:-2], channels.shape[-1], array.shape[-1]))
    return array


def check_shape(name: str, array: ComplexArray, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ArgumentError(f"{name} has shape {array.shape}; these channels need {shape}")


def check_noise(noise_power: object) -> None:
    if not isinstance(noise_power, Real) or not 0 <= float(noise_power) < math.inf:
        raise ArgumentError(f"noise_power = {noise_power} must be one linear power, 0 or more; it is not in decibels")


def check_layers(layers: object, receive: int, transmit: int) -> None:
    if not isinstance(layers, Integral) or layers < 1:
        raise ArgumentError(f"layers = {layers!r} must be a whole number, 1 or more")
    if int(layers) > min(receive, transmit):
        raise ArgumentError(
            f"layers = {layers} is more than {receive} receive and {transmit} transmit antennas can carry; "
            f"use at most {min(receive, transmit)}"
        )
