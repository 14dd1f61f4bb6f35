"""Oracles that make up their answers as they are asked, so that no algorithm can be lucky."""

import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations

import numpy as np

from fairoracle.arithmetic import Number, checked_count, total
from fairoracle.errors import InputError
from fairoracle.fairness.audit import Audit
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.notions.efx import EFX
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.arguments import Assignment
from fairoracle.oracles.bundles import Bundle, Prices
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.valuation import from_function
from fairoracle.results.result import Result


class Adversary(ABC):
    """It remembers what it has answered, so make one for each run, and ask it from one thread."""

    instance: Instance
    """What the algorithm is given."""
    goal: str
    """What the algorithm is to find."""
    lower_bound: int
    """With fewer value queries in all, `settle` can make any answer miss the goal."""

    def settle(self, bundles: Assignment | Result | None = None) -> Instance:
        """A fixed instance of the declared kind, which agrees with every answer given so far.

        From then on the adversary answers as that instance does.

        Args:
            bundles: An algorithm's answer, or its result. If any such instance makes it miss the
                goal, one of those is chosen.
        """
        return self._settled(self._bundles({} if bundles is None else bundles))

    def meets_goal(self, bundles: Assignment | Result) -> bool:
        """Settle against an answer, and say whether it meets the goal nevertheless.

        Args:
            bundles: An algorithm's answer, or its result.
        """
        return self._meets_goal(Oracle(self.settle(bundles)), self._bundles(bundles))

    def _bundles(self, given: Assignment | Result) -> Sequence[Bundle]:
        return self.instance.bundles(given.by_name() if isinstance(given, Result) else given)

    @abstractmethod
    def _meets_goal(self, settled: Oracle, bundles: Sequence[Bundle]) -> bool: ...

    @abstractmethod
    def _settled(self, bundles: Sequence[Bundle]) -> Instance: ...


def _is_fair(settled: Oracle, bundles: Sequence[Bundle], notion: Notion) -> bool:
    is_complete = sum(map(len, bundles)) == settled.num_goods
    return is_complete and bool(Audit(settled, bundles).finding(notion).holds)


class _HiddenPair(Adversary):
    """Two goods are worth 1 and the rest 0. Each answer keeps at least half of the suspects.

    Of three suspects, some agent gets two, and that is not EF1 if they are the pair.
    """

    goal = "a complete EF1 allocation"

    def __init__(self, goods: int, _seed: int) -> None:
        self._suspects = frozenset(range(checked_count(goods, "goods", minimum=2)))
        self.instance = Instance([from_function(self._value, kind="additive")] * 2, goods)
        self.lower_bound = (goods - 1).bit_length() - 1

    def _value(self, bundle: Bundle) -> int:
        inside = self._suspects & bundle
        if len(self._suspects) > 2 and inside:
            is_larger = 2 * len(inside) >= len(self._suspects)
            self._suspects = inside if is_larger else self._suspects - inside
            return 2 * is_larger
        return len(inside)

    def _meets_goal(self, settled: Oracle, bundles: Sequence[Bundle]) -> bool:
        return _is_fair(settled, bundles, EF1)

    def _settled(self, bundles: Sequence[Bundle]) -> Instance:
        together = max((self._suspects & bundle for bundle in bundles), key=len)
        self._suspects = frozenset(sorted(together if len(together) > 1 else self._suspects)[:2])
        return Instance.additive(
            [[int(g in self._suspects) for g in range(self.instance.num_goods)]] * 2
        )


