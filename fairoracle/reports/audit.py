"""Anyone's allocation, reported against every notion."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairoracle.arithmetic import Number, json_number, show
from fairoracle.errors import TooLargeError
from fairoracle.fairness.audit import Audit, Finding
from fairoracle.fairness.catalogue import NOTIONS
from fairoracle.fairness.notion import Notion
from fairoracle.fairness.support import require_meaning
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.reports.understood import print_opening
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.feasibility import breaches
from fairoracle.results.result import details, summary
from fairoracle.results.standing import WORDS

SHOWN_VIOLATIONS = 3


def report_audit(
    oracle: Oracle, bundles: Sequence[Bundle], required: Sequence[Notion], as_json: bool
) -> bool:
    """Print the report, and say whether the allocation is complete and meets what is required."""
    for notion in required:
        require_meaning(oracle.instance, notion)
    instance, audit = oracle.instance, Audit(oracle, bundles)
    valued, bound = Allocation.of(oracle, bundles), totals_bound(oracle)
    # What is required goes first, in case time runs out.
    found = {n.name: audit.finding(n) for n in dict.fromkeys([*required, *NOTIONS.values()])}
    findings, names = {name: found[name] for name in NOTIONS}, [n.name for n in required]
    leftover = oracle.all_goods.difference(*bundles)
    faults = [f"{name} does not hold" for name in names if findings[name].holds is False]
    broken = [breach.description for breach in breaches(instance, bundles)]
    if broken:
        more = len(broken) - SHOWN_VIOLATIONS
        faults += broken[:SHOWN_VIOLATIONS] + [f"{more} more constraints are broken"] * (more > 0)
    if leftover and not oracle.may_discard and not instance.constraints:
        faults.append(f"nobody receives {show_bundle(leftover, instance.goods)}")
    for name in names:
        if findings[name].holds is None and not faults:
            raise TooLargeError(f"{name} could not be decided: {findings[name].remark}")
    passed = names + ["the constraints"] * bool(instance.constraints)
    verdict = f"Failed: {'; '.join(faults)}." if faults else f"Passed: {', '.join(passed)}."
    result = conclude(
        oracle, valued, [verdict], [] if broken else [bound], None if faults else names[0]
    )
    if as_json:
        checks = {name: _as_dict(finding, instance) for name, finding in findings.items()}
        extras = {"broken_constraints": broken} if instance.constraints else {}
        print_json(result.to_dict() | {"passed": not faults, "checks": checks} | extras)
    else:
        print_opening(instance)
        rows = (_as_row(name, finding) for name, finding in findings.items())
        print_table(("Notion", "Holds", "Ratio", "Violations"), rows)
        notes = [
            note
            for note in summary(result) + details(result)
            if note[0] in (WORDS[oracle.nature].welfare, "Queries")
        ]
        legend = ("Ratio", "The least value over what the notion requires.")
        print_notes([*[legend] * (not oracle.has_chores), *notes, ("Check", verdict)])
    for warning in result.warnings:
        tell("warning", warning)
    return not faults


def _as_row(notion: str, finding: Finding) -> tuple[str, ...]:
    if finding.verdict is None:
        return notion, "unknown", "", finding.remark
    witnesses = finding.verdict.witnesses
    shown = [str(witness) for witness in witnesses[:SHOWN_VIOLATIONS]]
    if len(witnesses) > len(shown):
        shown.append(f"and {len(witnesses) - len(shown)} more")
    ratio = " to ".join(dict.fromkeys(map(_rounded_down, finding.ratio_range or ())))
    return notion, "yes" if finding.holds else "no", ratio or "-", "; ".join(shown)


def _rounded_down(ratio: Number) -> str:
    """Down, so that a near miss never reads as 1."""
    return show(Fraction(math.floor(ratio * 1000), 1000)) if ratio < math.inf else "inf"


def _as_dict(finding: Finding, instance: Instance) -> dict[str, Any]:
    finite = finding.ratio_range is not None and finding.ratio_range[1] < math.inf
    low, high = map(json_number, finding.ratio_range or ()) if finite else (None, None)
    violations = [
        {
            "agent": instance.agents[witness.agent],
            "other": None if witness.other is None else instance.agents[witness.other],
            "good": None if witness.good is None else instance.goods[witness.good],
            "value": json_number(witness.value),
            "required": json_number(witness.required),
        }
        for witness in (() if finding.verdict is None else finding.verdict.witnesses)
    ]
    return {
        "holds": finding.holds,
        "ratio": low,
        "ratio_upper_bound": high,
        "violations": violations,
        "remark": finding.remark,
    }
