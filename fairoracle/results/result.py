"""What every allocating call returns."""

import html
import re
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from fairoracle.arithmetic import (
    Number,
    brief,
    exact_text,
    exceeds,
    json_number,
    total,
)
from fairoracle.oracles.accounting.queries import Queries, queries_to_dict
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.chores import Nature
from fairoracle.oracles.names import printable, show_bundle
from fairoracle.results.objectives import LEXIMIN, OBJECTIVES
from fairoracle.results.standing import WORDS, Words, fairness_cost, percent, settlement, standing

RESULT_FORMAT = "fairoracle-result"
RESULT_VERSION = 1
DETAILS = "Technical details"


class Milestone(NamedTuple):
    """A run's standing when it found a better allocation."""

    queries: int
    welfare: Number
    upper_bound: Number | None


@attrs.frozen(kw_only=True)
class Result:
    """An allocation, what is proven about it, and what it cost."""

    bundles: tuple[Bundle, ...]
    """One per agent. Only a good with copies is in two, and those in none are `unallocated`."""
    values: tuple[Number, ...]
    """Each agent's value for her bundle, in the instance's units: for chores, minus its cost."""
    welfare: Number
    """The sum of `values`."""
    upper_bound: Number | None
    """A proven bound on the welfare of any allocation that meets what was asked."""
    optimal: bool
    """Whether the allocation is proven best for `objective`: for welfare, it meets the bound."""
    fairness: str | None
    """The fairness notion that this run verified, such as "ef1"."""
    guarantee: str
    """What is proven for this run, and on which assumptions."""
    queries: Queries
    """What the call cost."""
    stopped: str | None
    """What cut the run short: "time_limit", "max_queries", "callback", "interrupt" or "error"."""
    warnings: tuple[str, ...]
    """What deserves a look, such as an oracle that contradicted its kind."""
    unconstrained_welfare: Number | None = None
    """From `allocate`: the highest welfare found without fairness, the optimum if additive."""
    mms_ratio: Number | None = None
    """From the maximin algorithms: everyone is proven to get this part of her share, up to 1."""
    objective: str = "welfare"
    """What was maximised."""
    objective_value: Number | None = None
    """For "nash" the geometric mean of the positive values, and for "leximin" the least value."""
    objective_bound: Number | None = None
    """No fair allocation that is as good or better has a higher `objective_value`."""
    payments: tuple[Number, ...] | None = None
    """From an auction or `envy_free_payments`: what each agent pays."""
    payment_rule: str | None = None
    """The rule that `payments` are verified to follow. None if a limit left them all 0."""
    price_history: tuple[tuple[float, ...], ...] = attrs.field(default=(), repr=False)
    """From `clock_auction`: each good's price in each round."""
    walrasian_prices: tuple[Number, ...] | None = attrs.field(default=None, repr=False)
    """From `maximize_welfare`: prices at which each agent demands her bundle, if any were found."""
    history: tuple[Milestone, ...] = attrs.field(default=(), repr=False)
    """(queries, welfare, upper bound) at each better allocation that the run found."""
    agents: tuple[str, ...] = attrs.field(repr=False)
    """The agents' names."""
    goods: tuple[str, ...] = attrs.field(repr=False)
    """The goods' names."""
    _promise: str = attrs.field(default="", repr=False, eq=False)
    _nature: Nature = attrs.field(default="goods", repr=False, eq=False)
    _free_bound: Number | None = attrs.field(default=None, repr=False, eq=False)
    _knows_optimum: bool = attrs.field(default=False, repr=False, eq=False)

    @property
    def unallocated(self) -> Bundle:
        """The goods that nobody received."""
        return frozenset(range(len(self.goods))).difference(*self.bundles)

    def by_name(self) -> dict[str, list[str]]:
        """Each agent's name, with the names of her goods."""
        return {
            agent: [self.goods[good] for good in sorted(bundle)]
            for agent, bundle in zip(self.agents, self.bundles, strict=True)
        }

    def by_good(self) -> dict[str, list[str]]:
        """Each good's name, with the names of its owners."""
        owners: dict[str, list[str]] = {good: [] for good in self.goods}
        for agent, goods in self.by_name().items():
            for good in goods:
                owners[good].append(agent)
        return owners

    def to_dict(self) -> dict[str, Any]:
        """The result for `json.dump`. Fractions become floats, and stand in full under "exact"."""
        extras = {
            "nature": self._nature != "goods" and self._nature,
            "payment_rule": self.payment_rule,
            "price_history": [dict(zip(self.goods, p, strict=True)) for p in self.price_history],
        }
        return {
            "format": RESULT_FORMAT,
            "version": RESULT_VERSION,
            "allocation": self.by_name(),
            "unallocated": [self.goods[good] for good in sorted(self.unallocated)],
            **self._numbers(json_number),
            "optimal": self.optimal,
            "fairness": self.fairness,
            "objective": self.objective,
            "guarantee": self.guarantee,
            "stopped": self.stopped,
            "warnings": list(self.warnings),
            "queries": queries_to_dict(self.queries, self.agents),
            "history": [
                [queries, json_number(welfare), None if bound is None else json_number(bound)]
                for queries, welfare, bound in self.history
            ],
            "exact": self._numbers(exact_text),
        } | {key: entry for key, entry in extras.items() if entry}

    def _numbers(self, convert: Callable[[Number], Any]) -> dict[str, Any]:
        singles = {
            "welfare": self.welfare,
            "upper_bound": self.upper_bound,
            "unconstrained_welfare": self.unconstrained_welfare,
            "mms_ratio": self.mms_ratio,
            "objective_value": self.objective_value,
            "objective_bound": self.objective_bound,
        }
        lists = {
            "values": (self.agents, self.values),
            "payments": (self.agents, self.payments),
            "walrasian_prices": (self.goods, self.walrasian_prices),
        }
        return {key: None if n is None else convert(n) for key, n in singles.items()} | {
            key: None if numbers is None else dict(zip(names, map(convert, numbers), strict=True))
            for key, (names, numbers) in lists.items()
        }

    def __str__(self) -> str:
        verb = "costing" if self._nature == "chores" else "worth"
        shares = [f"{agent}: {goods}, {verb} {value}" for agent, goods, value in self._rows()]
        plain, technical = (
            [
                textwrap.fill(f"{label}: {text}", 100, subsequent_indent="  ")
                for label, text in notes
            ]
            for notes in (self._notes(), details(self))
        )
        return "\n".join([*shares, *plain, "", DETAILS, *technical])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: tuple[str, ...]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        words = words_of(self)
        headings = "Agent", f"{words.item.title()}s", words.value.title()
        rows = row("th", headings) + "".join(row("td", r) for r in self._rows())
        plain, technical = (
            "".join(f"<p><b>{label}:</b> {html.escape(text)}</p>" for label, text in notes)
            for notes in (self._notes(), details(self))
        )
        body = f"<table>{rows}</table>{plain}"
        body += f"<details><summary>{DETAILS}</summary>{technical}</details>"
        # The classes keep notebooks from typesetting names that contain dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _rows(self) -> list[tuple[str, str, str]]:
        paid = [
            f", for {brief(p)}" if p >= 0 else f", with {brief(-p)} in cash"
            for p in self.payments or ()
        ] or [""] * len(self.agents)
        return [
            (
                printable(name),
                show_bundle(self.bundles[a], self.goods, 30),
                words_of(self).amount(self.values[a]) + paid[a],
            )
            for a, name in enumerate(self.agents)
        ]

    def _notes(self) -> list[tuple[str, str]]:
        return [*summary(self), *(("Warning", warning) for warning in self.warnings)]


