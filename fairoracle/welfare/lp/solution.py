"""The configuration LP, with the prices that certify its value."""

from concurrent.futures import Executor

import attrs

from fairoracle.arithmetic import RELATIVE_TOLERANCE, Number, exceeds, show
from fairoracle.oracles.access.counted import CountedOracle, new_run
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.queries import Queries
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.welfare.lp.column_generation import ColumnGeneration
from fairoracle.welfare.lp.rounding import Column
from fairoracle.welfare.lp.walrasian import additive_prices, walrasian_prices
from fairoracle.welfare.obstacles import require_enough_room

_RELAXED = (
    "the LP leaves out minimums and clashes, and quotas too: its bound holds, but its columns may "
    "break them"
)


@attrs.frozen(kw_only=True)
class LPSolution:
    """A feasible solution of the configuration LP, and a bound on the best one."""

    value: Number
    """The value of `columns`."""
    upper_bound: Number | None
    """Σ prices plus every agent's best utility at them. It bounds the LP and every allocation,
    given exact demand answers, and is None if an answer was seen to be wrong."""
    prices: tuple[Number, ...] = attrs.field(repr=False)
    """One for each good, and under constraints for each copy of it."""
    load_prices: tuple[Number, ...] = attrs.field(default=(), repr=False)
    """Under constraints, what each agent pays on top for every good. The bound then counts each
    price once for each copy, and each of these once for each place in her `max_load`."""
    columns: tuple[Column, ...] = attrs.field(repr=False)
    """The bundles with a positive weight."""
    walrasian_prices: tuple[Number, ...] | None = attrs.field(repr=False)
    """If `columns` give no good to two agents: prices at which each demands what they give her."""
    queries: Queries
    """What the call cost."""
    stopped: str | None = None
    """The limit that cut the run short, if one did."""
    warnings: tuple[str, ...] = ()
    """What deserves a look."""

    @property
    def optimal(self) -> bool:
        """Whether `value` meets `upper_bound`."""
        return self.upper_bound is not None and not exceeds(self.upper_bound, self.value)

    def __str__(self) -> str:
        bound = "none" if self.upper_bound is None else show(self.upper_bound)
        lines = [
            f"LP value: {show(self.value)}, from {len(self.columns)} columns",
            f"Upper bound: {bound}" + (f" (stopped by {self.stopped})" if self.stopped else ""),
            f"Queries: {self.queries}",
        ]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])


def configuration_lp(
    instance: Instance | CountedOracle,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_queries: int | None = None,
    max_queries_each: int | None = None,
    executor: Executor | None = None,
) -> LPSolution:
    """Solve the configuration LP, with value ≤ LP optimum ≤ upper_bound and OPT ≤ upper_bound.

    The LP maximises Σ x_iS·v_i(S) over x ≥ 0, with total weight at most 1 for each agent and for
    each good. Each round of column generation costs n demand queries and up to n value queries, and
    about a hundred rounds close the gap to 1e-9. An additive instance is solved exactly from its
    n·m values. An agent with no demand oracle is enumerated up to 12 goods; beyond that,
    TooLargeError names her.

    Under constraints, a good's weight is at most its `max_copies`, an agent's bundles keep her
    `max_load` on average, and none holds a forbidden good. Minimums and clashes are left out.

    Args:
        instance: An `Instance`, or a `CountedOracle` whose count and answers the call shares.
        seed: Changes nothing, since this method draws nothing.
        time_limit: The most seconds to take.
        max_queries: The most queries to ask.
        max_queries_each: The same, for the queries to any one agent.
        executor: Runs independent queries side by side.

    >>> from fairoracle import UnitDemand
    >>> lp = configuration_lp(Instance([UnitDemand([3, 2]), UnitDemand([3, 1])], goods=2))
    >>> round(lp.value, 6), lp.optimal
    (5.0, True)
    """
    oracle = new_run(
        instance,
        seed,
        time_limit,
        max_queries,
        max_queries_each,
        executor,
        honours_constraints=True,
    )
    oracle.require_goods("the configuration LP rests on prices that agents would pay")
    rules = oracle.instance.constraints
    if oracle.kind == "additive" and not rules:
        return _additive_solution(oracle)
    if rules:
        require_enough_room(oracle)
    oracle.require_demand()
    with oracle.meter.phase("configuration LP"):
        search = ColumnGeneration(oracle)
        rounds = search.rounds()
        best = next(rounds)
        supporting = None
        with oracle.meter.until_limit():
            for _ in rounds:
                pass
            supporting = None if rules else _supporting_prices(search)
    prices, load_prices = search.pool.split((search.best or best).prices)
    warnings = [
        search.refutation,
        rules and (rules.has_minimums or rules.clashes or rules.quotas) and _RELAXED,
    ]
    return LPSolution(
        value=search.value * search.unit,
        upper_bound=search.upper_bound,
        prices=tuple(prices.tolist()),
        load_prices=tuple(load_prices.tolist()) if rules else (),
        columns=tuple(search.columns),
        walrasian_prices=supporting,
        queries=oracle.meter.queries,
        stopped=oracle.meter.stopped,
        warnings=tuple(warning for warning in warnings if isinstance(warning, str)),
    )


def _supporting_prices(search: ColumnGeneration) -> tuple[Number, ...] | None:
    bundles: list[Bundle] = [frozenset()] * search.oracle.num_agents
    for agent, bundle, weight in search.columns:
        if weight > RELATIVE_TOLERANCE:
            bundles[agent] |= bundle
    is_integral = sum(map(len, bundles)) == len(frozenset().union(*bundles))
    return walrasian_prices(search, bundles) if is_integral else None


def _additive_solution(oracle: Oracle) -> LPSolution:
    matrix, prices = oracle.matrix, additive_prices(oracle)
    return LPSolution(
        value=matrix.optimum,
        upper_bound=matrix.optimum,
        prices=prices,
        walrasian_prices=prices,
        columns=tuple(
            Column(agent, frozenset(bundle), 1.0)
            for agent, bundle in enumerate(matrix.best_bundles())
            if bundle
        ),
        queries=oracle.meter.queries,
    )
