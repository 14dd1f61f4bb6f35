"""XOS (fractionally subadditive) valuations."""

from collections.abc import Iterable

import numpy as np

from fairoracle.arithmetic import Amount, Number
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family, as_bundle
from fairoracle.oracles.formula import Formula, linear_clause
from fairoracle.oracles.weights import Weights, listed


class XOS(Family):
    """v(S) is the largest sum over S of any clause.

    Args:
        clauses: Each lists one value per good.

    >>> XOS([[3, 3, 0], [0, 1, 4]]).value({1, 2})
    5
    """

    kind = "xos"

    def __init__(self, clauses: Iterable[Iterable[Amount]]) -> None:
        rows = [listed(clause, "a clause") for clause in listed(clauses, "clauses")]
        if not rows:
            raise InputError("an XOS valuation needs at least one clause")
        width = len(rows[0])
        for index, row in enumerate(rows):
            if len(row) != width:
                raise InputError(f"clause {index} has {len(row)} values, but clause 0 has {width}")
        weights = Weights.parse(
            [entry for row in rows for entry in row],
            lambda index: "clause {}, good {}".format(*divmod(index, width)),
        )
        super().__init__(weights, width)
        self._matrix = weights.numerators.reshape(len(rows), width)

    @property
    def clauses(self) -> list[list[Number]]:
        return [[self._weights.number(entry) for entry in row] for row in self._matrix]

    def value(self, bundle: Bundle) -> Number:
        rows = self._matrix.take(self._goods(bundle), axis=1).tolist()
        return self._weights.number(max(map(self._weights.add, rows)))

    def formula(self) -> Formula:
        return Formula(map(linear_clause, self.clauses))

    def demand(self, prices: Prices) -> Bundle:
        values, costs = self._weights.against(prices, self.num_goods)
        surplus = np.maximum(values.reshape(self._matrix.shape) - costs, 0)
        return as_bundle(np.flatnonzero(surplus[np.argmax(surplus.sum(axis=1))]))

    def singleton_values(self) -> Iterable[Number]:
        return Weights(self._matrix.max(axis=0), self._weights.denominator)
