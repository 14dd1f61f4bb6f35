"""`fairoracle check`."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from fairoracle.arithmetic import Number, json_number, show
from fairoracle.cli import options
from fairoracle.errors import InputError, TooLargeError
from fairoracle.fairness.audit import NOTIONS, Audit, Finding
from fairoracle.formats.allocations import read_allocation
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import show_bundle
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.results.allocation import Allocation
from fairoracle.results.bounds import totals_bound
from fairoracle.results.conclusion import conclude
from fairoracle.results.result import summary

CHECK_FAILED = 1
SHOWN_VIOLATIONS = 3

_Allocation = Annotated[
    Path,
    typer.Argument(
        metavar="ALLOCATION",
        help="A stored result, JSON from agents to lists of goods, or a CSV of agent and good.",
        readable=False,
    ),
]
_Required = Annotated[
    list[str] | None,
    typer.Option(
        "--fairness",
        help=f"What must hold for exit status 0; may be repeated: {', '.join(NOTIONS)}. "
        "By default, what the stored result claims, or else ef1.",
    ),
]


def check_command(
    file: options.File,
    allocation: _Allocation,
    required: _Required = None,
    scale: options.Scale = False,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
    layout: options.Layout = None,
    decimal: options.DecimalMark = None,
    sheet: options.Sheet = None,
    scores: options.Scores = None,
    time_limit: options.TimeLimit = None,
) -> None:
    """Audit ALLOCATION against every fairness notion, for the values in FILE."""
    instance = options.load(file, format, encoding, layout, decimal, sheet, scores, scale)
    bundles, claimed = read_allocation(allocation, instance)
    required = required or [claimed or "ef1"]
    if unknown := set(required) - set(NOTIONS):
        raise InputError(f"fairness must be one of {', '.join(NOTIONS)}, not {min(unknown)!r}")
    oracle = Oracle(instance, time_limit=time_limit)
    valued, bound, audit = (
        Allocation.of(oracle, bundles),
        totals_bound(oracle),
        Audit(oracle, bundles),
    )
    findings = {notion: audit.finding(notion) for notion in dict.fromkeys([*required, *NOTIONS])}
    findings = {notion: findings[notion] for notion in NOTIONS}
    leftover = oracle.all_goods.difference(*bundles)
    faults = [f"{notion} does not hold" for notion in required if findings[notion].holds is False]
    if leftover:
        faults.append(f"nobody receives {show_bundle(leftover, instance.goods)}")
    for notion in required:
        if findings[notion].holds is None and not faults:
            raise TooLargeError(f"{notion} could not be decided: {findings[notion].remark}")
    verdict = f"Failed: {'; '.join(faults)}." if faults else f"Passed: {', '.join(required)}."
    result = conclude(oracle, valued, [verdict], [bound], None if faults else required[0])
    if as_json:
        checks = {notion: _as_dict(finding, instance) for notion, finding in findings.items()}
        unallocated = [instance.goods[good] for good in sorted(leftover)]
        print_json(
            result.to_dict() | {"passed": not faults, "unallocated": unallocated, "checks": checks}
        )
    else:
        rows = (_as_row(notion, finding) for notion, finding in findings.items())
        print_table(("Notion", "Holds", "Ratio", "Violations"), rows)
        welfare, *_, queries = summary(result)
        print_notes(
            [
                ("Ratio", "The least value over what the notion requires."),
                welfare,
                queries,
                ("Check", verdict),
            ]
        )
    for warning in result.warnings:
        tell("warning", warning)
    if faults:
        raise typer.Exit(CHECK_FAILED)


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
