"""What winners pay. Each rule takes a run whose allocation is proven best."""

import reprlib
from collections.abc import Callable
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from fairoracle.arithmetic import Number, exceeds, total
from fairoracle.auctions.economies import UnprovenError, best_with_fees, best_without
from fairoracle.auctions.envy import EnvyGraph
from fairoracle.errors import InfeasibleError, InputError
from fairoracle.search.run import Run
from fairoracle.solvers.nearest import LeastAndNearest

PaymentRule: TypeAlias = Literal["vcg", "core", "first-price", "envy-free"]
"""What an auction's winners pay."""


class Rule(NamedTuple):
    name: PaymentRule
    charge: Callable[[Run], list[Number]]
    claim: str
    needs_optimum: bool = True


def vcg_payments(run: Run) -> list[Number]:
    values = run.best.best.values

    def payment(agent: int) -> Number:
        if not values[agent] or len(values) == 1:
            return 0
        others = (-value for other, value in enumerate(values) if other != agent)
        # Only float rounding can put it outside these limits.
        return min(max(total([best_without(run, agent).welfare, *others]), 0), values[agent])

    return list(map(payment, run.oracle.agents))


def core_payments(run: Run) -> list[Number]:
    """Day and Raghavan's search for blocking coalitions, with Day and Cramton's choice of point."""
    oracle, values, least = run.oracle, run.best.best.values, vcg_payments(run)
    rules = oracle.rules
    if oracle.kind == "additive" and not (rules.clashes or rules.quotas or rules.has_minimums):
        return least  # These goods are substitutes, so VCG is in the core (Ausubel and Milgrom).
    # Only those whom VCG leaves a gain can pay more.
    winners = [agent for agent in oracle.agents if values[agent] > least[agent]]
    gains = [Fraction(values[agent]) - Fraction(least[agent]) for agent in winners]
    extras, payments = LeastAndNearest(gains), list(least)
    is_float = isinstance(run.best.best.welfare, float)
    while winners:
        fees = [total([value, -paid]) for value, paid in zip(values, payments, strict=True)]
        rival = best_with_fees(run, fees)
        # Float optima are only proven to a part of the welfare, which is revenue plus fees.
        if not exceeds(total([rival.welfare, *fees]), run.best.best.welfare):
            break
        outside = [place for place, agent in enumerate(winners) if not rival.values[agent]]
        floor = (
            Fraction(rival.welfare)
            - sum(Fraction(paid) for paid in payments)
            + extras.point[outside].sum()
        )
        if floor > sum(gains[place] for place in outside):
            raise UnprovenError
        extras.require(outside, floor, oracle.meter)
        for agent, extra in zip(winners, extras.point.tolist(), strict=True):
            paid = total([Fraction(least[agent]) + extra])
            payments[agent] = float(paid) if is_float else paid
    return payments


def first_prices(run: Run) -> list[Number]:
    return list(run.best.best.values)


def least_envy_free_payments(run: Run) -> list[Number]:
    oracle, best = run.oracle, run.best.best
    graph = EnvyGraph(oracle, best.bundles, [1] * oracle.num_agents)
    graph.verify(payments := graph.least_payments())
    for name, value, payment in zip(oracle.instance.agents, best.values, payments, strict=True):
        if exceeds(total([payment, best.welfare]), total([value, best.welfare])):
            raise InfeasibleError(
                f"under these minimums, envy ends only if {name!r} pays more than her bundle is "
                "worth to her; choose another payment rule"
            )
    return list(map(min, payments, best.values))


RULES = {
    rule.name: rule
    for rule in (
        Rule("vcg", vcg_payments, "Each winner pays what her presence costs the others."),
        Rule(
            "core",
            core_payments,
            "No group of bidders could offer the seller more and be as well off. Of such payments, "
            "these raise least, and then lie nearest to VCG's.",
        ),
        Rule("first-price", first_prices, "Each winner pays her bid.", needs_optimum=False),
        Rule(
            "envy-free",
            least_envy_free_payments,
            "No bidder prefers another's goods and payment, and no payment could be lower.",
        ),
    )
}


def rule_named(name: object) -> Rule:
    for rule in RULES.values():
        if isinstance(name, str) and name == rule.name:
            return rule
    raise InputError(f"payments must be one of {', '.join(RULES)}, not {reprlib.repr(name)}")
