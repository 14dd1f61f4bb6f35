"""Results, as the terminal shows them."""

from collections.abc import Iterable, Sequence

from fairoracle.arithmetic import brief
from fairoracle.oracles.instance import Instance
from fairoracle.reports.assignments import Assignments, with_bid
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.reports.understood import print_opening
from fairoracle.results.result import DETAILS, Result, details, summary, words_of

_LONG, _SAMPLE, _MOST_NAMES = 60, 10, 12


def report(
    instance: Instance,
    result: Result,
    as_json: bool,
    winners_only: bool = False,
    hints: Sequence[tuple[str, str]] = (),
    is_saved: bool = False,
) -> None:
    """A long list is cut short only if a file holds all of it."""
    if as_json:
        print_json(result.to_dict())
    else:
        print_opening(instance)
        notes = [*summary(result), *hints]
        if (instance.constraints or instance.ranks) and result.payments is None:
            assignments = Assignments(instance, result)
            print_notes(assignments.overview(_MOST_NAMES), is_first=True)
            _print_assignments(assignments, result, is_saved)
            notes = [note for note in notes if note[0] != "Unallocated"]
        else:
            _print_shares(result, winners_only, is_saved)
        print_notes(notes)
        print_notes(details(result), DETAILS)
    for warning in result.warnings:
        tell("warning", warning)


def _print_agents(
    headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[str], is_saved: bool
) -> None:
    shown = list(rows)
    is_cut = is_saved and len(shown) > _LONG
    print_table(headers, shown[:_SAMPLE] if is_cut else shown, numeric)
    if is_cut:
        print(f"... and {len(shown) - _SAMPLE:,} more, which the written file lists")


def _print_assignments(assignments: Assignments, result: Result, is_saved: bool) -> None:
    words = words_of(result)
    is_short = max(len(result.agents), len(result.goods)) <= _LONG
    if is_short and any(len(owners) > 1 for owners in assignments.by_good.values()):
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
    _print_agents(("Agent", *amounts, f"{words.item.title()}s"), by_agent, amounts, is_saved)


def _print_shares(result: Result, winners_only: bool, is_saved: bool) -> None:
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
    _print_agents(headers, rows, list(amounts), is_saved)
