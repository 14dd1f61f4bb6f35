"""Selling the goods: who wins, and what each pays."""

from fairoracle.auctions.payments import vcg

__all__ = ["vcg"]
