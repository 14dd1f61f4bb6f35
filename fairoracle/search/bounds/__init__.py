"""Stages that lower the upper bound, and often suggest a start."""
