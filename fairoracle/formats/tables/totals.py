"""Keeps a row or column of totals from becoming an agent or a good."""

import re
from collections.abc import Callable, Sequence

from fairoracle.arithmetic import Number, size_of, total
from fairoracle.errors import InputError
from fairoracle.formats.files import note

_SUMMARY = re.compile(
    r"(grand |sub-?|row |column )?"
    r"(totals?|sums?|average|mean|all|summe|gesamt(summe)?|suma|summa|somme|soma|totaal|totale"
    r"|razem|toplam|итого|всего|σύνολο|σ|∑|合計|合计|总计|總計|합계|סה\"כ|المجموع)"
    r"( (points|value|of .*|\(.*\)))?\s*:?",
)
_MENTION = re.compile(r"\b(totals?|sum)\b", re.IGNORECASE)


def names_a_total(name: str) -> bool:
    return _SUMMARY.fullmatch(name.lower()) is not None


def without_totals(
    names: Sequence[str], lines: Sequence[Sequence[Number]], place: Callable[[int], str]
) -> list[int]:
    """The indices of the rows (or columns) that are real, with a note on each one left out."""
    suspects = {index for index, name in enumerate(names) if not name or _MENTION.search(name)}
    suspects |= {index for index, name in enumerate(names) if names_a_total(name)}
    real = [index for index in range(len(names)) if index not in suspects]
    sums = [
        total(line[position] for line in map(lines.__getitem__, real))
        for position in range(len(lines[0]))
    ]
    for index in real if len(real) > 2 and sum(map(bool, sums)) > 1 else ():
        if all(2 * shown == whole for shown, whole in zip(lines[index], sums, strict=True)):
            note(f"{place(index)} equals the sum of the others; if it is a total, delete it")
    kept = list(real)
    for index in sorted(suspects):
        if real and _adds_up(lines[index], sums):
            note(f"{place(index)} holds the totals of the others, and was left out")
        elif names_a_total(names[index]):
            raise InputError(
                f"{place(index)} is named like a summary, but does not hold the totals of the "
                "others; delete it, or rename it if it is real"
            )
        else:
            kept.append(index)
    return sorted(kept)


def _adds_up(line: Sequence[Number], sums: Sequence[Number]) -> bool:
    """True also where a spreadsheet rounded the sums, or left one of them blank."""
    misses = 0
    for shown, actual in zip(line, sums, strict=True):
        if 200 * max(shown - actual, actual - shown) > size_of(actual):
            misses += 1
            if shown or misses > 1:
                return False
    return misses < len(line)
