"""The command line."""

from fairoracle.cli.app import main

__all__ = ["main"]
