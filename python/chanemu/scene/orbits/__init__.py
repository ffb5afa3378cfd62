"""Satellites: their elements, their motion and their passes."""
