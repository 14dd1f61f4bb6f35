"""Combinatorial auctions in the format of the Combinatorial Auction Test Suite."""

import re
import reprlib
from collections import defaultdict
from itertools import combinations, groupby
from typing import NamedTuple

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import MAX_AGENTS, MAX_GOODS, note, tidy
from fairoracle.formats.numerals import parse_exact
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.families import XORBids
from fairoracle.oracles.instance import Instance

MAX_TANGLED_BIDS, MAX_EXTRA_GOODS = 2000, 50

_RECOUNT = ". If the header has too few goods, give their number with the `num_goods` option"
_SETTING = re.compile(r"(goods|bids|dummy)\s*:?\s*([0-9]{1,30})", re.IGNORECASE)
_WHOLE = re.compile("[0-9]{1,30}")


class _Bid(NamedTuple):
    line: int
    price: Number
    goods: Bundle
    """Real and dummy goods."""


def looks_like_cats(text: str) -> bool:
    lines = map(tidy, text[:100_000].split("\n"))
    return _SETTING.fullmatch(next((li for li in lines if li and li[0] != "%"), "")) is not None


def cats_instance(text: str, num_goods: int | None = None) -> Instance:
    """Bids that dummy goods tie together are one XOR bidder. Any other bid is a bidder alone."""
    header, bids = _split(text)
    if "goods" not in header:
        raise InputError("there is no line such as 'goods 5'")
    goods = num_goods or header["goods"]
    if num_goods is None and re.search(r"^%.*Distribution: paths", text[:10_000], re.MULTILINE):
        goods = _real_goods(goods, bids)
    if goods > MAX_GOODS or len(bids) > 10 * MAX_AGENTS:
        raise InputError(
            f"{goods:,} goods and {len(bids):,} bids is too large; an auction may have "
            f"{MAX_GOODS:,} goods and {10 * MAX_AGENTS:,} bids"
        )
    if not bids:
        raise InputError("there are no bids")
    if header.get("bids", len(bids)) != len(bids):
        note(f"the header says {header['bids']} bids, but the file holds {len(bids)}")
    declared = goods + header.get("dummy", 0)
    if stray := next((bid for bid in bids if max(bid.goods) >= declared), None):
        note(
            f"line {stray.line}: good {max(stray.goods)} is beyond the {declared} goods and dummy "
            "goods of the header; all such goods were read as dummy goods" + _RECOUNT
        )
    valuations = {}
    for number, group in enumerate(_bidders(bids, goods)):
        _require_exclusive(group)
        offers = [([good for good in bid.goods if good < goods], bid.price) for bid in group]
        valuations[f"bidder {number}"] = XORBids(offers, goods)
    return Instance(valuations, [str(good) for good in range(goods)])


def _real_goods(stated: int, bids: list[_Bid]) -> int:
    """CATS' paths generator can make more goods than its header says.

    Its dummy goods come last. Each belongs to one run of bids, and no bid has two.
    """

    def fits(goods: int) -> bool:
        dummies = [tuple(good for good in bid.goods if good >= goods) for bid in bids]
        runs = [(own, len(list(run))) for own, run in groupby(dummies) if own]
        is_plain = all(len(own) == 1 and length > 1 for own, length in runs)
        return is_plain and len(runs) == len(dict(runs)) and all(min(b.goods) < goods for b in bids)

    counted = next(filter(fits, range(stated, stated + MAX_EXTRA_GOODS)), stated)
    if counted > stated:
        note(f"the header says {stated} goods, but the bids show that there are {counted}")
    return counted


def _split(text: str) -> tuple[dict[str, int], list[_Bid]]:
    header: dict[str, int] = {}
    bids = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = tidy(raw.partition("%")[0])
        try:
            if setting := _SETTING.fullmatch(line):
                if header.setdefault(setting[1].lower(), int(setting[2])) != int(setting[2]):
                    raise InputError(f"{setting[1]} is declared a second time")
            elif line:
                bids.append(_bid(number, line))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return header, bids


def _bid(number: int, line: str) -> _Bid:
    fields = line.removesuffix("#").split()
    wanted = fields[2:]
    if not (line.endswith("#") and wanted and all(map(_WHOLE.fullmatch, [fields[0], *wanted]))):
        raise InputError(
            f"expected a bid's number, price, goods and a closing #, not {reprlib.repr(line)}"
        )
    goods = frozenset(map(int, wanted))
    if len(goods) < len(wanted):
        raise InputError("a good stands twice in the bid, but there is only one of each")
    return _Bid(number, parse_exact(fields[1]), goods)


def _bidders(bids: list[_Bid], goods: int) -> list[list[_Bid]]:
    """The bids, grouped by chains of shared dummy goods, in the order of the file."""
    tied: dict[int, list[_Bid]] = defaultdict(list)
    for bid in bids:
        if min(bid.goods) >= goods:
            raise InputError(f"line {bid.line}: the bid is for dummy goods only{_RECOUNT}")
        for good in bid.goods:
            if good >= goods:
                tied[good].append(bid)
    groups, seen = [], set()
    for first in bids:
        if first.line not in seen:
            seen.add(first.line)
            groups.append(group := [first])
            for bid in group:
                for other in (other for good in bid.goods for other in tied.pop(good, ())):
                    if other.line not in seen:
                        seen.add(other.line)
                        group.append(other)
    return [sorted(group) for group in groups]


def _require_exclusive(group: list[_Bid]) -> None:
    if frozenset.intersection(*(bid.goods for bid in group)):
        return
    if len(group) > MAX_TANGLED_BIDS:
        raise InputError(f"line {group[0].line}: {len(group):,} bids are tied, but share no good")
    for first, second in combinations(group, 2):
        if first.goods.isdisjoint(second.goods):
            raise InputError(
                f"line {second.line}: dummy goods tie this bid to that of line {first.line}, yet "
                "both could win; only bids that exclude one another can be one XOR bidder"
                + _RECOUNT
            )