def words_of(result: Result) -> Words:
    return WORDS[result._nature]


def is_sale(result: Result) -> bool:
    """Whether its payments go to a seller, rather than make a division fair."""
    return result.payments is not None and not result._promise


def against_optimum(result: Result, optimum: Number) -> Result:
    source = "The upper bound is the optimum, found afterwards and outside the count of queries."
    return attrs.evolve(
        result,
        upper_bound=max(optimum, result.welfare),
        optimal=not exceeds(optimum, result.welfare),
        guarantee=re.sub(r" The upper bound is [^.]*\.", "", result.guarantee) + f" {source}",
        knows_optimum=True,
    )


def summary(result: Result) -> list[tuple[str, str]]:
    """The labelled lines that stand under the allocation in every report, in everyday words."""
    lines = []
    if left := result.unallocated:
        label = "Unallocated" if result._promise or result.fairness else "Unsold"
        lines.append((label, show_bundle(left, result.goods, limit=40)[1:-1]))
    if result._promise:
        lines.append(("Fair", result._promise))
    words, is_among_fair = words_of(result), result.unconstrained_welfare is not None
    rival = "allocation that is fair in this sense" if is_among_fair else "possible allocation"
    if (value := result.objective_value) is None:
        claim = f"no {rival} " + ("has a higher total value" if words.sign > 0 else "costs less")
        text = standing(words, result.welfare, result.upper_bound, result.optimal, claim)
        lines.append((words.welfare, text))
    else:
        claim = f"no {rival} does better"
        title = (
            words.least if result.objective == LEXIMIN.name else OBJECTIVES[result.objective].title
        )
        lines.append((title, standing(words, value, result.objective_bound, result.optimal, claim)))
        lines.append((words.welfare, words.amount(result.welfare)))
    if (free := result.unconstrained_welfare) is not None:
        # Under another objective, what is given up is this very allocation's shortfall.
        bound = result.upper_bound if value is None and not result.optimal else result.welfare
        label = (
            "Fairness cost"
            if value is None
            else "Cost in welfare"
            if words.sign > 0
            else "Extra cost"
        )
        lines.append((label, fairness_cost(words, result.welfare, bound, free, result._free_bound)))
    if result.payments is not None:
        lines += _takings(result) if is_sale(result) else [("Money", settlement(result.payments))]
    if result.stopped:
        lines.append(("Stopped", f"early, by {result.stopped}; this is the best found by then"))
    return lines


def details(result: Result) -> list[tuple[str, str]]:
    """What stands under the heading DETAILS."""
    lines = [("Guarantee", result.guarantee), ("Queries", str(result.queries))]
    if result.walrasian_prices is not None:
        lines.append(("Prices", "Walrasian prices exist, and support this allocation."))
    return lines


def _takings(result: Result) -> list[tuple[str, str]]:
    rule = f", by the {result.payment_rule} rule" * bool(result.payment_rule)
    lines = [("Revenue", brief(total(result.payments or ())) + rule)]
    if result.optimal:
        lines.append(("Efficiency", "100%"))
    elif result.upper_bound:
        part = percent(result.welfare, result.upper_bound)
        lines.append(("Efficiency", part if result._knows_optimum else f"at least {part}"))
    return lines
