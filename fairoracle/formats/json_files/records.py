"""A JSON list of records, as the rows of a table."""

import json
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import require_size, tidy
from fairoracle.formats.json_files.text import tidy_keys
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import Options
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import Cells
from fairoracle.formats.tables.grid import Grid, Row


def is_list_of_objects(document: Any) -> bool:
    return (
        isinstance(document, list) and bool(document) and all(isinstance(r, dict) for r in document)
    )


def names_its_agents(records: list[dict[str, Any]]) -> bool:
    """Otherwise each object maps goods to values, and the agents are numbered."""
    return any(
        headings.says(headings.AGENT, key) or _is_word(entry) for key, entry in records[0].items()
    ) or all(
        any(headings.says(pattern, key) for key in records[0])
        for pattern in (headings.ANY_AGENT, headings.ANY_GOOD, headings.ANY_VALUE)
    )


def records_grid(records: list[dict[str, Any]]) -> Grid:
    records = list(map(tidy_keys, records))
    keys = list(dict.fromkeys(key for record in records for key in record))
    require_size(*sorted((len(records) // 10, len(keys))))
    rows = [Row(0, keys, keys)]
    for number, record in enumerate(records, 1):
        for key, entry in record.items():
            if isinstance(entry, dict | list):
                raise InputError(f"record {number}, {key!r} must be a number or a text")
        rows.append(Row(number, [_text(record.get(key)) for key in keys], keys))
    return Grid(rows, ",")


def _text(entry: Any) -> str:
    return tidy(entry) if isinstance(entry, str) else "" if entry is None else json.dumps(entry)


def by_agent_grid(document: Any, options: Options) -> tuple[Grid, str] | None:
    """An object of agents as a table with its layout, if it needs more than plain numbers."""
    rows = list(document.values()) if isinstance(document, dict) else []
    if not rows or {type(row) for row in rows} not in ({dict}, {list}):
        return None
    is_listed = isinstance(rows[0], list)
    entries = [entry for row in rows for entry in (row if is_listed else row.values())]
    if not (options.has_table_options or any(map(_is_word, entries))):
        return None
    # A stray word among numbers is a slip, and must not turn them all into names.
    is_value = Cells(options, None).is_value
    are_choices = is_listed and (
        options.layout == "choices"
        or all(entry is None or (_is_word(entry) and not is_value(entry)) for entry in entries)
    )
    if is_listed:
        heading = "Choice {}".format if are_choices else lambda place: f"g{place - 1}"
        rows = [{heading(place): entry for place, entry in enumerate(row, 1)} for row in rows]
    top, *body = records_grid(rows).rows
    keys = ["agent", *top.cells]
    named = zip(body, tidy_keys(document), strict=True)
    table = [Row(0, keys, keys), *(Row(r.number, [name, *r.cells], keys) for r, name in named)]
    return Grid(table, ","), "choices" if are_choices else "agents-in-rows"


def _is_word(entry: Any) -> bool:
    return type(entry) is str and not all(map(is_numeral, entry.strip().split("/")))
