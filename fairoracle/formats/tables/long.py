"""Tables with a row for each agent and good."""

from fairoracle.arithmetic import Number
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import folded
from fairoracle.formats.rankings import RANKS_REMEDY, warn_of_rankings
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.cells import NO_COST, could_be_data
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.grid import Row, column_letters
from fairoracle.formats.tables.names import Names
from fairoracle.formats.tables.totals import names_a_total
from fairoracle.oracles.instance import Instance, ranked, worded

ROLES = "the `agent_column` option, the `good_column` option and the `value_column` option"


def looks_long(table: Table) -> bool:
    """Two goods may be called gift and point, so headings alone do not settle it."""
    agent, good, value = named_roles(table)
    is_narrow = len(table.columns) == 3
    if is_narrow and set(table.headed(headings.REMARK)) - set(table.headed(headings.ANY_AGENT)):
        return False
    sure = [len(table.headed(p)) == 1 for p in (headings.AGENT, headings.GOOD, headings.VALUE)]
    if is_narrow and sure[1] and sum(sure) > 1:
        return True
    if agent is not None and good is not None and value is not None:
        is_submission = is_narrow and "submission" in folded(table.heading(good))
        return (
            is_submission
            or _names_goods(table, good, value)
            or _holds_pairs(table, agent, good, is_narrow)
        )
    if not is_narrow or len(table.rows) < 2:
        return False
    first, second, third = table.columns
    if sum(sure) == 2:
        return any(table.is_text(c) for c in table.columns if c not in (agent, value))
    if all(is_numeral(table.heading(column)) for column in table.columns):
        return False
    is_word = table.cells.is_word
    if all(is_word(row.at(third)) and not is_word(row.at(second)) for row in table.rows):
        return True
    if (
        len(table.body) > 1
        and _names_goods(table, second, third)
        and all(row.at(second) for row in table.body)
    ):
        agents = [row.at(first) for row in table.rows]
        return len(set(agents)) < len(agents) or is_numeral(table.heading(third))
    return _holds_pairs(table, first, second, False)


def _names_goods(table: Table, good: int, value: int) -> bool:
    """Beside a column of numbers, high and low are names and no bids."""
    goods, values = (any(is_numeral(row.at(c)) for row in table.body) for c in (good, value))
    return table.is_text(good) or (values and not goods)


def _holds_pairs(table: Table, agent: int, good: int, is_likely: bool) -> bool:
    """No wide table names an agent twice."""
    pairs = [(row.at(agent), row.at(good)) for row in table.body]
    agents, goods = ({pair[side] for pair in pairs} for side in (0, 1))
    are_names = all(n.isdecimal() or (n and not is_numeral(n)) for n in agents | goods)
    recur = len(agents) < len(pairs) and (is_likely or len(goods) < len(pairs))
    return are_names and recur and (is_likely or len(set(pairs)) > len(agents))


