"""Files and pipes of IQ samples: SigMF, WAV, NumPy, GNU Radio's File Meta Sink, and raw."""
