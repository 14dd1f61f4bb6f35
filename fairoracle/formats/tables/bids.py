"""Tables with a row for each bid on a bundle of goods."""

import re
from collections import Counter

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import Names
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.long import ROLES, has_header, named_roles
from fairoracle.formats.tables.totals import names_a_total
from fairoracle.oracles.families import XORBids
from fairoracle.oracles.instance import Instance, described

# A name may hold one of the later marks, so only the first that the column uses divides it.
_MARKS, _SURE_MARKS = ";|+,&", (";", "|", "+")


def looks_like_bids(table: Table) -> bool:
    """A paper's title may hold a comma, so the heading or the other rows must bear it out."""
    agent, goods, price = _roles(table)
    if (
        agent is None
        or goods is None
        or price is None
        or table.options.ranks
        or table.options.scores
    ):
        return False
    heading, mark = table.heading(goods), _mark(table, goods)
    if table.body and all(is_numeral(row.at(goods)) for row in table.body):
        return False
    bundles = {frozenset(_parts(row.at(goods), mark)) for row in table.body}
    uses = Counter(good for bundle in bundles for good in bundle)
    recur = [[uses[good] > 1 for good in bundle] for bundle in bundles if len(bundle) > 1]
    if headings.says(headings.BUNDLE, heading) or headings.says(headings.SEVERAL_GOODS, heading):
        return bool(recur) and (mark in _SURE_MARKS or any(map(any, recur)))
    if any(map(all, recur)) and mark not in _SURE_MARKS:
        note(
            f"each cell of {table.place(goods)} was read as one good; if a cell may list several, "
            "set the `layout` option to bids"
        )
    return any(map(all, recur)) and mark in _SURE_MARKS


def bids_instance(table: Table) -> Instance:
    agent, goods, price = _roles(table)
    if agent is None or goods is None or price is None:
        raise InputError(f"bids have the columns bidder, goods and price; say which with {ROLES}")
    rows = table.body if has_header(table, agent, goods, price) else table.rows
    table.skip([column for column in table.columns if column not in (agent, goods, price)])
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
    listed = re.sub(r"^\{(.*)\}$", r"\1", cell)
    return list(filter(None, map(str.strip, listed.split(mark) if mark else [listed])))