def long_instance(table: Table) -> Instance:
    roles = named_roles(table)
    rest = [column for column in table.columns if column not in roles]
    if None in roles and len(rest) != roles.count(None):
        raise InputError(
            f"a long table has the columns agent, good and value, and this has "
            f"{len(table.columns)}; say which with {ROLES}"
        )
    agent, good, value = (rest.pop(0) if column is None else column for column in roles)
    rows = table.body if has_header(table, agent, good, value) else table.rows
    if roles.count(None) > 1:
        shown = [
            f"{column_letters(c)} ({rows[0].at(c)[:30]!r}, ...)" for c in (agent, good) if rows
        ]
        note(
            f"columns {' and '.join(shown)} were read as agents and goods; "
            f"to change that, set {ROLES}"
        )
    flags = [c for c in rest if folded(table.heading(c)) in ("conflict", "conflicted", "coi")]
    table.skip(column for column in rest if column not in flags)
    if rows and names_a_total(rows[-1].at(agent)) and not rows[-1].at(good):
        note(f"row {rows[-1].number} holds a total, and was left out")
        rows = rows[:-1]
    agents, goods = Names(), Names()
    pairs = [(agents.at(row, agent), goods.at(row, good)) for row in rows]
    require_size(len(agents), len(goods))
    _require_distinct(rows, pairs)
    is_said = (
        rows is not table.rows and headings.RANK.search(folded(table.heading(value))) is not None
    )
    if is_ranked := table.cells.are_ranks(is_said, rows, [value]):
        values = table.cells.ranks(rows, [value], len(goods))
    else:
        values = table.cells.values(rows, [value])
    banned = {index for index, _ in values.conflicts}
    wanted: dict[str, dict[str, Number]] = {}
    conflicts: dict[str, list[str]] = {}
    for index, (row, (who, what)) in enumerate(zip(rows, pairs, strict=True)):
        wanted.setdefault(who, {})[what] = values.table[index][0]
        if index in banned or any(
            folded(row.at(c)) not in ("", "0", "n", "no", "false", "none") for c in flags
        ):
            conflicts.setdefault(who, []).append(what)
    words = values.words
    if not (is_ranked or words) and table.options.ranks is None and not table.options.costs:
        are_places = {row[0] for row in values.table} <= set(range(1, len(goods) + 1))
        if are_places and headings.says(headings.PLACE, table.heading(value)):
            note(f"{table.place(value)} was read as values, {RANKS_REMEDY}")
        else:
            warn_of_rankings([row.values() for row in wanted.values()])
    if 0 in words and len(pairs) < len(agents) * len(goods):
        words = words | {0: f"{words[0]} or no bid"}
    if table.options.costs and len(pairs) < len(agents) * len(goods):
        chores = list(dict.fromkeys(what for _, what in pairs))
        missing = [(who, what) for who, own in wanted.items() for what in chores if what not in own]
        more = f", nor for {len(missing) - 1} more pairs" * (len(missing) > 1)
        note(f"there is no cost for {missing[0]!r}{more}; each was read as {NO_COST}")
        for who, what in missing:
            wanted[who][what] = 0
            conflicts.setdefault(who, []).append(what)
    instance = worded(table.options.instance(wanted, conflicts=conflicts), words)
    if values.ranks is None:
        return instance
    places = {name: index for index, name in enumerate(instance.goods)}
    ranks: dict[str, dict[int, int]] = {name: {} for name in instance.agents}
    for (who, what), (rank,) in zip(pairs, values.ranks, strict=True):
        ranks[who] |= {places[what]: rank} if rank else {}
    return ranked(instance, ranks.values())


def named_roles(table: Table) -> list[int | None]:
    """The columns of agent, good and value, as far as options and headings tell."""
    roles = [table.agent, table.good, table.value]
    patterns = headings.ANY_AGENT, headings.ANY_GOOD, headings.ANY_VALUE
    for role, pattern in enumerate(patterns):
        found = [column for column in table.headed(pattern) if column not in roles]
        if roles[role] is None and found and (role < 2 or len(found) == 1):
            roles[role] = _best_names(table, found)
    return roles


def _best_names(table: Table, columns: list[int]) -> int:
    """Names read better than numbers, if they tell the same people apart."""

    def merit(column: int) -> tuple[bool, int, bool]:
        is_row_number = folded(table.heading(column)) == "id"
        return not is_row_number, len({row.at(column) for row in table.body}), table.is_text(column)

    return max(columns, key=merit)


def has_header(table: Table, agent: int, good: int, value: int) -> bool:
    top = table.rows[0]
    if top.keys or headings.says(headings.ANY_VALUE, top.at(value)):
        return True
    recurs = any(row.at(c) == top.at(c) for row in table.body for c in (agent, good))
    return not (
        recurs or table.cells.is_value(top.at(value)) or could_be_data(top.at(value) or "x")
    )


def _require_distinct(rows: list[Row], pairs: list[tuple[str, str]]) -> None:
    seen: dict[tuple[str, str], int] = {}
    for row, pair in zip(rows, pairs, strict=True):
        if seen.setdefault(pair, row.number) != row.number:
            raise InputError(
                f"rows {seen[pair]} and {row.number} both give the value of {pair[1]!r} to "
                f"{pair[0]!r}; keep one"
            )
        if names_a_total(pair[0]) or names_a_total(pair[1]):
            raise InputError(f"row {row.number} looks like a total; delete it, or rename it")
