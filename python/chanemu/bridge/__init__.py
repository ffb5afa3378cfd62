"""Puts a scene between radio stacks that exchange samples over ZMQ."""
