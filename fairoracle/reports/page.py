"""The result as one HTML page that needs no other file, no script and no network."""

import re
from typing import Any, NamedTuple

from fairoracle.arithmetic import Number, brief, exceeds, ratio, size_of, total
from fairoracle.fairness.burdens import comparable
from fairoracle.fairness.envy import Appraisals
from fairoracle.fairness.feasible_envy import in_proportion
from fairoracle.fairness.notion import Removal
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.instance import rules_in_words
from fairoracle.reports.assignments import Assignments
from fairoracle.reports.explanations import explanations, objective_promise
from fairoracle.reports.prices import price_chart
from fairoracle.results.result import Result, details, is_sale, summary, words_of

MAX_HEAT_MAP_AGENTS = 300
MAX_NUMBERED_AGENTS = 14
SHADES = 6
_MOST_NAMES = 200


class _Cell(NamedTuple):
    value: str
    shade: str


def page_html(oracle: Oracle, result: Result, title: str) -> str:
    instance = oracle.instance
    assignments = Assignments(instance, result)
    people = zip(assignments.by_agent.items(), explanations(oracle, result), strict=True)
    notes = dict(summary(result))
    mapped = result.fairness is not None and 1 < instance.num_agents <= MAX_HEAT_MAP_AGENTS
    return rendered(
        "auction.html" if is_sale(result) else "page.html",
        chart=price_chart(result),
        title=title,
        understood=instance.describe(),
        result=result,
        words=words_of(result),
        promise=notes.pop("Fair", None),
        aim=objective_promise(result),
        people=[(name, goods, reason) for (name, goods), reason in people],
        index=sorted(((name, k) for k, name in enumerate(result.agents, 1)), key=_alphabetical),
        rules=instance.constraints and rules_in_words(instance),
        overview=assignments.overview(_MOST_NAMES),
        by_good=assignments.by_good if instance.constraints else None,
        unallocated=[result.goods[good] for good in sorted(result.unallocated)],
        bars=_bars(result),
        heat=_heat_map(oracle, result) if mapped else None,
        heat_limit=MAX_HEAT_MAP_AGENTS,
        numbered=instance.num_agents <= MAX_NUMBERED_AGENTS,
        notes=[note for note in notes.items() if note[0] not in ("Unallocated", "Unsold")],
        details=details(result),
    )


def _alphabetical(entry: tuple[str, int]) -> str:
    """Numbers are padded, so that voter 2 comes before voter 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry[0].casefold())


def rendered(template: str, **fields: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("fairoracle.reports")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template(template).render(**fields)


def _bars(result: Result) -> list[tuple[str, str, float]]:
    words = words_of(result)
    kind = "fair allocation" if result.fairness else "allocation"
    amounts = {
        "This allocation": result.welfare,
        f"No {kind} {'can exceed' if words.sign > 0 else 'costs less than'}": result.upper_bound
        if words.sign > 0 or result.optimal
        else result.upper_bound or None,
        "Revenue": total(result.payments or ()) if is_sale(result) else None,
        "Best found without fairness": result.unconstrained_welfare,
    }
    known = {label: amount for label, amount in amounts.items() if amount is not None}
    longest = max(map(size_of, known.values())) or 1
    return [
        (label, words.amount(amount), round(100 * max(ratio(words.sign * amount, longest), 0), 1))
        for label, amount in known.items()
    ]


def _heat_map(oracle: Oracle, result: Result) -> list[Any]:
    if oracle.has_chores:
        return _heat_map_of_chores(oracle, result)
    feasible = None
    if oracle.instance.constraints:
        feasible = Appraisals(oracle, list(map(sorted, result.bundles)), Removal.NOTHING)

    def worth(agent: int, other: int) -> Number:
        if feasible is None or agent == other:
            return oracle.value(agent, result.bundles[other])
        return feasible.of(agent, other)

    return [
        [_cell(worth(agent, other), own, agent == other) for other in oracle.agents]
        for agent, own in enumerate(result.values)
    ]


def _heat_map_of_chores(oracle: Oracle, result: Result) -> list[Any]:
    """The darker a cell, the nearer it comes to her own."""
    counts, words = comparable(oracle, result.bundles), words_of(result)

    def cell(agent: int, other: int) -> _Cell:
        if agent != other and not counts[agent, other]:
            return _Cell("n/a", "s0")
        own, value = result.values[agent], oracle.value(agent, result.bundles[other])
        value = in_proportion(oracle, value, other, agent)
        size = max(size_of(own), size_of(value)) or 1
        nearness = max(1 - ratio(total([own, -value]), size), 0)
        shade = "envy" if exceeds(value, own) else f"s{min(int(SHADES * nearness), SHADES - 1)}"
        return _Cell(words.amount(value), "own" if agent == other else shade)

    return [[cell(agent, other) for other in oracle.agents] for agent in oracle.agents]


def _cell(value: Number, own: Number, is_own: bool) -> _Cell:
    if is_own or exceeds(value, own):
        return _Cell(brief(value), "own" if is_own else "envy")
    return _Cell(brief(value), f"s{min(int(SHADES * ratio(value, own or 1)), SHADES - 1)}")
