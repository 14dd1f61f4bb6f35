"""The best assignment by a score for each agent and good, as a minimum-cost flow."""

from fractions import Fraction

import numpy as np

from fairoracle.errors import TooLargeError
from fairoracle.oracles.access.matrix import bundles_from_owners
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.weights import Floats
from fairoracle.results.feasibility import breaches
from fairoracle.solvers.flow import Integers, arcs, cheapest_flow, largest_cost
from fairoracle.welfare.collisions import require_no_collision
from fairoracle.welfare.market import Market
from fairoracle.welfare.selection import Mask, selections

# Far coarser than a float's last digit, so that one more step covers all rounding.
_FINEST_SCALE = 2**44
_COARSEST_SCALE = 2**20
_CANDIDATES = 8


def bundles_of(holds: Mask) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in holds]


class AssignmentFlow:
    """Of equally good assignments it takes the most even loads, and no worthless good unasked."""

    def __init__(self, oracle: Oracle, scores: Floats | None = None) -> None:
        """Scores are from -1 to 1. By default they are the single goods' values."""
        self._oracle, self._rules = oracle, oracle.rules
        self._rng = np.random.default_rng(oracle.seed)
        agents, goods = oracle.num_agents, oracle.num_goods
        # A cycle changes at most two loads, so a unit of value outweighs any gain in evenness.
        # In a vast network the values need the digits, and only small loads are evened out.
        largest = largest_cost(agents + goods + 1)
        self._value_weight = min(max(self._rules.max_load) + 1, max(largest // _COARSEST_SCALE, 2))
        scale = min(largest // self._value_weight, _FINEST_SCALE)
        if scale < 100:
            raise TooLargeError(f"{agents:,} agents and {goods:,} goods are too many for a flow")
        self._scores = oracle.matrix.relative if scores is None else scores
        if scores is None:
            self._points, self._point = _whole_values(oracle, scale)
        else:
            self._points, self._point = np.ceil(scores * scale).astype(np.int64), Fraction(1, scale)
        allowed = self._rules.still_open if self._rules.fixed else self._rules.allowed
        self.usable: Mask = allowed & (self._rules.has_minimums | (self._points > 0))
        # The seed, and not the order of the rows, decides between agents who are alike.
        self._nodes = self._rng.permutation(agents)

    def bound(self, holds: Mask) -> Fraction:
        """The assignment's score, rounded up. For the best one, that bounds them all."""
        return sum(self._points[holds].tolist()) * self._point

    def best(self, usable: Mask | None = None) -> Mask | None:
        """Among the usable pairs. It knows nothing of clashes, quotas and the like."""
        if usable is not None:
            return self._solve(usable)
        # Where the loads let each good go to its highest bids, a far smaller network will do.
        market = Market(self._rules)
        market.clear(self._points.astype(float))
        leading, leaders = market.surpluses >= 0, market.surpluses > 0
        holds = self._solve(self.usable & leading)
        if holds is not None and (holds >= leaders).all():
            sold, prices = holds.sum(axis=0), market.prices
            is_right = np.where(prices > 0, self._rules.copies, self._rules.min_copies) == sold
            if (is_right | (prices == 0)).all():
                return holds
        return self._solve(self.usable)

    def _solve(self, usable: Mask) -> Mask | None:
        rules, (agents, goods) = self._rules, usable.shape
        self._oracle.meter.check_time()
        hub, nodes = agents + goods, self._nodes
        places, columns = np.nonzero(usable[order := np.argsort(nodes)])
        rows = order[places]
        least, needs = np.array(rules.min_load), np.array(rules.min_copies, dtype=np.int64)
        extra = np.maximum(np.minimum(rules.max_load, usable.sum(axis=1)) - least, 0)[order]
        loads = np.arange(extra.sum()) - np.repeat(extra.cumsum() - extra - least[order], extra)
        self._oracle.meter.check_time()
        evenness = np.minimum(loads + 1, self._value_weight - 1)
        network = arcs(
            (places, agents + columns, 1, -self._value_weight * self._points[rows, columns]),
            (hub, np.repeat(np.arange(agents), extra), 1, evenness),
            (agents + np.arange(goods), hub, rules.copies - needs, 0),
        )
        supplies = np.concatenate([least[order], -needs, [needs.sum() - least.sum()]])
        if (flow := cheapest_flow(network, supplies, self._oracle.meter)) is None:
            return None
        holds, used = np.zeros_like(usable), flow[: len(rows)] > 0
        holds[rows[used], columns[used]] = True
        return holds

    def without_clashes(self, near: Floats) -> Mask | None:
        """Each agent draws a list of goods that do not clash, favouring her shares in `near`."""
        values, rules = self._scores, self._rules
        is_full = near.sum(axis=0) + 0.5 >= rules.copies
        prices = np.where(near > 0.5, values, 1).min(axis=0) * is_full
        noise = self._rng.random(values.shape) * np.abs(values).max(axis=1, keepdims=True)
        appeal: Floats = (
            4 * near + values - prices / 2 + (noise + 1e-9 * self._rng.random(values.shape)) / 3
        )
        contested = np.unique(rules.clashes)
        clashing = np.zeros((len(contested),) * 2, dtype=bool)
        first, second = np.searchsorted(contested, rules.clashes).T
        clashing[first, second] = clashing[second, first] = True
        is_open, agents = self.usable[:, contested], np.arange(len(values))
        for picks in np.argsort(-appeal[:, contested], axis=1, kind="stable").T:
            takers = agents[is_open[agents, picks]]
            is_open[takers] &= ~clashing[picks[takers]]
        usable = self.usable.copy()
        usable[:, contested] = is_open
        return self._solve(usable)

    def within_side_rules(self, near: Floats) -> Mask | None:
        """It tries the pairs with a share in `near` first."""
        oracle, scores = self._oracle, self._scores
        if not breaches(oracle.instance, bundles_of(near > 0.5), self._rules):
            return near > 0.5
        # As in the flow, no worthless good is handed out unasked.
        tries = selections(oracle, scores - 1e-6 * (scores == 0), self.usable, scores + 2 * near)
        for number, holds in enumerate(tries):
            if holds is not None:
                return holds
            if not number:
                require_no_collision(oracle)
        return None

    def feasible(self, usable: Mask | None = None) -> list[list[int]] | None:
        """A good assignment that keeps every rule, if one is found."""
        holds = self.best(usable)
        if holds is not None and self._rules.has_side_rules:
            holds = self.within_side_rules(holds.astype(float))
        elif holds is not None and self._rules.clashes:
            holds = self.without_clashes(holds.astype(float))
        return None if holds is None else bundles_of(holds)


def best_by_scores(oracle: Oracle, scores: Floats, load_prices: Floats) -> list[list[int]] | None:
    """A feasible allocation of high score. Prices that nearly balance the loads save time."""
    rules = oracle.rules
    if not oracle.instance.constraints:
        return bundles_from_owners(scores.argmax(axis=0), len(scores))
    market = Market(rules)
    market.load_prices = load_prices
    market.clear(scores)
    # The flow gets the pairs that are nearest to winning, for each good and for each agent.
    usable = np.zeros(scores.shape, dtype=bool)
    for axis, count in enumerate((rules.copies.max(), rules.copies.sum() // len(scores) + 1)):
        rank = min(_CANDIDATES * int(count), scores.shape[axis]) - 1
        usable |= market.surpluses >= -np.partition(-market.surpluses, rank, axis).take(
            [rank], axis
        )
    flow = AssignmentFlow(oracle, scores / max(np.abs(scores).max(), 1e-300))
    return flow.feasible(usable & flow.usable) or flow.feasible(flow.usable)


def _whole_values(oracle: Oracle, scale: int) -> tuple[Integers, Fraction]:
    """Whole numbers up to `scale`, and what one is worth. They are exact, or rounded up."""
    matrix = oracle.matrix
    step = matrix.rows[0].step
    is_alike = all(row.step == step for row in matrix.rows)
    if step is not None and is_alike and np.abs(matrix.numerators).max(initial=0) <= scale:
        return matrix.numerators.astype(np.int64), step
    points = np.floor(matrix.relative * (scale - 2)).astype(np.int64) + 2
    return points * (matrix.numerators != 0), Fraction(matrix.unit) / (scale - 2)
