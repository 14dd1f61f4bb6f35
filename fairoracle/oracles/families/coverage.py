"""Weighted coverage valuations."""

import reprlib
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError, SolverError, TooLargeError
from fairoracle.oracles.families.base import Family
from fairoracle.oracles.subsets import bundle_of, subset_sums
from fairoracle.oracles.valuation import Bundle, Prices
from fairoracle.oracles.weights import Array, Weights, listed

MAX_ENUMERATED_GOODS = 14
MAX_SEARCH_NODES = 2000


class Coverage(Family):
    """v(S) is the total weight of the elements that at least one good of S covers.

    `covers[g]` holds the elements that good g covers. `weights` maps each element to its weight,
    or lists the weights of elements 0, 1, ...; without it every element weighs 1.

    A demand query is NP-hard. Goods that are clearly in or out are settled first. Up to 14 open
    goods are enumerated exactly; more go to an integer program in floats, which raises
    TooLargeError beyond 2000 search nodes.

    >>> Coverage([{"a", "b"}, {"b"}], {"a": 1, "b": 4}).value({0, 1})
    5
    """

    kind = "submodular"

    def __init__(
        self,
        covers: Iterable[Iterable[Hashable]],
        weights: Mapping[Any, Number] | Iterable[Number] | None = None,
    ) -> None:
        self.covers = tuple(
            _elements(cover, good) for good, cover in enumerate(listed(covers, "covers"))
        )
        if weights is None:
            weights = dict.fromkeys(sorted(frozenset().union(*self.covers), key=repr), 1)
        elif not isinstance(weights, Mapping):
            weights = dict(enumerate(listed(weights, "weights")))
        self._elements = list(weights)
        parsed = Weights.parse(
            list(weights.values()), lambda index: f"element {self._elements[index]!r}"
        )
        super().__init__(parsed, len(self.covers))
        position = {element: index for index, element in enumerate(self._elements)}
        self._incidence = np.zeros((self.num_goods, len(position)), dtype=bool)
        for good, cover in enumerate(self.covers):
            if unknown := cover - position.keys():
                raise InputError(f"good {good} covers {min(map(repr, unknown))}, with no weight")
            self._incidence[good, [position[element] for element in cover]] = True

    @property
    def weights(self) -> dict[Hashable, Number]:
        return dict(zip(self._elements, self._weights, strict=True))

    def value(self, bundle: Bundle) -> Number:
        covered = self._incidence.take(self._goods(bundle), axis=0).any(axis=0)
        return self._weights.number(self._weights.add(self._weights.numerators[covered].tolist()))

    def demand(self, prices: Prices) -> Bundle:
        weights, costs = self._weights.against(prices, self.num_goods)
        goods, covers = np.arange(self.num_goods), self._incidence
        chosen: list[int] = []
        while True:
            useful = covers @ weights > costs[goods]
            goods, covers = goods[useful], covers[useful]
            # A good that pays for itself with what it alone covers is in some best bundle.
            sure = (covers & (covers.sum(axis=0) == 1)) @ weights >= costs[goods]
            if not sure.any():
                break
            chosen += goods[sure].tolist()
            uncovered = ~covers[sure].any(axis=0)
            goods, covers, weights = goods[~sure], covers[~sure][:, uncovered], weights[uncovered]
        search = _enumerate if len(goods) <= MAX_ENUMERATED_GOODS else _integer_program
        return frozenset(chosen + goods[search(covers, weights, costs[goods])].tolist())


def _elements(cover: Any, good: int) -> frozenset[Hashable]:
    try:
        if not isinstance(cover, str):
            return frozenset(cover)
    except TypeError:
        pass
    raise InputError(f"good {good} must cover a set of elements, not {reprlib.repr(cover)}")


def _enumerate(covers: NDArray[np.bool_], weights: Array, costs: Array) -> list[int]:
    # missed[mask] becomes the weight of the elements that only goods inside the mask cover.
    missed = np.zeros(1 << len(costs), dtype=weights.dtype)
    np.add.at(missed, (1 << np.arange(len(costs))) @ covers, weights)
    missed[0] = 0
    for good in range(len(costs)):
        halves = missed.reshape(-1, 2, 1 << good)
        halves[:, 1] += halves[:, 0]
    return sorted(bundle_of(int(np.argmin(missed[::-1] + subset_sums(costs)))))


def _integer_program(covers: NDArray[np.bool_], weights: Array, costs: Array) -> list[int]:
    from scipy import optimize, sparse

    reachable = covers.any(axis=0)
    covers, weights = covers[:, reachable], weights[reachable]
    # The solver's gap is absolute, 1e-6; this scale makes it 1e-12 of the largest weight.
    objective = (np.concatenate([costs, -weights]) / weights.max()).astype(float) * 1e6
    rows = sparse.hstack([sparse.csr_array(covers.T * 1.0), -sparse.eye_array(len(weights))])
    solution = optimize.milp(
        objective,
        constraints=optimize.LinearConstraint(rows, lb=0),
        integrality=np.repeat([1, 0], [len(costs), len(weights)]),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0, "node_limit": MAX_SEARCH_NODES},
    )
    if solution.x is None:
        raise SolverError(f"the integer program for a demand query failed: {solution.message}")
    if not solution.success:
        raise TooLargeError(f"its integer program needs more than {MAX_SEARCH_NODES} nodes")
    return [good for good in range(len(costs)) if solution.x[good] > 0.5]
