"""The emulator: the streamer and its planner, as programs and blocks drive them."""
