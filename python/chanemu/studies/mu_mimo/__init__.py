"""The figures of Riviello et al. 2022, from the multi-user MIMO of chanemu.analysis."""
