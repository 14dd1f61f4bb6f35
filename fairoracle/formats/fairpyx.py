"""The arguments of fairpyx's `Instance`, as JSON."""

from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import note, tidy
from fairoracle.formats.json_files.plain import json_table_instance
from fairoracle.formats.json_files.records import by_agent_grid
from fairoracle.formats.json_files.text import expect, json_numbers, tidy_keys
from fairoracle.formats.options import PLAIN
from fairoracle.formats.rosters.resizing import resized
from fairoracle.formats.tables.layouts import table_instance
from fairoracle.oracles.instance import Instance

_OPTIONS = {
    "agent_capacities": "max_load",
    "item_capacities": "max_copies",
    "agent_entitlements": "entitlements",
    "agent_conflicts": "forbidden",
    "item_conflicts": "clashes",
}


def looks_like_fairpyx(document: Any) -> bool:
    """A plain table's agent could be called valuations, but her values would be numbers."""
    table = document.get("valuations") if isinstance(document, dict) else None
    rows = table.values() if isinstance(table, dict) else table if isinstance(table, list) else ()
    return any(isinstance(row, dict | list) for row in rows)


def fairpyx_instance(document: dict[str, Any]) -> Instance:
    if unknown := document.keys() - {"valuations", "description", *_OPTIONS}:
        raise InputError(
            f"the key {min(unknown)!r} is not valuations or one of {', '.join(_OPTIONS)}"
        )
    table, seats = document["valuations"], document.get("item_capacities")
    if (choices := by_agent_grid(table, PLAIN)) and choices[1] == "choices":
        instance = table_instance(choices[0], PLAIN._replace(layout="choices"))
        unchosen = (
            [g for g in tidy_keys(seats) if g not in instance.goods]
            if isinstance(seats, dict)
            else []
        )
        instance = resized(instance, instance.agents, [*instance.goods, *unchosen], None)
        return _constrained(instance, document)
    if isinstance(table, dict) and isinstance(seats, dict):
        # A course that nobody rated is known only by its seats.
        first, row = next(iter(table.items()))
        rated = {tidy(good) for row in table.values() if isinstance(row, dict) for good in row}
        if (unrated := set(map(tidy, seats)) - rated) and (
            missing := rated - set(map(tidy, seats))
        ):
            note(
                f'"item_capacities" lists {min(unrated)!r}, which nobody rated, but not '
                f"{min(missing)!r}; check their spelling"
            )
        if isinstance(row, dict):
            table = table | {first: row | {good: 0 for good in seats if tidy(good) not in rated}}
    return _constrained(json_table_instance(table), document)


def _constrained(instance: Instance, document: dict[str, Any]) -> Instance:
    for key, option in _OPTIONS.items():
        try:
            if (raw := document.get(key)) is not None:
                instance = instance.constrained(**{option: _argument(option, raw, instance)})
        except InputError as error:
            raise InputError(f'"{key}": {error}') from None
    return instance


def _argument(option: str, raw: Any, instance: Instance) -> Any:
    raw = tidy_keys(raw) if isinstance(raw, dict) else raw
    if option not in ("forbidden", "clashes"):
        return json_numbers(raw)

    def goods(entry: Any) -> list[Any]:
        names = (tidy(g) if isinstance(g, str) else g for g in expect(entry, list, "an entry"))
        named = (str(g) if str(g) in instance.goods else g for g in names)
        return list({repr(good): good for good in named}.values())

    entries = raw if isinstance(raw, dict) else dict(enumerate(expect(raw, list, "it")))
    if option == "forbidden":
        return {agent: goods(entry) for agent, entry in entries.items()}
    return [
        (good, other) for good, entry in entries.items() for other in goods(entry) if other != good
    ]
