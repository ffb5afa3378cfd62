"""A link's channel over time: geometry instants, segments, knots and cross-fades."""
