"""Results, as the terminal shows them."""

from fairoracle.arithmetic import show
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.results.result import Result, summary


def report(result: Result, as_json: bool, winners_only: bool = False) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        _print_report(result, winners_only)
    for warning in result.warnings:
        tell("warning", warning)


def _print_report(result: Result, winners_only: bool) -> None:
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
    print_notes(summary(result))
