"""The emulator: from geometry instants to knots to samples."""
