"""Readers and writers."""

from fairoracle.formats.instances import read, write
from fairoracle.formats.transcripts import record, replay

__all__ = ["read", "record", "replay", "write"]
