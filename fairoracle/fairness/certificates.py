"""Results that claim a notion, and the checks that entitle them to."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import attrs

from fairoracle.arithmetic import divide, exceeds, show
from fairoracle.errors import OracleError
from fairoracle.fairness.envy import title_of
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.removals import find_ef1_violation, trimmed_to_ef1
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import Bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import Result


class NotMonotoneError(OracleError):
    """An algorithm that is sure to reach EF1 for monotone valuations did not."""


def verified_ef1(oracle: Oracle, bundles: Sequence[Sequence[int]]) -> Allocation:
    """The allocation, after a check against the definition that assumes no monotonicity."""
    with oracle.meter.phase("verification"):
        if violation := find_ef1_violation(oracle, bundles):
            if oracle.may_discard:
                return Allocation.of(oracle, trimmed_to_ef1(oracle, bundles))
            raise NotMonotoneError(
                f"agent {oracle.instance.agents[violation.agent]!r} is not monotone, or answers "
                f"inconsistently, so EF1 was not reached: {violation}. "
                + (
                    "For such costs no method is sure to reach it, but allocate often does"
                    if oracle.has_chores
                    else 'Declare kind="general" to get an EF1 allocation that may leave some '
                    "goods out"
                )
            )
        return Allocation.of(oracle, bundles)


def fair_result(
    oracle: Oracle,
    notion: Notion,
    allocation: Allocation,
    claims: Iterable[str],
    bounds: Sequence[Bound | None],
    warnings: Iterable[str] = (),
) -> Result:
    """The result for an allocation that the caller has verified."""
    title = title_of(oracle, notion)
    verified = f"{title[0].upper()}{title[1:]}, verified"
    # An agent who is declared additive is asked only about single goods.
    if any(channel.kind == "additive" for channel in oracle.channels):
        scope = "" if oracle.kind == "additive" else " where declared"
        verified += f", given additive valuations{scope}"
    if (
        oracle.instance.constraints
        and notion.removal
        and not oracle.has_chores
        and oracle.kind not in ("additive", "general")
    ):
        verified += f", given {oracle.kind} valuations"
    promise = notion.promise_for(oracle.nature)
    if (rules := oracle.instance.constraints) and notion.removal:
        promise += (
            " Another's counts only if the person could take it over whole"
            if oracle.has_chores
            else " A share counts only for the best part that the person could hold"
        )
        promise += ", and in proportion to the two entitlements." if rules.is_weighted else "."
    elif rules and rules.is_weighted:
        promise += " Here the parts are not equal, but in proportion to the entitlements."
    claims = [f"{verified}.", *claims]
    return conclude(oracle, allocation, claims, bounds, notion.name, warnings, promise)


def maximin_result(
    oracle: Oracle,
    notion: Notion,
    allocation: Allocation,
    shares: Sequence[ShareSearch],
    claims: Iterable[str],
    bounds: Sequence[Bound | None],
    warnings: Iterable[str] = (),
) -> Result:
    """It claims the notion only if the shares' upper bounds prove it: no estimate is trusted."""
    pairs = zip(allocation.values, (share.upper_bound for share in shares), strict=True)
    proven = min([1, *(divide(value, bound) for value, bound in pairs if bound > value)])
    holds = not exceeds(notion.fraction, proven)
    shown = show(Fraction(math.floor(max(proven, notion.fraction * holds) * 10**4), 10**4))
    verdict = (
        f"{notion.title}{', verified' if holds else ' is not proven'}: everyone gets at least "
        f"{shown} of her maximin share, given additive valuations."
    )
    fairness, promise = (notion.name, notion.promise) if holds else (None, "")
    result = conclude(oracle, allocation, [verdict, *claims], bounds, fairness, warnings, promise)
    return attrs.evolve(result, mms_ratio=proven)
