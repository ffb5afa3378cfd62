"""Comparing a mean over seeds with its closed form."""

import numpy as np

# A Gaussian mean strays this many standard errors once in 150,000 comparisons.
STRAY = 4.5


def standard_error(draws):
    return np.std(draws, axis=0, ddof=1) / np.sqrt(len(draws))


def agrees(draws, expected):
    """Whether every entry's mean over the first axis is as near its expected value as the number of draws allows."""
    return bool(np.all(np.abs(np.mean(draws, axis=0) - expected) <= STRAY * standard_error(draws) + 1e-6))
