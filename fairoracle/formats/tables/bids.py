"""Tables with a row for each bid on a bundle of goods."""

import re
from collections.abc import Collection

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.long import ROLES, has_header, named_roles
from fairoracle.formats.tables.names import Names
from fairoracle.formats.tables.totals import names_a_total
from fairoracle.oracles.families import XORBids
from fairoracle.oracles.instance import Instance, described

# A name may hold one of the later marks, so only the first that the column uses divides it.
_MARKS, _SURE_MARKS = ";|+,&", (";", "|", "+")


def looks_like_bids(table: Table) -> bool:
    """A title may hold a comma, so the headings or the other rows must bear it out."""
    agent, goods, price = _roles(table)
    if agent is None or goods is None or price is None or table.options.ranks:
        return False
    mark, cells = _mark(table, goods), {row.at(goods) for row in table.body}
    is_sale = headings.says(headings.BIDDER, table.heading(agent))
    is_sale |= headings.says(headings.PRICE, table.heading(price))
    lists_several = headings.says(headings.BUNDLE, table.heading(goods))
    lists_several |= is_sale and headings.says(headings.SEVERAL_GOODS, table.heading(goods))
    bundles = [parts for cell in cells if len(parts := _parts(cell, mark)) > 1]
    if bundles and (lists_several or (mark in _SURE_MARKS and any(map(cells.issuperset, bundles)))):
        return True
    is_doubtful = any(_made_of_others(cell, cells) for cell in cells)
    if is_doubtful or (
        lists_several and len({row.at(agent) for row in table.body}) < len(table.body)
    ):
        note(
            f"each cell of {table.place(goods)} was read as one good, and values add up; if these "
            "are bids on bundles such as A;B, of which each bidder wins one, set the `layout` "
            "option to bids"
        )
    return False


def _made_of_others(name: str, names: Collection[str]) -> bool:
    splits = (_parts(name, mark) for mark in (*_MARKS, "/", " ") if mark in name)
    return not is_numeral(name) and any(len(s) > 1 and all(p in names for p in s) for s in splits)


def bids_instance(table: Table) -> Instance:
    agent, goods, price = _roles(table)
    if agent is None or goods is None or price is None:
        raise InputError(f"bids have the columns bidder, goods and price; say which with {ROLES}")
    rows = table.body if has_header(table, agent, goods, price) else table.rows
    for column in (column for column in table.columns if column not in (agent, goods, price)):
        note(f"{table.place(column)} is no part of a bid, and was skipped")
    mark, bidders, names = _mark(table, goods), Names(), Names()
    places: dict[str, int] = {}
    bids: dict[str, dict[frozenset[int], tuple[int, Number]]] = {}
    for row, (amount,) in zip(rows, table.cells.numbers(rows, [price]), strict=True):
        if names_a_total(row.at(agent)):
            raise InputError(f"row {row.number} looks like a total; delete it, or rename it")
        wanted = list(map(names.of, _parts(row.at(goods), mark)))
        if not wanted or len(set(wanted)) < len(wanted):
            fault = "names a good twice, but there is only one of each" if wanted else "is empty"
            raise InputError(f"{row.place(goods)} {fault}")
        bundle = frozenset(places.setdefault(good, len(places)) for good in wanted)
        own = bids.setdefault(bidders.at(row, agent), {})
        if (first := own.setdefault(bundle, (row.number, amount))[0]) != row.number:
            raise InputError(
                f"rows {first} and {row.number} are bids on the same goods by {row.at(agent)!r}; "
                "keep one"
            )
    for good in (good for good in places if _made_of_others(good, places)):
        note(f"{good!r} was read as one good; if it lists several, divide them by {mark or ';'!r}")
    require_size(len(bids), len(places))
    valuations = {
        bidder: XORBids([(bundle, amount) for bundle, (_, amount) in own.items()], len(places))
        for bidder, own in bids.items()
    }
    meaning = "each row is a bid on a bundle, and a bidder wins at most one of hers"
    return described(Instance(valuations, list(places)), meaning)


def _roles(table: Table) -> list[int | None]:
    roles = named_roles(table)
    for role, pattern in ((1, headings.BUNDLE), (1, headings.SEVERAL_GOODS), (2, headings.PRICE)):
        found = [column for column in table.headed(pattern) if column not in roles]
        roles[role] = found[0] if roles[role] is None and len(found) == 1 else roles[role]
    rest = [column for column in table.columns if column not in roles]
    is_sure = table.options.layout == "bids" or (roles[1] is not None and roles.count(None) == 1)
    if is_sure and len(rest) == roles.count(None):
        return [rest.pop(0) if column is None else column for column in roles]
    return roles


def _mark(table: Table, column: int) -> str:
    return next((m for m in _MARKS if any(m in row.at(column) for row in table.rows)), "")


def _parts(cell: str, mark: str) -> list[str]:
    """Programs write a bundle as {A, B}, ['A', 'B'] or (0, 1)."""
    inner = re.fullmatch(r"[\[{(]([^\[\]{}()]*)[\]})]", cell)
    listed = inner[1] if inner else cell
    parts = (part.strip() for part in (listed.split(mark) if mark else [listed]))
    return list(filter(None, (part.strip("'\"") if inner else part for part in parts)))
