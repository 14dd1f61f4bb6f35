"""The configuration LP, its prices, and the ways from its columns to an allocation."""
