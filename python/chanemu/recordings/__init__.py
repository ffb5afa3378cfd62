"""Files of IQ samples: SigMF and raw."""
