"""Multi-user MIMO on the emulated channel, after Riviello et al. 2022 (doi:10.3390/electronics11030330)."""
