"""Counted access to the valuations: the only view of them that algorithms get."""
