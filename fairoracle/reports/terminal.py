"""Writing to the terminal. Users' text is never read as markup or as control codes."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fairoracle.oracles.names import printable


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def with_flags(message: str) -> str:
    """The library's options, spelled as the command line takes them."""
    message = message.replace("turn the `ranks` option off", "set --no-ranks")
    return re.sub(r"the `(\w+)` option", lambda name: f"--{name[1].replace('_', '-')}", message)


def print_paragraph(text: str) -> None:
    _print_trimmed(plain(text))
    sys.stdout.write("\n")


def tell(label: str, message: str) -> None:
    """One line on standard error."""
    message = with_flags(message)
    style = "bold red" if label == "error" else "yellow"
    console(stderr=True).print(Text.assemble((f"{label}: ", style), plain(message)), soft_wrap=True)


def print_json(document: dict[str, Any]) -> None:
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[str] = ()
) -> None:
    table = Table(box=None, pad_edge=False)
    for header in headers:
        table.add_column(
            plain(header), justify="right" if header in numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(plain, row))
    _print_trimmed(table)


def print_notes(
    notes: Iterable[tuple[str, str]], heading: str = "", is_first: bool = False
) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in notes:
        grid.add_row(plain(label), plain(text))
    sys.stdout.write("\n" * (not is_first))
    if heading:
        _print_trimmed(plain(heading, "underline"))
    _print_trimmed(grid)
    sys.stdout.write("\n" * is_first)


def _print_trimmed(table: Table | Text) -> None:
    out = console()
    with out.capture() as captured:
        out.print(table)
    sys.stdout.writelines(line.rstrip() + "\n" for line in captured.get().splitlines())
