"""A valuation written out in full."""

from collections.abc import Iterable

import numpy as np

from fairoracle.arithmetic import Amount, Number, exceeds, show
from fairoracle.errors import InputError
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.kinds import Kind, checked_kind
from fairoracle.oracles.subsets import best_subset, bundle_of, mask_of
from fairoracle.oracles.weights import Weights


class Table(Family):
    """v(S) is `values[mask]`, where bit g of the mask says whether S holds good g.

    The table must be monotone, unless `kind` is "general".

    Args:
        values: 2^m numbers, one for each bundle.
        kind: It is taken on trust, and `validate` tests it.

    >>> Table([0, 2, 2, 3], kind="submodular").value({0, 1})
    3
    """

    def __init__(self, values: Iterable[Amount], kind: Kind = "monotone") -> None:
        weights = Weights.parse(values, lambda mask: f"bundle {sorted(bundle_of(mask))}")
        if len(weights).bit_count() != 1:
            raise InputError(f"a table needs 2^m values for m goods, not {len(weights)}")
        if weights[0] != 0:
            raise InputError(f"the empty bundle must be worth 0, not {show(weights[0])}")
        super().__init__(weights, len(weights).bit_length() - 1)
        self.kind = checked_kind(kind)
        if kind != "general":
            self._require_monotone()

    def _require_monotone(self) -> None:
        table = self._weights
        masks = np.arange(len(table))
        for good in range(self.num_goods):
            larger = masks | 1 << good
            for mask in np.flatnonzero(table.numerators > table.numerators[larger]).tolist():
                if exceeds(table[mask], table[larger[mask]]):
                    raise InputError(
                        f"the table is not monotone: adding good {good} to bundle "
                        f"{sorted(bundle_of(mask))} lowers its value from {show(table[mask])} "
                        f'to {show(table[larger[mask]])}; declare it as kind="general"'
                    )

    @property
    def values(self) -> list[Number]:
        return self._weights.tolist()

    def value(self, bundle: Bundle) -> Number:
        return self._weights[mask_of(self._goods(bundle))]

    def demand(self, prices: Prices) -> Bundle:
        return best_subset(self._weights, prices)
