"""Checks one allocation against every notion."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import attrs

from fairoracle.arithmetic import Number, divide
from fairoracle.errors import LimitError, TooLargeError
from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.maximin import MAX_STEPS, mms_verdict, share_searches
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.shares.search import ShareSearch
from fairoracle.fairness.support import rules_without_meaning, why_not_for_chores
from fairoracle.fairness.verdict import Verdict
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.accounting.meter import Effort, OutOfWorkError
from fairoracle.oracles.bundles import Bundle

# Enough for exact shares in everyday divisions; larger ones are reported as a range.
_RATIO_STEPS = 2_000_000


@attrs.frozen
class Finding:
    """The verdict on one notion, or why there is none."""

    verdict: Verdict | None
    remark: str = ""
    ratio_range: tuple[Number, Number] | None = None
    """Bounds on the least value over what is required. They differ only for maximin shares."""

    @property
    def holds(self) -> bool | None:
        return None if self.verdict is None else bool(self.verdict)


class Audit:
    def __init__(self, oracle: Oracle, bundles: Sequence[Bundle]) -> None:
        self._oracle = oracle
        self._bundles = [sorted(bundle) for bundle in bundles]

    def finding(self, notion: Notion, with_ratio: bool = True) -> Finding:
        if rules_without_meaning(self._oracle.instance, notion):
            return Finding(None, "it has no agreed meaning under these constraints")
        if reason := why_not_for_chores(self._oracle.instance, notion):
            return Finding(None, f"it {reason}")
        try:
            if notion.uses_maximin_shares:
                return self._maximin(notion, with_ratio)
            return _settled(verdict_on(self._oracle, self._bundles, notion))
        except (LimitError, TooLargeError) as error:
            return Finding(None, str(error))

    @cached_property
    def _shares(self) -> list[ShareSearch]:
        shares = share_searches(self._oracle)
        values = self._oracle.values(self._bundles)
        effort = Effort(self._oracle.meter, _RATIO_STEPS)
        # Only the agents who may be worst off decide the ratio.
        ratios = [
            divide(v, s.upper_bound) if s.upper_bound else 2
            for v, s in zip(values, shares, strict=True)
        ]
        with suppress(OutOfWorkError, LimitError):
            for agent in sorted(self._oracle.agents, key=ratios.__getitem__)[:20]:
                shares[agent].narrow(Fraction(0), effort)
        return shares

    def _maximin(self, notion: Notion, with_ratio: bool) -> Finding:
        oracle, alpha = self._oracle, notion.fraction
        if oracle.kind != "additive":
            return Finding(None, "maximin shares need additive valuations")
        effort = oracle.meter.effort(MAX_STEPS // 10)
        shares = self._shares if with_ratio else share_searches(oracle)
        verdict = mms_verdict(oracle, self._bundles, notion, shares, effort)
        pairs = [(c.value, s) for c, s in zip(verdict.closest, shares, strict=True) if s.value]
        if not pairs or oracle.has_chores:
            return Finding(verdict)
        low = min(divide(value, share.upper_bound * alpha) for value, share in pairs)
        high = min(divide(value, share.value * alpha) for value, share in pairs)
        return Finding(verdict, ratio_range=(low, high))


def _settled(verdict: Verdict) -> Finding:
    ratio = verdict.ratio
    return Finding(verdict, ratio_range=None if ratio is None else (ratio, ratio))
