"""The values in a table's cells: numbers, amounts of money, bids in words, and ranks."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from fairoracle.arithmetic import Number, show
from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.numerals import fits, is_numeral, parse_numeral, split_currency
from fairoracle.formats.options import Options, folded
from fairoracle.formats.rankings import rank_score, ranks_meaning
from fairoracle.formats.tables.grid import Row
from fairoracle.formats.tables.headings import ordinal

# The scales of EasyChair, CMT, OpenReview and date polls, worst first.
_SCALES = [
    {word: score for score, words in enumerate(scale) for word in words.split("/")}
    for scale in (
        ("no", "maybe", "yes"),
        ("not willing", "not entered", "in a pinch", "willing", "eager"),
        ("very low", "low", "neutral/medium/no bid", "high", "very high"),
        ("no/unknown", "(ok)/(yes)/if need be/ifneedbe/under reserve", "ok/yes"),
    )
]
_CONFLICTS = ("conflict", "conflict of interest", "coi")
NO_COST = "a chore that she cannot do"
_CHOICES_REMEDY = ". If the cells name goods, best first, set the `layout` option to choices"
_FAULT = re.compile(r"#[A-Z][A-Z/0_]+[!?]?|Err:\d+")


class Values(NamedTuple):
    table: list[list[Number]]
    conflicts: list[tuple[int, int]]
    """As positions in the table."""
    words: dict[Number, str]
    ranks: list[list[int]] | None = None
    """With 0 for a good that is not ranked."""


class Cells:
    """Reads the cells of one table."""

    def __init__(self, options: Options, delimiter: str | None) -> None:
        self.options, self._delimiter = options, delimiter
        stated = options.scores if isinstance(options.scores, dict) else {}
        self._scores = {word: score for word, score in stated.items() if score is not None}
        self._never = {*_CONFLICTS, *stated} - self._scores.keys()
        self.meaning: str | None = None
        """How cells became values, unless they are plain numbers."""
        self.is_value = lru_cache(100_000)(self._is_value)

    def _is_value(self, text: str) -> bool:
        if is_numeral(text):
            return True
        word = folded(text)
        return any(word in words for words in (self._scores, self._never, *_SCALES)) or bool(
            ordinal(text)
        )

    def is_word(self, text: str) -> bool:
        return self.is_value(text) and not is_numeral(text)

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> list[list[Number]]:
        decimal = self.options.decimal or _decimal_mark(rows, columns, self._delimiter)
        return [[self._number(row, column, decimal) for column in columns] for row in rows]

    def values(self, rows: Sequence[Row], columns: Sequence[int]) -> Values:
        """An empty cell is 0, with a note."""
        firsts = _first_places(rows, columns)
        if isinstance(self.options.scores, list):
            raise InputError(
                "the `scores` option is a list, but the cells were not read as ranks; set the "
                "`ranks` option, or score words as in yes=2,no=0"
            )
        if "" in firsts:
            count = sum(not row.at(column) for row in rows for column in columns)
            more = f" and {count - 1} more are" if count > 1 else " is"
            reading = NO_COST if self.options.costs else "0"
            note(f"{Row.place(*firsts.pop(''))}{more} empty, and read as {reading}")
        banned = {t for t in firsts if folded(t) in self._never}
        banned |= {""} if self.options.costs else set()
        firsts = {text: place for text, place in firsts.items() if text not in banned}
        known = self._words(firsts)
        words: dict[Number, dict[str, str]] = {}
        for text, score in sorted(known.items(), key=lambda pair: -pair[1]):
            words.setdefault(score, {}).setdefault(folded(text), text)
        named = {score: " or ".join(texts.values()) for score, texts in words.items()}
        if named:
            self.meaning = ", ".join(
                f"{word} scores {show(score)}" for score, word in named.items()
            )
        _require_one_currency(firsts)
        decimal = self.options.decimal or _decimal_mark(rows, columns, self._delimiter)
        least = self.options.conflict_below
        for text in (text for text in firsts if text not in known):
            amount = split_currency(text)[0]
            is_signed = amount[0] in "-−" and fits(amount, decimal)
            below_zero = parse_numeral(amount[1:], decimal) if is_signed else 0
            if below_zero and least is not None and -below_zero < least:
                banned.add(text)
            elif below_zero and self.options.negative == "chore":
                known[text] = -below_zero
            elif below_zero and self.options.negative:
                banned |= {text} if self.options.negative == "conflict" else set()
            else:
                known[text] = self._number(*firsts[text], decimal)
        banned |= {text for text, value in known.items() if least is not None and value < least}
        known = {text: value for text, value in known.items() if text not in banned}
        table = [[known.get(row.at(column), 0) for column in columns] for row in rows]
        return Values(table, _positions(rows, columns, banned), named)

    def ranks(self, rows: Sequence[Row], columns: Sequence[int], goods: int) -> Values:
        """An unranked good is worth 0."""
        if self.options.conflict_below is not None:
            raise InputError("the `conflict_below` option needs values, and these are ranks")
        known: dict[str, Number] = {}
        firsts = _first_places(rows, columns)
        banned = {text for text in firsts if folded(text) in self._never}
        whole = {
            text: ordinal(text) or _whole(text) for text in firsts if text and text not in banned
        }
        for text, rank in whole.items():
            if rank is None or not 1 <= rank <= goods:
                raise InputError(
                    f"{_whose(*firsts[text])}: {text[:40]!r} is no rank from 1 to {goods}; "
                    "leave an unranked good's cell empty, or turn the `ranks` option off if "
                    "these are values"
                )
            known[text] = rank_score(rank, goods, self.options.scores)
        self.meaning = ranks_meaning(goods, self.options.scores)
        table = [[known.get(row.at(column), 0) for column in columns] for row in rows]
        ranks = [[whole.get(row.at(column)) or 0 for column in columns] for row in rows]
        return Values(table, _positions(rows, columns, banned), {}, ranks)

    def are_ranks(self, is_said: bool, rows: Sequence[Row], columns: Sequence[int]) -> bool:
        if self.options.ranks is not None or self.options.costs:
            return bool(self.options.ranks)
        texts = (text for text in _first_places(rows, columns) if folded(text) not in self._scores)
        return not self._scores and (
            is_said or any(not t.isdecimal() and ordinal(t) for t in texts)
        )

    def _words(self, firsts: dict[str, tuple[Row, int]]) -> dict[str, Number]:
        if self._scores:
            return {t: self._scores[folded(t)] for t in firsts if folded(t) in self._scores}
        for scale in _SCALES if firsts and not self.options.costs else ():
            if all(folded(text) in scale for text in firsts):
                return {text: scale[folded(text)] for text in firsts}
        if strangers := [text for text in firsts if not self.is_value(text)]:
            are_names = len(strangers) > max(len(firsts) / 2, 1)
            self._number(*firsts[strangers[0]], ".", _CHOICES_REMEDY * are_names)
        return {}

    def _number(self, row: Row, column: int, decimal: str, hint: str = "") -> Number:
        text = split_currency(row.at(column))[0]
        try:
            return parse_numeral(text, decimal)
        except InputError as error:
            remedy = "write a value of 0 or more, or leave the cell empty"
            if text[:1] in "-−" and is_numeral(text):
                remedy = (
                    "set the `negative` option to chore if it is a task that costs, or else to "
                    "zero or conflict. If only very low numbers mean never, set the "
                    "`conflict_below` option"
                )
            elif not is_numeral(text) and not _FAULT.fullmatch(text):
                remedy += (
                    f"{hint}. To score words, set the `scores` option, as in yes=2,no=0; to leave "
                    f"column {column + 1} out, the `skip_columns` option"
                )
            raise InputError(f"{_whose(row, column)}: {error}; {remedy}") from None


def could_be_data(text: str) -> bool:
    """Whether a cell that is no value was probably meant as one."""
    is_missing = folded(text) in ("", "n/a", "na", "nan", "null", "none", "?", "-", "tbd")
    return is_missing or bool(_FAULT.fullmatch(text) or re.match(r"\W{0,2}\d", text))


def _whole(text: str) -> int | None:
    match = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", text)
    return int(match[1]) if match else None


def _first_places(rows: Sequence[Row], columns: Sequence[int]) -> dict[str, tuple[Row, int]]:
    firsts: dict[str, tuple[Row, int]] = {}
    for row in rows:
        for column in columns:
            if (text := row.at(column)) not in firsts:
                firsts[text] = row, column
    return firsts


def _positions(
    rows: Sequence[Row], columns: Sequence[int], texts: set[str]
) -> list[tuple[int, int]]:
    cells = product(enumerate(rows if texts else ()), enumerate(columns))
    return [(down, across) for (down, row), (across, column) in cells if row.at(column) in texts]


def _require_one_currency(firsts: dict[str, tuple[Row, int]]) -> None:
    places = {split_currency(text)[1]: place for text, place in reversed(firsts.items())}
    if len(named := sorted(filter(None, places))) > 1:
        first, second = (f"{Row.place(*places[unit])} is in {unit}" for unit in named[:2])
        raise InputError(f"{first} and {second}; use one currency")


def _whose(row: Row, column: int) -> str:
    label = next(filter(None, row.cells[:column]), "")
    return row.place(column) + (f" (row {label[:40]!r})" if label and not is_numeral(label) else "")


def _decimal_mark(rows: Sequence[Row], columns: Sequence[int], delimiter: str | None) -> str:
    """The mark that the file's own numbers prove, or else the one that its delimiter suggests."""
    proof: dict[str, str] = {}
    doubtful: tuple[str, str, str] | None = None
    for row in rows:
        for column in columns:
            text = row.at(column)
            if "." in text or "," in text:
                text, currency = split_currency(text)
                marks = [mark for mark in ".," if fits(text, mark)]
                if len(marks) == 1:
                    proof.setdefault(marks[0], f"{row.place(column)} ({text})")
                elif marks and doubtful is None:
                    doubtful = (row.place(column), text, currency)
    if len(proof) == 2:
        raise InputError(
            f"{proof['.']} has a decimal point and {proof[',']} a decimal comma; use one of them"
        )
    if proof or doubtful is None:
        return next(iter(proof), ".")
    place, text, currency = doubtful
    mark = {",": ".", ";": ","}.get(delimiter or "", ".")
    remedy = "say which is the decimal mark with the `decimal` option"
    # Money rarely has three decimals, whatever the delimiter suggests.
    if currency if mark in text else delimiter != ",":
        raise InputError(f"{place}: {text} could be a decimal or a whole number; {remedy}")
    if "," in text or delimiter != ",":
        reading = "a decimal" if mark in text else "a whole number"
        note(f"{place}: {text} was read as {reading}; if that is wrong, {remedy}")
    return mark
