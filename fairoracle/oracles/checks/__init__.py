"""Tests of whether a valuation is what it declares."""
