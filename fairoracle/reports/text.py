"""Results, as the terminal shows them."""

from collections.abc import Sequence

from fairoracle.arithmetic import show
from fairoracle.oracles.instance import Instance
from fairoracle.reports.assignments import Assignments, with_bid
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.reports.understood import print_opening
from fairoracle.results.result import DETAILS, Result, details, summary


def report(
    instance: Instance,
    result: Result,
    as_json: bool,
    winners_only: bool = False,
    hints: Sequence[tuple[str, str]] = (),
) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print_opening(instance)
        overview = []
        if instance.constraints and result.payments is None:
            assignments = Assignments(instance, result)
            _print_assignments(assignments, result)
            overview = assignments.overview
        else:
            _print_shares(result, winners_only)
        print_notes([*overview, *summary(result), *hints])
        print_notes(details(result), DETAILS)
    for warning in result.warnings:
        tell("warning", warning)


def _print_assignments(assignments: Assignments, result: Result) -> None:
    if any(len(owners) > 1 for owners in assignments.by_good.values()):
        by_good = (
            (good, str(len(held)), ", ".join(with_bid(a.agent, a.bid) for a in held) or "(nobody)")
            for good, held in assignments.by_good.items()
        )
        print_table(("Good", "Copies", "Owners"), by_good, ["Copies"])
        print()
    by_agent = (
        (
            name,
            show(value),
            str(len(held)),
            ", ".join(with_bid(a.good, a.bid) for a in held) or "(nothing)",
        )
        for (name, held), value in zip(assignments.by_agent.items(), result.values, strict=True)
    )
    print_table(("Agent", "Value", "Load", "Goods"), by_agent, ["Value", "Load"])


def _print_shares(result: Result, winners_only: bool) -> None:
    amounts = {"Value": result.values, **({"Pays": result.payments} if result.payments else {})}
    rows = (
        (
            name,
            *(show(column[agent]) for column in amounts.values()),
            ", ".join(goods) or "(nothing)",
        )
        for agent, (name, goods) in enumerate(result.by_name().items())
        if goods or not winners_only
    )
    print_table(("Winner" if winners_only else "Agent", *amounts, "Goods"), rows, list(amounts))
