"""A sheet's hidden rows and columns, of which the readers of workbooks tell nothing."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fairoracle.formats.files import note
from fairoracle.formats.tables.grid import Row, column_letters


class Span(NamedTuple):
    is_rows: bool
    first: int
    """From 1."""
    last: int


def note_hidden(spans: Iterable[Span], rows: list[Row]) -> None:
    """A hidden line may be filtered out for a moment or withdrawn for good, so it is read."""
    used, hidden = {row.number for row in rows}, []
    for is_rows, first, last in spans:
        if is_rows:
            numbers = range(first, min(last, rows[-1].number if rows else 0) + 1)
            hidden += [f"row {number}" for number in numbers if number in used]
        elif any(any(row.cells[first - 1 : last]) for row in rows):
            hidden.append(f"column {column_letters(first - 1)}")
    if hidden:
        more = f" and {len(hidden) - 1} more are" if len(hidden) > 1 else " is"
        note(f"{hidden[0]}{more} hidden, but read like the rest; delete what should not count")


def hidden_in_xlsx(data: bytes, sheet_path: str) -> Iterator[Span]:
    for tag, text in re.findall(rb"<(?:\w+:)?(row|col) ([^<>]*)>", _member(data, sheet_path)):
        fields = _fields(text) if b"hidden" in text else {}
        if fields.get(b"hidden") in (b"1", b"true"):
            ends = (b"r", b"r") if tag == b"row" else (b"min", b"max")
            yield Span(tag == b"row", *(int(fields.get(end, 0)) for end in ends))


def hidden_in_ods(data: bytes, sheet: int) -> Iterator[Span]:
    sheets = _member(data, "content.xml").split(b"<table:table ")[1:]
    passed = {b"row": 0, b"column": 0}
    tags = rb"<table:table-(row|column)((?: [^<>]*)?)/?>"
    for tag, text in re.findall(tags, b"".join(sheets[sheet : sheet + 1])):
        fields, first = _fields(text), passed[tag] + 1
        passed[tag] += int(fields.get(b"repeated", 1))
        if fields.get(b"visibility") in (b"collapse", b"filter"):
            yield Span(tag == b"row", first, passed[tag])


def _fields(tag: bytes) -> dict[bytes, bytes]:
    return dict(re.findall(rb'(\w+)="(\w*)"', tag))


def _member(data: bytes, path: str) -> bytes:
    """Empty for xls, which is no archive."""
    if not data.startswith(b"PK"):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(path) if path in archive.namelist() else b""
