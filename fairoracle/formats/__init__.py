"""Readers and writers."""

from fairoracle.formats.instances import read, write
from fairoracle.formats.options import Layout
from fairoracle.formats.transcripts import record, replay

__all__ = ["Layout", "read", "record", "replay", "write"]
