"""The highest welfare under constraints."""
