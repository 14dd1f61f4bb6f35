"""Results, as the terminal shows them."""

from fairoracle.arithmetic import show
from fairoracle.cli.terminal import print_json, print_notes, print_table, tell
from fairoracle.oracles.result import Result, summary


def report(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        rows = (
            (agent, show(value), ", ".join(goods) or "(nothing)")
            for (agent, goods), value in zip(result.by_name().items(), result.values, strict=True)
        )
        print_table(("Agent", "Value", "Goods"), rows, numeric=("Value",))
        print_notes(summary(result))
    for warning in result.warnings:
        tell("warning", warning)
