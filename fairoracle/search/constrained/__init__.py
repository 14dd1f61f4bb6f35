"""The best fair allocation under constraints."""
