"""The live Qt view."""
