"""The notions side by side: on the terminal, as files, and as a one-line hint."""

import json
from pathlib import Path

from fairoracle.arithmetic import brief, ratio, size_of, total
from fairoracle.errors import LimitError
from fairoracle.fairness.catalogue import NOTIONS, notion_named
from fairoracle.fairness.checking import check
from fairoracle.formats.files import write_atomically
from fairoracle.formats.tables.spreadsheet_text import csv_text
from fairoracle.oracles.chores import Nature
from fairoracle.oracles.instance import Instance
from fairoracle.reports.explanations import objective_promise
from fairoracle.reports.page import rendered
from fairoracle.reports.terminal import print_json, print_notes, print_table
from fairoracle.results.result import Result, words_of
from fairoracle.search.best_fair import STRONGEST, allocate
from fairoracle.search.tradeoffs import Tradeoff, Tradeoffs, headers, nature_compared, row_cells

# A hint must not make the user wait.
_HINT_CELLS, _HINT_SECONDS = 200, 1.0


def _legend(tradeoffs: Tradeoffs) -> str:
    if nature_compared(tradeoffs) == "chores":
        return (
            "Total is the sum of everyone's costs, and Extra how much more that is than in the "
            "first row. Highest is the most that anyone bears."
        )
    return (
        "Welfare is the sum of everyone's values, and Cost the part of it that is given up against "
        "the first row. Least is the lowest value that anyone gets."
    )


def report_tradeoffs(tradeoffs: Tradeoffs, as_json: bool) -> None:
    if as_json:
        print_json(tradeoffs.to_dict())
    else:
        print_table(headers(tradeoffs), map(row_cells, tradeoffs.rows), headers(tradeoffs)[2:5])
        print_notes([("Columns", _legend(tradeoffs))])


def write_tradeoffs(tradeoffs: Tradeoffs, path: Path, title: str) -> None:
    rows = [row_cells(row, pairs=100) for row in tradeoffs.rows]
    if path.suffix.lower() == ".json":
        content = json.dumps(tradeoffs.to_dict(), indent=2, ensure_ascii=False) + "\n"
    elif path.suffix.lower() == ".csv":
        content = csv_text([[header.lower() for header in headers(tradeoffs)], *map(list, rows)])
    else:
        options = [
            {
                "cells": cells,
                "promise": _promise(row, nature_compared(tradeoffs)),
                "shares": row.result and row.result.by_name(),
            }
            for row, cells in zip(tradeoffs.rows, rows, strict=True)
        ]
        content = rendered(
            "tradeoffs.html",
            title=title,
            headers=headers(tradeoffs),
            options=options,
            legend=_legend(tradeoffs),
        )
    write_atomically(path, content)


def _promise(row: Tradeoff, nature: Nature) -> str:
    if row.fairness is None:
        aim = "least cost" if nature == "chores" else "highest welfare"
        return f"The {aim}, with no fairness asked."
    return (row.result and objective_promise(row.result)) or NOTIONS[row.fairness].promise_for(
        nature
    )


def fairer_option(instance: Instance, result: Result, seed: int) -> str | None:
    """For a small table: a stronger notion than the result happens to meet, and its cost."""
    if instance.kind != "additive" or instance.num_agents * instance.num_goods > _HINT_CELLS:
        return None
    try:
        fairer = allocate(instance, STRONGEST, seed=seed, time_limit=_HINT_SECONDS, progress=False)
    except LimitError:
        return None
    notion = notion_named(fairer.fairness)
    if check(instance, result.bundles, notion):
        return None
    loss = max(total([result.welfare, -fairer.welfare]), 0)
    words, change = words_of(result), "more" if instance.nature == "chores" else "less"
    part = f"{100 * ratio(loss, size_of(result.welfare)):.1f}%" if result.welfare else brief(loss)
    amount = f"{words.welfare.lower()} {words.amount(fairer.welfare)}"
    difference = f"{part} {change}" if loss else "the same"
    return f"--fairness {notion.name} is possible, at {amount} ({difference})."
