"""Selling the goods: who wins, and what each pays."""

from fairoracle.auctions.clock import clock_auction
from fairoracle.auctions.iterative import iterative_auction
from fairoracle.auctions.models import spectrum
from fairoracle.auctions.money import envy_free_payments
from fairoracle.auctions.payments import PaymentRule
from fairoracle.auctions.sealed import sealed_bid_auction, vcg

__all__ = [
    "PaymentRule",
    "clock_auction",
    "envy_free_payments",
    "iterative_auction",
    "sealed_bid_auction",
    "spectrum",
    "vcg",
]
