"""Reads and writes instances, choosing the format by the file's extension."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from fairoracle.arithmetic import Amount
from fairoracle.errors import InputError
from fairoracle.formats.arrays import npy_instance
from fairoracle.formats.cats import cats_instance, looks_like_cats
from fairoracle.formats.fairpyx import fairpyx_instance, looks_like_fairpyx
from fairoracle.formats.files import about, decode, note, read_bytes, write_atomically
from fairoracle.formats.json_files.plain import json_table_instance
from fairoracle.formats.json_files.records import (
    by_agent_grid,
    is_list_of_objects,
    names_its_agents,
    records_grid,
)
from fairoracle.formats.json_files.stored import INSTANCE_FORMAT, instance_text, stored_instance
from fairoracle.formats.json_files.text import parse_json
from fairoracle.formats.options import TABLE_OPTIONS, Column, Layout, Negative, Options, gist
from fairoracle.formats.preflib import PREFLIB_TYPES, preflib_instance
from fairoracle.formats.rosters.files import RosterFile, with_rosters
from fairoracle.formats.tables.grid import split_delimited
from fairoracle.formats.tables.layouts import table_instance
from fairoracle.formats.workbooks.opening import WORKBOOKS, Workbook
from fairoracle.oracles.access.counted import CountedOracle, instance_of
from fairoracle.oracles.instance import Instance

TEXT_TABLES = ("csv", "tsv", "txt")
FORMATS = (*TEXT_TABLES, *WORKBOOKS, "npy", "json", *PREFLIB_TYPES, "cats")


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    layout: Layout | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    scores: Iterable[Amount] | Mapping[str, Amount | Literal["conflict"]] | None = None,
    agent_column: Column | Iterable[Column] | None = None,
    good_column: Column | None = None,
    value_column: Column | None = None,
    skip_columns: Column | Iterable[Column] | None = None,
    ranks: bool | None = None,
    negative: Negative | None = None,
    num_goods: int | None = None,
    costs: bool | None = None,
    goods_file: str | os.PathLike[str] | None = None,
    agents_file: str | os.PathLike[str] | None = None,
    skip_rows: int | str | Iterable[int | str] | None = None,
    conflict_below: Amount | None = None,
) -> Instance:
    """Read an instance from a table, a workbook, .npy, JSON, PrefLib or CATS, with exact decimals.

    What is wrong or ambiguous raises InputError. What had to be interpreted, such as an empty
    cell, gives a FairOracleWarning. `instance.describe()` says what was understood.

    Args:
        path: The file.
        format: Stands in for the file's extension.
        encoding: The text encoding, if it is not to be detected.
        layout: The shape of a table, if it is not to be detected.
        decimal: The decimal mark in a table.
        sheet: The name of a workbook's sheet.
        scores: A list with each rank's or category's value, or a mapping from words to values. A
            word that maps to "conflict" forbids the assignment.
        agent_column: Where the agents' names are: a heading, or a number from 1. Several columns
            are joined into one name.
        good_column: Where a long table has its goods.
        value_column: Where a long table has its values.
        skip_columns: The columns to leave out.
        ranks: Whether the numbers are ranks, with 1 best. By default the headings decide.
        negative: What a negative number means: "zero", a "conflict" or a "chore". By default it is
            an error.
        num_goods: Corrects the header of a CATS file.
        costs: Whether the numbers are costs of chores. By default they are not, with a warning if
            a heading suggests it.
        goods_file: A second table with a row for each good: capacities, groups and their quotas.
            It is a file, the name of another sheet of this workbook, or "book.xlsx:sheet".
        agents_file: The same, with a row for each agent.
        skip_rows: The rows to leave out: numbers from 1, or names that stand in them.
        conflict_below: A lower value forbids the assignment. Other negative numbers are chores,
            unless `negative` says otherwise.
    """
    with about(path) as file:
        format = (format or file.suffix).lower().removeprefix(".")
        data = read_bytes(file)
        if format not in FORMATS:
            raise InputError(
                f"the format {format!r} is not one of {', '.join(FORMATS)}; rename the file, or "
                "set the `format` option"
            )
        options = Options.checked(
            encoding=encoding,
            sheet=sheet,
            layout=layout,
            decimal=decimal,
            scores=scores,
            ranks=ranks,
            negative=negative,
            agent_column=agent_column,
            good_column=good_column,
            value_column=value_column,
            skip_columns=skip_columns,
            num_goods=num_goods,
            costs=costs,
            skip_rows=skip_rows,
            conflict_below=conflict_below,
        )
        book = Workbook(data, format) if format in WORKBOOKS else None
        rosters = RosterFile.named(goods_file, agents_file, file, book)
        if book is None:
            instance = _parsed(data, format, options)
        else:
            instance = _from_workbook(book, options, [r.sheet for r in rosters if r.book is book])
    if options.says_never and any(instance.conflicts):
        instance = instance.constrained()
    instance = with_rosters(instance, rosters, options)
    _warn_of_like_names(instance)
    return instance


def _from_workbook(book: Workbook, options: Options, taken: list[str | None]) -> Instance:
    options.allow_only("sheet", *TABLE_OPTIONS)
    if options.sheet is not None:
        return table_instance(book.grid(options.sheet), options)
    with book.likeliest(taken, "choose with the `sheet` option") as grid:
        return table_instance(grid, options)


def _parsed(data: bytes, format: str, options: Options) -> Instance:
    if format == "npy":
        options.allow_only("costs", *["negative"] * (options.negative == "chore"))
        return npy_instance(data, options)
    text = decode(data, options.encoding)
    if format == "cats" or (format == "txt" and looks_like_cats(text)):
        options.allow_only("encoding", "num_goods")
        return cats_instance(text, options.num_goods)
    if format in TEXT_TABLES:
        options.allow_only("encoding", *TABLE_OPTIONS)
        return table_instance(split_delimited(text), options)
    if format == "json":
        return _json_instance(parse_json(text), options)
    options.allow_only("encoding", "scores")
    return preflib_instance(text, format, options.scores)


def write(instance: Instance | CountedOracle, path: str | os.PathLike[str]) -> None:
    """Store an instance of the built-in families as versioned JSON, which `read` opens.

    Args:
        instance: What to store.
        path: A name that ends in .json.
    """
    instance = instance_of(instance)
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance and then a path, not {type(instance).__name__}")
    with about(path) as file:
        if file.suffix.lower() != ".json":
            raise InputError("instances are stored as JSON, so the name must end in .json")
        text = instance_text(instance)
    write_atomically(file, text)


def _json_instance(document: Any, options: Options) -> Instance:
    declared = document.get("format") if isinstance(document, dict) else None
    if isinstance(declared, str) and declared != INSTANCE_FORMAT:
        raise InputError(f'"format" is {declared!r}, but an instance has {INSTANCE_FORMAT!r}')
    if declared == INSTANCE_FORMAT or looks_like_fairpyx(document):
        options.allow_only("encoding")
        return (stored_instance if declared == INSTANCE_FORMAT else fairpyx_instance)(document)
    options.allow_only("encoding", *TABLE_OPTIONS)
    for_table = options._replace(decimal=options.decimal or ".")
    if is_list_of_objects(document) and (options.has_table_options or names_its_agents(document)):
        return table_instance(records_grid(document), for_table)
    if found := by_agent_grid(document, options):
        grid, layout = found
        return table_instance(grid, for_table._replace(layout=options.layout or layout))
    options.allow_only("encoding", "costs", *["negative"] * (options.negative == "chore"))
    return json_table_instance(document, options, may_be_ranks=isinstance(document, dict))


def _warn_of_like_names(instance: Instance) -> None:
    for what, names in (("agents", instance.agents), ("goods", instance.goods)):
        spellings: dict[str, str] = {}
        alike = [
            (s, name) for name in names if (s := spellings.setdefault(gist(name), name)) != name
        ]
        if alike:
            more = f", as were {len(alike) - 1} more such pairs" if len(alike) > 1 else ""
            note(
                f"{alike[0][0]!r} and {alike[0][1]!r} were read as two {what}{more}; if they are "
                "one, spell them alike"
            )
