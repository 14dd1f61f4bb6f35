"""The search for additive valuations, where every value is at hand."""
