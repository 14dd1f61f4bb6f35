"""Keeps a row or column of totals from becoming an agent or a good."""

import re
from collections.abc import Callable, Sequence

from fairoracle.arithmetic import Number, total
from fairoracle.errors import InputError
from fairoracle.formats.files import note

_SUMMARY = re.compile(
    r"(grand |sub-?|row |column )?"
    r"(totals?|sums?|average|mean|all|summe|gesamt(summe)?|suma|summa|somme|soma|totaal|totale"
    r"|razem|toplam|итого|всего|σύνολο|σ|∑|合計|合计|总计|總計|합계|סה\"כ|المجموع)"
    r"( (points|value|of .*|\(.*\)))?\s*:?",
)


def names_a_total(name: str) -> bool:
    return _SUMMARY.fullmatch(name.lower()) is not None


def without_totals(
    names: Sequence[str], lines: Sequence[Sequence[Number]], place: Callable[[int], str]
) -> list[int]:
    """The indices of the rows (or columns) that are real, with a note on each one left out."""
    suspects = {index for index, name in enumerate(names) if names_a_total(name)}
    if not names[-1] and len(names) > 1:
        suspects.add(len(names) - 1)
    real = [index for index in range(len(names)) if index not in suspects]
    for index in sorted(suspects):
        if real and _adds_up(lines[index], [lines[other] for other in real]):
            note(f"{place(index)} holds the totals of the others, and was left out")
        elif names[index]:
            raise InputError(
                f"{place(index)} is named like a summary, but does not hold the totals of the "
                "others; delete it, or rename it if it is real"
            )
        else:
            real.append(index)
    *others, last = (lines[index] for index in real)
    telling = not suspects and len(others) > 1 and sum(map(bool, last)) > 1
    if telling and _adds_up(last, others):
        note(f"{place(real[-1])} equals the sum of the others; if it is a total, delete it")
    return real


def _adds_up(line: Sequence[Number], others: Sequence[Sequence[Number]]) -> bool:
    """True also where a spreadsheet rounded the sums, or left one of them blank."""
    sums = (total(other[position] for other in others) for position in range(len(line)))
    misses = 0
    for shown, actual in zip(line, sums, strict=True):
        if 200 * max(shown - actual, actual - shown) > actual:
            misses += 1
            if shown or misses > 1:
                return False
    return misses < len(line)
