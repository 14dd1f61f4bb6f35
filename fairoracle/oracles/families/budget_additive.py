"""Additive valuations with a cap."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fairoracle.arithmetic import Amount, Number
from fairoracle.errors import TooLargeError
from fairoracle.oracles.accounting.meter import asking_meter
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.formula import Formula, linear_clause
from fairoracle.oracles.weights import Array, Weights, listed

MAX_KNAPSACK_STATES = 5_000_000


class BudgetAdditive(Family):
    """v(S) is the sum of `values[g]` over S, or `budget` if that is less.

    A demand query is a knapsack problem. It is solved exactly, and raises TooLargeError beyond
    five million states.

    Args:
        values: The value of each good.
        budget: The most that any bundle is worth.

    >>> BudgetAdditive([3, 1, 5], budget=7).value({0, 2})
    7
    """

    kind = "submodular"

    def __init__(self, values: Iterable[Amount], budget: Amount) -> None:
        entries = listed(values, "values")
        count = len(entries)
        weights = Weights.parse(
            [*entries, budget], lambda index: f"good {index}" if index < count else "the budget"
        )
        super().__init__(weights, count)

    @property
    def values(self) -> list[Number]:
        return self._weights.tolist()[:-1]

    @property
    def budget(self) -> Number:
        return self._weights[-1]

    def value(self, bundle: Bundle) -> Number:
        return min(self._weights.sum(self._goods(bundle)), self.budget)

    def formula(self) -> Formula:
        return Formula([linear_clause(self.values)], cap=self.budget)

    def demand(self, prices: Prices) -> Bundle:
        numerators, costs = self._weights.against(prices, self.num_goods)
        budget = numerators[-1]
        values = np.minimum(numerators[:-1], numerators[-1:])
        useful = np.flatnonzero(values > costs)
        order = useful[np.argsort(costs[useful] / values[useful], kind="stable")]
        return frozenset(order[_best_items(values[order], costs[order], budget)].tolist())

    def singleton_values(self) -> Iterable[Number]:
        numerators = self._weights.numerators
        return Weights(np.minimum(numerators[:-1], numerators[-1:]), self._weights.denominator)


def _best_items(values: Array, costs: Array, budget: Any) -> list[int]:
    """Maximise min(budget, value) - cost over items sorted by cost per value.

    This is Nemhauser and Ullmann's list of undominated (value, cost) pairs. A pair is dropped when
    even fractions of the remaining items could not lift it to the best answer known.
    """
    value_sums = np.concatenate([np.zeros(1, values.dtype), np.cumsum(values)])
    cost_sums = np.concatenate([np.zeros(1, costs.dtype), np.cumsum(costs)])
    greedy = np.minimum(value_sums, budget) - cost_sums
    best_items, best = list(range(np.argmax(greedy))), greedy.max()
    if value_sums[-1] <= budget:
        return best_items
    # Pruning works in floats relative to the budget, with a margin for their rounding.
    value_curve, cost_curve = (
        (value_sums / budget).astype(float),
        (cost_sums / budget).astype(float),
    )
    margin = 1e-13 * value_curve[-1]
    worth, paid = value_sums[:1], cost_sums[:1]
    origins: list[tuple[Array, int]] = []
    states, meter = 0, asking_meter()
    for item in range(len(values)):
        meter.check_time()
        before = len(worth)
        worth = np.concatenate([worth, np.minimum(worth + values[item], budget)])
        paid = np.concatenate([paid, paid + costs[item]])
        filled, spent = (worth / budget).astype(float), (paid / budget).astype(float)
        start = value_curve[item + 1]
        extra = np.minimum(1 - filled, value_curve[-1] - start)
        extra_cost = np.interp(start + extra, value_curve, cost_curve) - cost_curve[item + 1]
        kept = np.flatnonzero(filled - spent + extra - extra_cost >= best / budget - margin)
        kept = kept[np.argsort(-worth[kept], kind="stable")]
        if len(kept) == 0:
            break
        cheapest_so_far = np.minimum.accumulate(paid[kept])
        kept = kept[np.concatenate([[True], paid[kept[1:]] < cheapest_so_far[:-1]])]
        worth, paid = worth[kept], paid[kept]
        origins.append((kept, before))
        states += len(kept)
        if states > MAX_KNAPSACK_STATES:
            raise TooLargeError(f"its knapsack needs more than {MAX_KNAPSACK_STATES:,} states")
        state = int(np.argmax(worth - paid))
        if worth[state] - paid[state] > best:
            best, best_items = worth[state] - paid[state], _trace(origins, state)
    return best_items


def _trace(origins: list[tuple[Array, int]], state: int) -> list[int]:
    items = []
    for item in reversed(range(len(origins))):
        kept, before = origins[item]
        taken, state = divmod(int(kept[state]), before)
        if taken:
            items.append(item)
    return items
