"""The calibration campaigns of TR 38.901, 7.8, and TR 36.777, run on the models that stream."""
