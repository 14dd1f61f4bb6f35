"""A table's row of capacities or column of loads, which is no agent and no good."""

import re
from typing import Any

from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.tables.cells import Cells
from fairoracle.formats.tables.grid import Row

_MAX = r"max(imum|\.)?"
_MIN = r"min(imum|\.)?"
# A line that runs along the goods says something about each good.
ABOUT_GOODS = {
    "max_copies": rf"({_MAX} )?(capacity|capacities|seats|places)|{_MAX} copies",
    "min_copies": rf"{_MIN} (capacity|seats|places|copies)",
    "copies": "copies",
}
ABOUT_AGENTS = {
    "max_load": rf"({_MAX} )?(loads?|capacity)",
    "min_load": rf"{_MIN} (loads?|capacity)",
    "entitlements": "entitlements?",
}


def limit_named(heading: str, options: dict[str, str]) -> str | None:
    words = " ".join(re.split(r"[\s_-]+", heading.lower()))
    return next((option for option, name in options.items() if re.fullmatch(name, words)), None)


class Limits:
    """Collects the arguments of `Instance.constrained`. An empty cell keeps the default."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self.options: dict[str, Any] = {}

    def add(self, option: str, place: str, cells: dict[str, tuple[Row, int]]) -> None:
        if option in self.options:
            raise InputError(f"{place} gives {option} a second time; keep one")
        self.options[option] = self.numbers(option, place, cells)

    def add_among_values(self, option: str, place: str, cells: dict[str, tuple[Row, int]]) -> None:
        self.add(option, place, cells)
        note(f"{place} was read as {option}; if it holds values, rename it")

    def numbers(self, option: str, place: str, cells: dict[str, tuple[Row, int]]) -> dict[str, Any]:
        found = {}
        for name, (row, column) in cells.items():
            if row.at(column):
                ((number,),) = self._cells.numbers([row], [column])
                is_fine = number > 0 if option == "entitlements" else isinstance(number, int)
                if not is_fine:
                    wanted = "above 0" if option == "entitlements" else "a whole number"
                    raise InputError(
                        f"{row.place(column)} must be {wanted}, since {place} gives {option}; if "
                        "that line holds something else, rename it"
                    )
                found[name] = number
        return found
