"""The options that say how to read FILE."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from fairoracle.arithmetic import Number
from fairoracle.cli.models import load_model, model_path, spectrum_named
from fairoracle.errors import InputError
from fairoracle.formats import read
from fairoracle.formats.numerals import parse_exact
from fairoracle.formats.options import LAYOUTS
from fairoracle.oracles import Instance


def _option(help: str, *flags: str) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Reading the file")


@attrs.frozen
class Reading:
    format: Annotated[str | None, _option("The format, if not the extension.")] = None
    encoding: Annotated[str | None, _option("The text encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, _option("For workbooks: the sheet's name.")] = None
    layout: Annotated[str | None, _option(f"For tables: {', '.join(LAYOUTS)}.")] = None
    agent_column: Annotated[
        list[str] | None,
        _option("The agents' column: a heading, or a number from 1. Repeat it to join several."),
    ] = None
    good_column: Annotated[str | None, _option("The goods' column in a long table.")] = None
    value_column: Annotated[str | None, _option("The values' column in a long table.")] = None
    skip_columns: Annotated[
        list[str] | None, _option("Columns to leave out, separated by commas. May be repeated.")
    ] = None
    skip_rows: Annotated[
        list[str] | None,
        _option("Rows to leave out, by number or name, separated by commas. May be repeated."),
    ] = None
    goods_file: Annotated[
        str | None, _option("A file or sheet with a row for each good: capacities and groups.")
    ] = None
    agents_file: Annotated[
        str | None, _option("A file or sheet with a row for each agent: loads and groups.")
    ] = None
    ranks: Annotated[
        bool | None, _option("Whether the numbers are ranks, with 1 best.", "--ranks/--no-ranks")
    ] = None
    scores: Annotated[
        str | None,
        _option(
            "The value of each rank, as in 5,2,1, or of words, as in yes=2,maybe=1,no=conflict."
        ),
    ] = None
    negative: Annotated[
        str | None, _option("What a negative value means: chore, zero or conflict.")
    ] = None
    conflict_below: Annotated[str | None, _option("A value below this means never.")] = None
    costs: Annotated[
        bool | None,
        _option("Whether the numbers are costs, with lower better.", "--costs/--no-costs"),
    ] = None
    decimal: Annotated[str | None, _option("For tables: the decimal mark, '.' or ','.")] = None
    num_goods: Annotated[int | None, _option("For CATS: the number of real goods.")] = None

    @property
    def rosters(self) -> tuple[str | None, ...]:
        return self.goods_file, self.agents_file

    def load(self, file: Path) -> Instance:
        given = {
            name: value for name, value in attrs.asdict(self).items() if value not in (None, [])
        }
        model, sale = model_path(file), spectrum_named(file)
        if given and (model or sale):
            raise InputError(f"{file} is run, not read, so the options for reading do not apply")
        if sale:
            return sale
        if model:
            with redirect_stdout(sys.stderr):
                return load_model(*model)
        if self.scores is not None:
            given["scores"] = named_numbers(self.scores, "--scores", "yes=2,no=0", "conflict")
        if self.conflict_below is not None:
            given["conflict_below"] = signed_number(self.conflict_below, "--conflict-below")
        for name in given.keys() & {"skip_columns", "skip_rows"}:
            given[name] = [part.strip() for entry in given[name] for part in entry.split(",")]
        return read(file, **given)


def signed_number(text: str, flag: str) -> Number:
    try:
        return -parse_exact(text[1:]) if text.startswith("-") else parse_exact(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def named_numbers(text: str, flag: str, example: str, word: str | None = None) -> Any:
    """A list or a mapping. In a mapping, `word` may stand for a number."""
    entries = [entry.rpartition("=") for entry in text.split(",")]
    try:
        numbers = [
            word if name and number.strip().lower() == word else parse_exact(number.strip())
            for name, _, number in entries
        ]
    except InputError as error:
        remedy = f"; to forbid what a word marks, write WORD={word}" * bool(word and "=" in text)
        raise InputError(f"{flag}: {error}{remedy}") from None
    words = [name.strip() for name, _, _ in entries]
    if any(words) and not all(words):
        raise InputError(f"{flag}: give a word for every number, as in {example}, or for none")
    return dict(zip(words, numbers, strict=True)) if any(words) else numbers
