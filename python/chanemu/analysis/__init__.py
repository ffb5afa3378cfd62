"""Statistics and plots of channels."""
