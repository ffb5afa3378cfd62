"""Recordings and radios: where samples come from and go to."""
