"""Steering a running emulator over ZMQ."""
