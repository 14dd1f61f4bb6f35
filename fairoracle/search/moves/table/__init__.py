"""The engine for tables, which judges hundreds of moves at once."""
