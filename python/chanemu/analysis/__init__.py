"""Statistics and plots of channels, and multi-user MIMO."""

from chanemu.analysis.mu_mimo.combining import layer_sinrs, mmse_combiners
from chanemu.analysis.mu_mimo.drops import drop_scene
from chanemu.analysis.mu_mimo.precoding import matched_precoders, slnr_precoders, zero_forcing_precoders
from chanemu.analysis.mu_mimo.rates import in_outage, user_rates
from chanemu.analysis.mu_mimo.sectors import Sector, assigned_sectors

__all__ = [
    "Sector",
    "assigned_sectors",
    "drop_scene",
    "in_outage",
    "layer_sinrs",
    "matched_precoders",
    "mmse_combiners",
    "slnr_precoders",
    "user_rates",
    "zero_forcing_precoders",
]
