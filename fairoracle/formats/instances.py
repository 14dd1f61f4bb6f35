"""Reads and writes instances, choosing the format by the file's extension."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.cats import cats_instance, looks_like_cats
from fairoracle.formats.files import decode, read_bytes, write_atomically
from fairoracle.formats.json_files.fairpyx import fairpyx_instance, looks_like_fairpyx
from fairoracle.formats.json_files.plain import json_table_instance
from fairoracle.formats.json_files.stored import INSTANCE_FORMAT, instance_text, stored_instance
from fairoracle.formats.json_files.text import parse_json
from fairoracle.formats.preflib import PREFLIB_TYPES, preflib_instance
from fairoracle.formats.tables.grid import split_delimited
from fairoracle.formats.tables.layouts import LAYOUTS, table_instance
from fairoracle.formats.tables.workbook import workbook_grid
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import Weights

TABLE_FORMATS = ("csv", "tsv", "txt", "xlsx")
FORMATS = (*TABLE_FORMATS, "json", *PREFLIB_TYPES, "cats")


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    scores: Iterable[Number] | None = None,
) -> Instance:
    """Read an instance from a CSV, TSV, xlsx, JSON, PrefLib or CATS file, with exact decimals.

    `format` stands in for the extension, and `encoding` for its detection. For tables, `layout` is
    "agents-in-rows", "goods-in-rows", "matrix" or "long", `decimal` is "." or ",", and `sheet`
    names one in a workbook. For PrefLib, `scores` gives each category's or rank's value in order.

    What is wrong or ambiguous raises InputError. What had to be interpreted, such as an empty
    cell, gives a FairOracleWarning.
    """
    with about(path) as file:
        format = (format or file.suffix).lower().removeprefix(".")
        data = read_bytes(file)
        if format not in FORMATS:
            raise InputError(
                f"the format {format!r} is not one of {', '.join(FORMATS)}; rename the file, or "
                "set the `format` option"
            )
        _check_option("layout", layout, format in TABLE_FORMATS, LAYOUTS)
        _check_option("decimal", decimal, format in TABLE_FORMATS, (".", ","))
        _check_option("scores", scores, format in PREFLIB_TYPES)
        _check_option("sheet", sheet, format == "xlsx")
        _check_option("encoding", encoding, format != "xlsx")
        if format == "xlsx":
            return table_instance(workbook_grid(data, sheet), layout, decimal)
        text = decode(data, encoding)
        if format == "cats" or (format == "txt" and looks_like_cats(text)):
            return cats_instance(text)
        if format in TABLE_FORMATS:
            return table_instance(split_delimited(text), layout, decimal)
        if format == "json":
            return _json_instance(text)
        parsed = None if scores is None else Weights.parse(scores, "score {}".format).tolist()
        return preflib_instance(text, format, parsed)


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Store an instance of the built-in families as versioned JSON, which `read` opens."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance and then a path, not {type(instance).__name__}")
    with about(path) as file:
        if file.suffix.lower() != ".json":
            raise InputError("instances are stored as JSON, so the name must end in .json")
        text = instance_text(instance)
    write_atomically(file, text)


@contextmanager
def about(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Put the file's name before every input error of the block."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield Path(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__


def _check_option(name: str, value: object, applies: bool, choices: tuple[str, ...] = ()) -> None:
    if value is None:
        return
    if not applies:
        raise InputError(f"the `{name}` option does not apply to this format")
    if choices and value not in choices:
        raise InputError(
            f"the `{name}` option takes {' or '.join(map(repr, choices))}, not {value!r}"
        )


def _json_instance(text: str) -> Instance:
    document = parse_json(text)
    declared = document.get("format") if isinstance(document, dict) else None
    if declared == INSTANCE_FORMAT:
        return stored_instance(document)
    if isinstance(declared, str):
        raise InputError(f'"format" is {declared!r}, but an instance has {INSTANCE_FORMAT!r}')
    return (fairpyx_instance if looks_like_fairpyx(document) else json_table_instance)(document)
