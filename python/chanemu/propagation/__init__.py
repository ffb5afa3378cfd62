"""Geometry, antennas and path loss."""
