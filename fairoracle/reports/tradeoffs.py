"""The notions side by side: on the terminal, as files, and as a one-line hint."""

import json
from pathlib import Path

from fairoracle.arithmetic import ratio, show, total
from fairoracle.errors import LimitError
from fairoracle.fairness.catalogue import NOTIONS, notion_named
from fairoracle.fairness.checking import check
from fairoracle.formats.files import write_atomically
from fairoracle.formats.tables.spreadsheet_text import csv_text
from fairoracle.oracles.instance import Instance
from fairoracle.reports.explanations import OBJECTIVE_PROMISES
from fairoracle.reports.page import rendered
from fairoracle.reports.terminal import print_json, print_notes, print_table
from fairoracle.results.result import Result
from fairoracle.search.best_fair import STRONGEST, allocate
from fairoracle.search.tradeoffs import TRADEOFF_HEADERS, Tradeoff, Tradeoffs, row_cells

# A hint must not make the user wait.
_HINT_CELLS, _HINT_SECONDS = 200, 1.0


_LEGEND = (
    "Welfare is the sum of everyone's values, and Cost the part of it that is given up against the "
    "first row. Least is the lowest value that anyone gets."
)


def report_tradeoffs(tradeoffs: Tradeoffs, as_json: bool) -> None:
    if as_json:
        print_json(tradeoffs.to_dict())
    else:
        print_table(TRADEOFF_HEADERS, map(row_cells, tradeoffs.rows), TRADEOFF_HEADERS[2:5])
        print_notes([("Columns", _LEGEND)])


def write_tradeoffs(tradeoffs: Tradeoffs, path: Path, title: str) -> None:
    rows = [row_cells(row, pairs=100) for row in tradeoffs.rows]
    if path.suffix.lower() == ".json":
        content = json.dumps(tradeoffs.to_dict(), indent=2, ensure_ascii=False) + "\n"
    elif path.suffix.lower() == ".csv":
        content = csv_text([[header.lower() for header in TRADEOFF_HEADERS], *map(list, rows)])
    else:
        options = [
            {
                "cells": cells,
                "promise": _promise(row),
                "shares": row.result and row.result.by_name(),
            }
            for row, cells in zip(tradeoffs.rows, rows, strict=True)
        ]
        content = rendered(
            "tradeoffs.html", title=title, headers=TRADEOFF_HEADERS, options=options, legend=_LEGEND
        )
    write_atomically(path, content)


def _promise(row: Tradeoff) -> str:
    if row.fairness is None:
        return "The highest welfare, with no fairness asked."
    return OBJECTIVE_PROMISES.get(row.objective) or NOTIONS[row.fairness].promise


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
    cost = f"{100 * ratio(loss, result.welfare):.1f}% less" if loss else "the same"
    return f"--fairness {notion.name} is possible, at welfare {show(fairer.welfare)} ({cost})."