class _Kneser(Adversary):
    """Plaut and Roughgarden's: with 2k + 1 goods, EFX is a k-set that no disjoint k-set beats.

    The k-sets whose value is open stay connected by disjointness, and will be worth most. A query
    closes its set, and all but the largest part of the rest, each below a neighbour. Until no part
    holds over half of the N sets, the peak is open. The graph has degree k + 1, and its Laplacian's
    second eigenvalue is at least 2, so such parts have at least N − q edges to the q sets that were
    asked about. Hence q ≥ N/(k + 2).
    """

    goal = "a complete EFX allocation"

    def __init__(self, goods: int, _seed: int) -> None:
        from scipy.sparse import csr_array

        if checked_count(goods, "goods") not in range(3, 16, 2):
            raise InputError(
                f"the adversary efx takes an odd number of goods from 3 to 15, not {goods}"
            )
        self._k, everything = goods // 2, frozenset(range(goods))
        self._sets = {frozenset(s): i for i, s in enumerate(combinations(range(goods), self._k))}
        rests = [everything - chosen for chosen in self._sets]
        edges = [(i, self._sets[rest - {g}]) for i, rest in enumerate(rests) for g in rest]
        self._graph = csr_array((np.ones(len(edges)), tuple(np.transpose(edges))))
        self._ranks = np.zeros(len(self._sets), dtype=np.intp)
        self.instance = Instance([from_function(self._value, kind="submodular")] * 2, goods)
        self.lower_bound = -(-len(self._sets) // (self._k + 2))

    def _value(self, bundle: Bundle) -> Number:
        if len(bundle) != self._k:
            return 2 * min(len(bundle), self._k)
        if not self._ranks[index := self._sets[frozenset(bundle)]]:
            self._close(index)
        return 2 * self._k - 1 + Fraction(int(self._ranks[index]), len(self._sets) + 1)

    def _meets_goal(self, settled: Oracle, bundles: Sequence[Bundle]) -> bool:
        return _is_fair(settled, bundles, EFX)

    def _close(self, index: int, keeps_a_part: bool = True) -> None:
        from scipy.sparse import csgraph

        is_closing = self._ranks == 0
        others = np.setdiff1d(np.flatnonzero(is_closing), [index])
        if len(others) and keeps_a_part:
            _, parts = csgraph.connected_components(self._graph[others][:, others])
            is_closing[others[parts == np.bincount(parts).argmax()]] = False
        closing = np.flatnonzero(is_closing)
        start = int(np.searchsorted(closing, index))
        order, _ = csgraph.breadth_first_order(self._graph[closing][:, closing], start)
        self._ranks[closing[order[::-1]]] = self._ranks.max() + 1 + np.arange(len(closing))

    def _settled(self, bundles: Sequence[Bundle]) -> Instance:
        claimed = [self._sets[bundle] for bundle in bundles if bundle in self._sets]
        if peaks := np.flatnonzero(self._ranks == 0).tolist():
            self._close(min(peaks, key=claimed.__contains__), keeps_a_part=False)
        return self.instance


class _HiddenBundles(Adversary):
    """Mirrokni, Schapira and Vondrák's: each of √m agents values her secret part at 1 a good.

    A cover value hides it unless a query holds far more of it than chance would. While the chance
    that some query does is at most 1/2, parts are redrawn until none does. Cover values sum to at
    most half of the optimum. One demand query finds a part, and fixes them all.
    """

    goal = "more than half of the welfare of the secret parts"

    def __init__(self, goods: int, seed: int) -> None:
        from scipy.stats import hypergeom

        agents = math.isqrt(checked_count(goods, "goods", minimum=16))
        self._goods, self._size, self._rng = goods, goods // agents, np.random.default_rng(seed)
        self._cap = self._size // 4
        self._slope = Fraction(self._cap * agents, goods)
        sizes = np.arange(goods + 1)
        covers = [math.floor(self._cover(size)) for size in sizes.tolist()]
        chance = max(float(np.max(hypergeom.sf(covers, goods, self._size, sizes))), 1e-15) * 1.001
        self._hidden_until = int(0.5 / chance)
        self.lower_bound = max(self._hidden_until - agents, 0)
        self._asked: list[tuple[int, Bundle]] = []
        self._parts = self._drawn(agents)
        oracles = [(partial(self._value, a), partial(self._demand, a)) for a in range(agents)]
        self.instance = Instance([from_function(*pair, kind="xos") for pair in oracles], goods)

    def _meets_goal(self, settled: Oracle, bundles: Sequence[Bundle]) -> bool:
        return 2 * total(settled.values(bundles)) > len(self._parts) * self._size

    def _drawn(self, agents: int) -> list[Bundle]:
        order = self._rng.permutation(self._goods)[: agents * self._size]
        return list(map(frozenset, order.reshape(agents, -1).tolist()))

    def _cover(self, size: int) -> Number:
        return max(min(size, self._cap), total([size * self._slope]))

    def _shows(self, agent: int, bundle: Bundle) -> bool:
        return len(self._parts[agent] & bundle) > self._cover(len(bundle))

    def _value(self, agent: int, bundle: Bundle) -> Number:
        if len(self._asked) < self._hidden_until:
            self._asked.append((agent, frozenset(bundle)))
            shows = self._shows(agent, bundle)
            while shows:
                self._parts = self._drawn(len(self._parts))
                shows = any(self._shows(*query) for query in self._asked)
        return max(len(self._parts[agent] & bundle), self._cover(len(bundle)))

    def _demand(self, agent: int, prices: Prices) -> list[int]:
        self._hidden_until, posted = 0, np.asarray(prices, dtype=float)
        cheap = [good for good in np.argsort(posted, kind="stable").tolist() if posted[good] < 1]
        options = [
            [good for good in cheap if good in self._parts[agent]],
            cheap[: self._cap],
            [good for good in cheap if posted[good] < self._slope],
        ]
        return max(options, key=lambda s: self._value(agent, frozenset(s)) - posted[s].sum())

    def _settled(self, bundles: Sequence[Bundle]) -> Instance:
        for agent, bundle in enumerate(bundles):
            self._value(agent, bundle)
        self._hidden_until = 0
        return self.instance


ADVERSARIES: dict[str, Callable[[int, int], Adversary]] = {
    "hidden-pair": _HiddenPair,
    "efx": _Kneser,
    "hidden-bundles": _HiddenBundles,
}


def adversary(name: str, goods: int, *, seed: int = 0) -> Adversary:
    """An instance that answers so as to cost an algorithm as many queries as it can.

    Args:
        name: "hidden-pair" has two additive agents, and EF1 needs ⌈log₂ m⌉ − 1 queries. "efx" has
            two submodular ones, and EFX needs exponentially many. "hidden-bundles" has ⌊√m⌋ XOS
            agents, and half of the optimum needs very many value queries, or one demand query each.
        goods: How many: from 2, an odd number from 3 to 15, and from 16 for those three.
        seed: Seeds the random draws of "hidden-bundles".

    >>> adversary("hidden-pair", 1024).lower_bound
    9
    """
    if not isinstance(name, str) or name not in ADVERSARIES:
        names = ", ".join(ADVERSARIES)
        raise InputError(f"the adversary must be one of {names}, not {reprlib.repr(name)}")
    return ADVERSARIES[name](goods, checked_count(seed, "seed"))
