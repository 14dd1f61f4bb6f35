"""What every allocating call returns."""

import html
import textwrap
from typing import Any

import attrs

from fairoracle.arithmetic import Number, exact_text, json_number, ratio, show
from fairoracle.oracles.names import printable, show_bundle
from fairoracle.oracles.queries import Queries, queries_to_dict
from fairoracle.oracles.valuation import Bundle

RESULT_FORMAT = "fairoracle-result"
RESULT_VERSION = 1


@attrs.frozen(kw_only=True)
class Result:
    """An allocation, what is proven about it, and what it cost."""

    bundles: tuple[Bundle, ...]
    """One per agent, together a partition of the goods."""
    values: tuple[Number, ...]
    """Each agent's value for her bundle, in the instance's own units."""
    welfare: Number
    upper_bound: Number | None
    """A proven bound on the welfare of any allocation that meets what was asked."""
    optimal: bool
    """Whether `welfare` meets `upper_bound`."""
    fairness: str | None
    """The fairness notion that this run verified, such as "ef1"."""
    mms_ratio: Number | None = None
    """For the maximin algorithms: everyone is proven to get this fraction of her share, up to 1."""
    guarantee: str
    """What is proven for this run, and on which assumptions."""
    queries: Queries
    stopped: str | None
    """The limit that cut the run short, "time_limit" or "max_queries", if one did."""
    warnings: tuple[str, ...]
    agents: tuple[str, ...] = attrs.field(repr=False)
    goods: tuple[str, ...] = attrs.field(repr=False)

    def by_name(self) -> dict[str, list[str]]:
        """Each agent's name, with the names of her goods."""
        return {
            agent: [self.goods[good] for good in sorted(bundle)]
            for agent, bundle in zip(self.agents, self.bundles, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        """The result for `json.dump`. Fractions become floats, and stand in full under "exact"."""
        bound = self.upper_bound
        return {
            "format": RESULT_FORMAT,
            "version": RESULT_VERSION,
            "allocation": self.by_name(),
            "values": dict(zip(self.agents, map(json_number, self.values), strict=True)),
            "welfare": json_number(self.welfare),
            "upper_bound": None if bound is None else json_number(bound),
            "optimal": self.optimal,
            "fairness": self.fairness,
            "mms_ratio": None if self.mms_ratio is None else json_number(self.mms_ratio),
            "guarantee": self.guarantee,
            "stopped": self.stopped,
            "warnings": list(self.warnings),
            "queries": queries_to_dict(self.queries, self.agents),
            "exact": {
                "values": dict(zip(self.agents, map(exact_text, self.values), strict=True)),
                "welfare": exact_text(self.welfare),
                "upper_bound": None if bound is None else exact_text(bound),
            },
        }

    def __str__(self) -> str:
        lines = [f"{agent}: {goods}, worth {value}" for agent, goods, value in self._rows()]
        for label, text in self._notes():
            lines.append(textwrap.fill(f"{label}: {text}", 100, subsequent_indent="  "))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: tuple[str, ...]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        rows = row("th", ("Agent", "Goods", "Value")) + "".join(row("td", r) for r in self._rows())
        notes = (f"<p><b>{label}:</b> {html.escape(text)}</p>" for label, text in self._notes())
        body = f"<table>{rows}</table>{''.join(notes)}"
        # The classes keep notebooks from typesetting names that contain dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _rows(self) -> list[tuple[str, str, str]]:
        return [
            (printable(agent), show_bundle(bundle, self.goods, limit=30), show(value))
            for agent, bundle, value in zip(self.agents, self.bundles, self.values, strict=True)
        ]

    def _notes(self) -> list[tuple[str, str]]:
        return [*summary(self), *(("Warning", warning) for warning in self.warnings)]


def summary(result: Result) -> list[tuple[str, str]]:
    """The labelled lines that stand under the allocation in every report."""
    welfare, bound = show(result.welfare), result.upper_bound
    if bound is None:
        standing = f"{welfare}; no upper bound is proven"
    elif result.optimal:
        standing = f"{welfare}, which is optimal"
    else:
        # Rounded down, so that a near miss never reads as 100%.
        percent = min(int(1000 * ratio(result.welfare, bound)), 999) / 10
        standing = f"{welfare}, which is {percent}% of the upper bound {show(bound)}"
    return [
        ("Welfare", standing),
        ("Guarantee", result.guarantee),
        ("Queries", str(result.queries)),
    ]
