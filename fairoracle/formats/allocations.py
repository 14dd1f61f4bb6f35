"""Reads anyone's allocation, and writes ours as JSON or CSV."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fairoracle.arithmetic import json_number
from fairoracle.errors import InputError
from fairoracle.formats.files import about, decode, note, read_bytes, tidy
from fairoracle.formats.json_files.text import expect, parse_json, require_version
from fairoracle.formats.tables.grid import Grid, split_delimited
from fairoracle.formats.tables.spreadsheet_text import csv_text, unescaped
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.names import first_few
from fairoracle.results.result import RESULT_FORMAT, RESULT_VERSION, Result

CSV_VERSION = 1


class StoredAllocation(NamedTuple):
    bundles: tuple[Bundle, ...]
    fairness: str | None
    """The notion that the file says it meets."""


def read_allocation(path: str | os.PathLike[str], instance: Instance) -> StoredAllocation:
    """A stored result, JSON from agents to lists of goods, or a table of agent and good."""
    with about(path) as file:
        given, fairness = _from_file(file, instance)
        bundles = instance.constrained().bundles(given)
        try:
            return StoredAllocation(instance.bundles(bundles), fairness)
        except InputError as error:
            raise InputError(f"{error}; if it has copies, repeat --copies and the like") from None


def with_fixed(instance: Instance, path: str | os.PathLike[str]) -> Instance:
    """An earlier allocation stays, as far as its agents and goods still take part."""
    with about(path) as file:
        given, _ = _from_file(file, instance)
        if isinstance(given, dict) and all(isinstance(own, list) for own in given.values()):
            goods = set(instance.goods)
            gone = [agent for agent in given if agent not in instance.agents]
            gone += [
                g for own in given.values() for g in own if isinstance(g, str) and g not in goods
            ]
            kept = {
                a: [g for g in own if g not in gone] for a, own in given.items() if a not in gone
            }
            if gone and not any(kept.values()):
                raise InputError(f"there is no agent or good {gone[0]!r}")
            if gone:
                names = first_few(list(map(repr, dict.fromkeys(gone))))
                note(f"{path}: nothing was fixed for {names}, which the instance does not have")
            given = kept
        return instance.constrained(fixed=given)


def _from_file(file: Path, instance: Instance) -> tuple[Any, str | None]:
    text = decode(read_bytes(file))
    if file.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
        given, fairness = _from_json(parse_json(text))
    else:
        given, fairness = _from_table(split_delimited(text), instance)
    return _matched(given, instance), fairness


def _from_json(document: Any) -> tuple[Any, str | None]:
    if not isinstance(document, dict) or not isinstance(document.get("allocation"), dict):
        return document, None
    if document.get("format") == RESULT_FORMAT:
        require_version(document, RESULT_VERSION)
    fairness = document.get("fairness")
    return document["allocation"], None if fairness is None else expect(fairness, str, '"fairness"')


def _from_table(grid: Grid, instance: Instance) -> tuple[dict[str, list[str]], str | None]:
    rows, settings = grid.rows, {}
    header = [cell.lower() for cell in rows[0].cells] if rows else []
    has_header = {"agent", "good"} <= set(header)
    if has_header or (rows and rows[0].at(0) not in instance.agents):
        if not has_header:
            raise InputError(
                f"row {rows[0].number}: {rows[0].at(0)!r} is no agent, and the row is no header "
                "with the columns agent and good"
            )
        rows = rows[1:]
        settings = dict(zip(header, rows[0].cells, strict=False)) if rows else {}
    else:
        header = ["agent", "good"]
    if (version := settings.get("version", "1")) != str(CSV_VERSION):
        require_version({"version": int(version) if version.isdecimal() else version}, CSV_VERSION)
    given: dict[str, list[str]] = {}
    for row in rows:
        if any(row.cells[len(header) :]):
            raise InputError(f"row {row.number} has more cells than columns; give each good a row")
        agent, good = (row.at(header.index(column)) for column in ("agent", "good"))
        if "version" in settings:
            agent, good = unescaped(agent), unescaped(good)
            if not agent and "" not in instance.agents:
                continue  # A good that nobody received.
        given.setdefault(agent, []).extend([good] if good else [])
    return given, settings.get("fairness") or None


def _matched(given: Any, instance: Instance) -> Any:
    """The allocation with each name spelled as the instance spells it, stray spaces aside."""
    agents, goods = _Spelling(instance.agents), _Spelling(instance.goods)

    def bundle(raw: Any) -> Any:
        return [goods.of(good) for good in raw] if isinstance(raw, list) else raw

    if isinstance(given, dict):
        matched = {agents.of(agent): bundle(raw) for agent, raw in given.items()}
        if len(matched) < len(given):
            raise InputError("an agent is listed twice, with different spacing")
        return matched
    return list(map(bundle, expect(given, list, "an allocation that is no object")))


class _Spelling:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = {tidy(name): name for name in names} | {name: name for name in names}

    def of(self, raw: Any) -> Any:
        if isinstance(raw, str):
            return self._names.get(raw) or self._names.get(tidy(raw), raw)
        if type(raw) is int and str(raw) in self._names:
            return str(raw)  # Where names are numbers, a number is a name and not an index.
        return raw


def result_json(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def result_csv(
    result: Result, details: Mapping[tuple[str, str], tuple[object, str]] | None = None
) -> str:
    """One row per assignment, and one for each agent or good that has none.

    `details` adds each agent's value and bid for the good.
    """
    rows: list[list[object]] = [["agent", "good", "bundle_value", "payment", "fairness", "version"]]
    for agent, (name, goods) in enumerate(result.by_name().items()):
        payment = None if result.payments is None else json_number(result.payments[agent])
        numbers = [json_number(result.values[agent]), payment]
        rows += [[name, good, *numbers, result.fairness, CSV_VERSION] for good in goods or [""]]
    for good in sorted(result.unallocated) if result.fairness else ():
        rows.append([None, result.goods[good], None, None, result.fairness, CSV_VERSION])
    if details is not None:
        rows[0] += ["value", "bid"]
        for row in rows[1:]:
            row += details.get((str(row[0]), str(row[1])), (None, None))
    return csv_text(rows)
