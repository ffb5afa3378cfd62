"""Turning what users write into checked values, or into one clear message."""
