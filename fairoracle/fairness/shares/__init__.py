"""Maximin shares: splitting numbers into parts so that the smallest part is as large as can be.

Below `search`, every module works on positive integers sorted from large to small, and a part is
a list of such sizes.
"""
