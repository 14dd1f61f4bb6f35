"""CSV in which a spreadsheet takes no name for a formula."""

import csv
import io
from collections.abc import Iterable

# A spreadsheet runs a cell that starts with one of these. The apostrophe is the escape itself.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_escaped(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _escaped(text: str) -> str:
    return "'" + text if _is_risky(text) else text


def unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _is_risky(cell[1:]) else cell


def _is_risky(text: str) -> bool:
    return text.lstrip(" \n").startswith(_FORMULA_STARTS)
