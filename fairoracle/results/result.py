"""What every allocating call returns."""

import html
import re
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from fairoracle.arithmetic import Number, exact_text, exceeds, json_number, ratio, show, total
from fairoracle.oracles.accounting.queries import Queries, queries_to_dict
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.names import printable, show_bundle
from fairoracle.results.objectives import OBJECTIVES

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
    """Each agent's value for her bundle, in the instance's own units."""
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
        shares = [f"{agent}: {goods}, worth {value}" for agent, goods, value in self._rows()]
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

        rows = row("th", ("Agent", "Goods", "Value")) + "".join(row("td", r) for r in self._rows())
        plain, technical = (
            "".join(f"<p><b>{label}:</b> {html.escape(text)}</p>" for label, text in notes)
            for notes in (self._notes(), details(self))
        )
        body = f"<table>{rows}</table>{plain}"
        body += f"<details><summary>{DETAILS}</summary>{technical}</details>"
        # The classes keep notebooks from typesetting names that contain dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _rows(self) -> list[tuple[str, str, str]]:
        paid = [f", for {show(p)}" for p in self.payments or ()] or [""] * len(self.agents)
        return [
            (
                printable(name),
                show_bundle(self.bundles[a], self.goods, 30),
                show(self.values[a]) + paid[a],
            )
            for a, name in enumerate(self.agents)
        ]

    def _notes(self) -> list[tuple[str, str]]:
        return [*summary(self), *(("Warning", warning) for warning in self.warnings)]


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
    is_among_fair = result.unconstrained_welfare is not None
    rival = "allocation that is fair in this sense" if is_among_fair else "possible allocation"
    if (value := result.objective_value) is None:
        claim = f"no {rival} has a higher total value"
        lines.append(
            ("Welfare", _standing(result.welfare, result.upper_bound, result.optimal, claim))
        )
    else:
        text = _standing(value, result.objective_bound, result.optimal, f"no {rival} does better")
        lines += [(OBJECTIVES[result.objective].title, text), ("Welfare", show(result.welfare))]
    if (free := result.unconstrained_welfare) is not None:
        lines.append(
            ("Fairness cost" if value is None else "Cost in welfare", _fairness_cost(result, free))
        )
    if result.payments is not None:
        lines += _money(result, total(result.payments))
    if result.stopped:
        lines.append(("Stopped", f"early, by {result.stopped}; this is the best found by then"))
    return lines


def details(result: Result) -> list[tuple[str, str]]:
    """What stands under the heading DETAILS."""
    lines = [("Guarantee", result.guarantee), ("Queries", str(result.queries))]
    if result.walrasian_prices is not None:
        lines.append(("Prices", "Walrasian prices exist, and support this allocation."))
    return lines


def _standing(value: Number, bound: Number | None, is_optimal: bool, claim: str) -> str:
    shown = show(value)
    if is_optimal:
        return f"{shown}, which is optimal: {claim}"
    if bound is None:
        return f"{shown}; no upper bound is proven"
    if not exceeds(bound, value):
        return f"{shown}, which meets its upper bound"
    percent = _percent(value, bound)
    return f"{shown}, which is {percent} of the upper bound {show(bound)}: {claim} than that"


def _money(result: Result, paid: Number) -> list[tuple[str, str]]:
    if not is_sale(result):
        paid_out = total(-payment for payment in result.payments or () if payment < 0)
        return [("Money", f"{show(paid + paid_out)} is paid in, and {show(paid_out)} is paid out")]
    lines = [
        ("Revenue", show(paid) + f", by the {result.payment_rule} rule" * bool(result.payment_rule))
    ]
    if result.optimal:
        lines.append(("Efficiency", "100%"))
    elif result.upper_bound:
        percent = _percent(result.welfare, result.upper_bound)
        lines.append(("Efficiency", percent if result._knows_optimum else f"at least {percent}"))
    return lines


def _percent(value: Number, bound: Number) -> str:
    """Rounded down, so that a near miss never reads as 100%."""
    return f"{min(int(10_000 * ratio(value, bound)), 9999) / 100:g}%"


def _fairness_cost(result: Result, free: Number) -> str:
    if not exceeds(free, result.welfare):
        return "none: no allocation with more welfare was found"
    loss = total([free, -result.welfare])
    percent = 100 * ratio(loss, free)
    shown = f"{percent:.2g}" if percent < 99 else f"{int(10 * percent) / 10:g}"
    return f"{show(loss)} ({shown}%) of the {show(free)} found without fairness"
