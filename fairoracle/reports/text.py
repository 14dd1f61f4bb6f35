"""Results, as the terminal shows them."""

from collections.abc import Sequence

from fairoracle.arithmetic import brief
from fairoracle.oracles.instance import Instance
from fairoracle.reports.assignments import Assignments, with_bid
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.reports.understood import print_opening
from fairoracle.results.result import DETAILS, Result, details, summary, words_of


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
    words = words_of(result)
    if any(len(owners) > 1 for owners in assignments.by_good.values()):
        by_good = (
            (good, str(len(held)), ", ".join(with_bid(a.agent, a.bid) for a in held) or "(nobody)")
            for good, held in assignments.by_good.items()
        )
        print_table((words.item.title(), "Copies", "Owners"), by_good, ["Copies"])
        print()
    by_agent = (
        (
            name,
            words.amount(value),
            str(len(held)),
            ", ".join(with_bid(a.good, a.bid) for a in held) or "(nothing)",
        )
        for (name, held), value in zip(assignments.by_agent.items(), result.values, strict=True)
    )
    amounts = [words.value.title(), "Load"]
    print_table(("Agent", *amounts, f"{words.item.title()}s"), by_agent, amounts)


def _print_shares(result: Result, winners_only: bool) -> None:
    words, payments = words_of(result), result.payments or ()
    amounts = {words.value.title(): list(map(words.amount, result.values))}
    if any(payment < 0 for payment in payments):
        for label, sign in (("Pays", 1), ("Receives", -1)):
            amounts[label] = [brief(sign * p) if sign * p > 0 else "" for p in payments]
    elif payments:
        amounts["Pays"] = list(map(brief, payments))
    rows = (
        (name, *(column[agent] for column in amounts.values()), ", ".join(goods) or "(nothing)")
        for agent, (name, goods) in enumerate(result.by_name().items())
        if goods or not winners_only
    )
    headers = "Winner" if winners_only else "Agent", *amounts, f"{words.item.title()}s"
    print_table(headers, rows, list(amounts))
