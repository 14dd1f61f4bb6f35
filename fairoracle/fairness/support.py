"""What goes with what. Refusals, the tests and the manual all follow this one table."""

from typing import NamedTuple, get_args

from fairoracle.errors import InputError
from fairoracle.fairness.notion import Notion
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.constraints import Rule
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.kinds import Kind, is_within

RULES: tuple[Rule, ...] = get_args(Rule)
NO_MIXED_SHARE = "has no agreed meaning where goods and chores are mixed"


class Support(NamedTuple):
    rules: tuple[Rule, ...]
    """Those under which it has an agreed meaning."""
    kind: Kind
    """The widest kind of valuations that it takes."""


def support_of(notion: Notion) -> Support:
    """A share of everything is owed only where everyone could hold all of it, once."""
    if notion.removal is not None:
        return Support(RULES, notion.kind)
    return Support(() if notion.uses_maximin_shares else ("entitlements",), notion.kind)


CALLS = {
    **dict.fromkeys(
        (
            *("maximize_welfare", "price_of_fairness", "compare", "configuration_lp"),
            *("vcg", "sealed_bid_auction", "clock_auction", "iterative_auction"),
            "envy_free_payments",
        ),
        Support(RULES, "general"),
    ),
    **dict.fromkeys(
        (
            *("ef1_absolute", "ef1_high_welfare", "ef1_allocation", "envy_cycle_elimination"),
            *("round_robin", "greedy_welfare", "lazy_greedy", "ef1_few_queries"),
        ),
        Support((), "general"),
    ),
    **dict.fromkeys(
        (
            *("half_mms_absolute", "half_mms_high_welfare", "half_mms_allocation"),
            *("double_round_robin", "prop1_few_queries"),
        ),
        Support((), "additive"),
    ),
}
"""A function that takes rules says so to `new_run`, which refuses them for any other."""


def rules_without_meaning(instance: Instance, notion: Notion) -> list[Rule]:
    rules = instance.constraints.in_use if instance.constraints else []
    return [rule for rule in rules if rule not in support_of(notion).rules]


def why_not_for_chores(instance: Instance, notion: Notion) -> str | None:
    if instance.nature == "mixed" and notion.uses_maximin_shares:
        return NO_MIXED_SHARE
    if instance.nature != "goods" and notion.fraction < 1:
        return "is for goods: half of a share of costs is less than anyone can be promised"
    return None


def is_supported(oracle: Oracle, notion: Notion) -> bool:
    instance = oracle.instance
    obstacle = rules_without_meaning(instance, notion) or why_not_for_chores(instance, notion)
    return is_within(oracle.kind, notion.kind) and not obstacle


def require_meaning(instance: Instance, notion: Notion) -> None:
    if reason := why_not_for_chores(instance, notion):
        raise InputError(f"{notion.name} {reason}; use ef1 or prop1")
    if rules := rules_without_meaning(instance, notion):
        raise InputError(
            f"{notion.name} has no agreed meaning under these constraints ({', '.join(rules)}); "
            "use ef1, efx, envy-free or strongest"
        )
