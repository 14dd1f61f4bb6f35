"""Additive values in plain JSON: agent → good → value, or a list of rows."""

from typing import Any

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.json_files.text import expect, json_value, tidy_keys
from fairoracle.formats.options import PLAIN, Options
from fairoracle.formats.rankings import warn_of_rankings
from fairoracle.oracles.instance import Instance


def json_table_instance(
    document: Any, options: Options = PLAIN, may_be_ranks: bool = False
) -> Instance:
    nulls: list[str] = []

    def value(raw: Any, agent: object, good: object) -> Number:
        if type(raw) is int and raw >= 0:
            return raw
        place = f"agent {agent!r}, good {good!r}"
        if options.negative and str(raw).startswith("-"):
            return -json_value(raw[1:] if isinstance(raw, str) else -raw, place)
        if raw is None and not options.costs:
            nulls.append(place)
            return 0
        return json_value(raw, place)

    def row_of(agent: object, raw: Any) -> Any:
        if isinstance(raw, dict):
            return {good: value(entry, agent, good) for good, entry in tidy_keys(raw).items()}
        return [value(e, agent, g) for g, e in enumerate(expect(raw, list, f"agent {agent!r}"))]

    table: Any
    if isinstance(document, dict):
        table = {agent: row_of(agent, raw) for agent, raw in tidy_keys(document).items()}
        rows = list(table.values())
    elif isinstance(document, list):
        table = rows = [row_of(agent, raw) for agent, raw in enumerate(document)]
    else:
        raise InputError('expected an object like {"Ann": {"piano": 7}}, or a list of rows')
    require_size(len(rows), len({good for row in rows if isinstance(row, dict) for good in row}))
    if nulls:
        note(f"null was read as 0 in {len(nulls)} of the values, first at {nulls[0]}")
    if may_be_ranks and not options.costs:
        warn_of_rankings([row.values() if isinstance(row, dict) else row for row in rows])
    return options.instance(table)
