"""The value models of the Spectrum Auction Test Suite (SATS)."""

from fairoracle.auctions.models.catalogue import MODELS, spectrum

__all__ = ["MODELS", "spectrum"]
