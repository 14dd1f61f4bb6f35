"""Readers and writers."""

from fairoracle.formats.instances import read, write

__all__ = ["read", "write"]
