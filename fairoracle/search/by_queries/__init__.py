"""The search for all other valuations, where every value costs a query."""
