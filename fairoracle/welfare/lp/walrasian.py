"""Walrasian prices: those at which every agent wants exactly what she gets."""

from collections.abc import Sequence

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.welfare.lp.column_generation import ColumnGeneration


def additive_prices(oracle: Oracle) -> tuple[Number, ...]:
    """Each good at its highest value, which leaves nobody any utility."""
    rows = oracle.matrix.rows
    return tuple(rows[owner][good] for good, owner in enumerate(oracle.matrix.best_owners.tolist()))


def walrasian_prices(lp: ColumnGeneration, bundles: Sequence[Bundle]) -> tuple[Number, ...] | None:
    """The LP's prices, if they support the bundles: checked against each agent's demand at them."""
    if lp.best is None or lp.upper_bound is None:
        return None
    prices = lp.best.prices.copy()
    slack = RELATIVE_TOLERANCE * lp.best.bound
    for offer in lp.pool.ask(enumerate(bundles)):
        if lp.pool.utility(offer, prices) < lp.best.utilities[offer.agent] - slack:
            return None
    unsold = list(lp.oracle.all_goods.difference(*bundles))
    if prices[unsold].sum() > slack:
        return None
    prices[unsold] = 0
    return tuple((prices * lp.unit).tolist())
