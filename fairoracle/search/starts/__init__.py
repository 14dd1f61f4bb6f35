"""Stages that make an allocation from nothing, or from a relaxation."""
