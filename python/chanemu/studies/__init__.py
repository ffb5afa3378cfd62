"""The 3GPP calibration campaigns and the papers' figures. Only the command line imports this."""
