"""Tables in which each row lists an agent's goods, best first."""

import re

from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size
from fairoracle.formats.numerals import is_numeral
from fairoracle.formats.options import folded
from fairoracle.formats.rankings import rank_score, ranks_meaning
from fairoracle.formats.tables import headings
from fairoracle.formats.tables.columns import Table
from fairoracle.formats.tables.limits import ABOUT_AGENTS, ABOUT_GOODS, Limits, limit_named
from fairoracle.formats.tables.names import Names, distinct_names, name_at
from fairoracle.oracles.instance import Instance, ranked

_NO_CHOICE = re.compile(
    r"[-\u2013\u2014?.]+|n/?a|n\.a\.|none|null|nan|no (preference|choice|answer)"
)


def looks_like_choices(table: Table) -> bool:
    """Under "Choice 1" and "Choice 2" may also stand the ratings of two options."""
    columns = _choice_columns(table)
    top = list(map(table.heading, columns))
    if not columns or (len(top) == 1 and headings.choice_number(top[0]) not in (1, None)):
        return False
    rows = [
        texts for row in table.body if (texts := list(filter(_is_choice, map(row.at, columns))))
    ]
    if not all(is_numeral(text) for row in rows for text in row):
        return True
    is_ordinal = not any(heading[-1:].isdecimal() for heading in top)
    if not all(re.fullmatch("[0-9]{1,30}", text) for row in rows for text in row):
        return False
    are_points = len(rows) > 1 and {sum(map(int, row)) for row in rows} in ({100}, {1000})
    if are_points:
        note("the numbers were read as points; if they are goods, set the `layout` option")
        return False
    if is_ordinal and all(headings.ordinal(re.sub("(?i)^your ", "", h)) for h in top):
        return True
    is_listing = len(columns) > 1 and all(len(set(row)) == len(row) for row in rows)
    if is_ordinal or is_listing:
        note("the numbers were read as goods; if they are values, set the `layout` option")
    return is_ordinal or is_listing


def choices_instance(table: Table) -> Instance:
    columns = _choice_columns(table)
    limits = {c: o for c in table.columns if (o := limit_named(table.heading(c), ABOUT_AGENTS))}
    table.columns = [c for c in table.columns if c not in columns and c not in limits]
    if not table.columns:
        raise InputError("a table of choices needs a column of agents' names")
    table.lead_with_names()
    agent, *others = table.columns
    rows = table.body
    if columns:
        table.skip(others)
    else:
        counts = [c for c in others if all(is_numeral(row.at(c) or "0") for row in rows)]
        if any(map(table.is_text, others)):
            table.skip(c for c in counts if any(is_numeral(row.at(c)) for row in rows))
        columns = table.columns[1:]
        listed = {row.at(column) for row in rows for column in columns} - {""}
        if any(table.heading(column) in listed for column in columns) or not rows:
            rows = table.rows
        else:
            note(f"row {table.rows[0].number} was read as a header; if it is an agent's, add one")
    goods, lists, blanks, repeats = Names(), [], [], []
    for row in rows:
        if limit_named(row.at(agent), ABOUT_GOODS):
            raise InputError(
                f"row {row.number} ({row.at(agent)!r}) gives capacities, but these columns are "
                "choices and not goods; put the capacities in a second table with a row for each "
                "good, and name it with the `goods_file` option"
            )
        ranks: dict[str, int] = {}
        for place, column in enumerate(columns, 1):
            if not row.at(column):
                continue
            text = name_at(row, column)
            if not _is_choice(text):
                blanks.append(f"{row.place(column)} ({text!r})")
                continue
            # Microsoft Forms puts a whole ranking into one cell.
            parts = [part.strip() for part in text.split(";")] if len(columns) == 1 else [text]
            for rank, good in enumerate(map(goods.of, filter(None, parts)), place):
                if ranks.setdefault(good, rank) != rank:
                    repeats.append(f"{row.place(column)} lists {good!r} a second time")
        lists.append(ranks)
    if repeats:
        more = f" (the first of {len(repeats)} repeats)" * (len(repeats) > 1)
        note(f"{repeats[0]}{more}; the better rank was kept")
    if blanks:
        more = f" and {len(blanks) - 1} more were" if len(blanks) > 1 else " was"
        note(f"{blanks[0]}{more} read as no choice; if that is a good, rename it")
    if silent := [row for row, ranks in zip(rows, lists, strict=True) if not ranks]:
        more = f", nor do {len(silent) - 1} more" if len(silent) > 1 else ""
        note(f"row {silent[0].number} ({silent[0].at(agent)[:40]!r}) lists no choice{more}")
    require_size(len(rows), len(goods))
    names = list(dict.fromkeys(good for ranks in lists for good in ranks))
    if all(name.isdecimal() and len(name) < 20 for name in names):
        names.sort(key=int)
    places = max([len(names), *(rank for ranks in lists for rank in ranks.values())])
    scores = table.options.scores
    table.cells.meaning = ranks_meaning(places, scores)
    values = [[rank_score(r[g], places, scores) if g in r else 0 for g in names] for r in lists]
    agents = distinct_names([(row, agent) for row in rows])
    indices = {name: index for index, name in enumerate(names)}
    instance = ranked(
        Instance.additive(values, agents=agents, goods=names),
        ({indices[good]: rank for good, rank in ranks.items()} for ranks in lists),
    )
    loads = Limits(table.cells)
    for column, option in limits.items():
        loads.add_among_values(
            option, table.place(column), {a: (r, column) for a, r in zip(agents, rows, strict=True)}
        )
    return instance.constrained(**loads.options) if loads.options else instance


def _is_choice(text: str) -> bool:
    return bool(text) and not _NO_CHOICE.fullmatch(folded(text))


def _choice_columns(table: Table) -> list[int]:
    places = {
        c: place for c in table.columns if (place := headings.choice_number(table.heading(c)))
    }
    bare = {c: place for c in table.columns if (place := headings.ordinal(table.heading(c)))}
    # Alone, "First" may head a name, and "1st" and "2nd" two floors.
    if places or (len(bare) > 1 and all(map(table.is_text, bare))):
        places = {c: place for c, place in bare.items() if place not in places.values()} | places
    if len(places) > 1 and len(set(places.values())) == 1:
        return []  # One question, which mentions a first choice, heads every good.
    if len(places) > 1 and sorted(places.values()) != list(range(1, len(places) + 1)):
        raise InputError(
            f"the headings speak of the choices {sorted(places.values())}; head them Choice 1, "
            "Choice 2 and so on, and leave other questions out with the `skip_columns` option"
        )
    if places:
        return sorted(places, key=places.__getitem__)
    ranked = [c for c in table.columns if headings.RANK.search(folded(table.heading(c)))]
    return (
        ranked if len(ranked) == 1 and any(";" in row.at(ranked[0]) for row in table.body) else []
    )
