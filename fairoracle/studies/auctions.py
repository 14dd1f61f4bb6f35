"""`fairoracle study auctions`: how efficient each format is within a number of queries."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Any

from fairoracle.auctions import clock_auction, iterative_auction
from fairoracle.auctions.models import MODELS
from fairoracle.errors import InputError
from fairoracle.reports.terminal import print_paragraph, print_table
from fairoracle.search.maximize import maximize_welfare
from fairoracle.studies.panels import Line, Panel, draw
from fairoracle.studies.ready_made import conclude_study
from fairoracle.studies.series import grouped
from fairoracle.studies.study import Study
from fairoracle.studies.sweeps import sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPS, FIRST_SEED = [20, 50, 100], 101
# The clock's rounds are cut to what the cap pays for, after its trial rounds and the totals.
FORMATS: dict[str, Callable[[int], Callable[..., Any]]] = {
    "iterative": lambda cap: partial(iterative_auction),
    "iterative, values only": lambda cap: partial(iterative_auction, demand_queries=False),
    "clock, raised bids": lambda cap: partial(clock_auction, max_rounds=max((cap - 8) * 2 // 3, 1)),
    "clock, clock bids": lambda cap: partial(
        clock_auction, bids="clock", max_rounds=max(cap - 9, 1)
    ),
}


def run_auction_study(
    models: list[str] | None,
    caps: list[int] | None,
    seeds: int,
    payments: str,
    out: Path,
    as_json: bool,
    **workers: Any,
) -> None:
    names, caps = list(dict.fromkeys(map(str.lower, models or MODELS))), sorted(set(caps or CAPS))
    for name in (name for name in names if name not in MODELS):
        raise InputError(f"--model must be one of {', '.join(MODELS)}, not {name!r}")
    if caps[0] < 1:
        raise InputError("--budget is a number of queries for each bidder, of at least 1")

    def run(algorithms: dict[str, Any], out: Path) -> Study:
        numbers = range(FIRST_SEED, FIRST_SEED + seeds)
        return sweep(names, [1], algorithms, numbers, out=out, **workers)

    exact = run({"optimum": partial(maximize_welfare, exact=True)}, out=out / "optima").records
    optima = {(r["generator"], r["seed"]): r["welfare"] for r in exact if r["optimal"]}
    records = []
    for cap in caps:
        settings = {"max_queries_each": cap, "payments": payments}
        formats = {label: partial(make(cap), **settings) for label, make in FORMATS.items()}
        for record in run(formats, out=out / f"{cap}-queries-{payments}").records:
            optimum = optima.get((record["generator"], record["seed"]))
            shares = (
                {"efficiency": "welfare", "revenue_share": "revenue"}
                if optimum and not record["error"]
                else {}
            )
            records.append(
                record
                | {"budget": cap}
                | {new: 100 * record[old] / optimum for new, old in shares.items()}
            )
    study = Study(tuple(records))
    study.to_csv(out / "records.csv")
    points = [
        {"model": model, "format": label, "budget": cap}
        | {name: [cell[name] for cell in cells] for name in ("efficiency", "revenue_share")}
        for (model, label, cap), cells in grouped(
            records, "generator", "algorithm", "budget"
        ).items()
        if all("efficiency" in cell for cell in cells)
    ]
    figures = {"auctions": partial(_figure, points)}
    findings = {"points": points} if as_json else None
    conclude_study(study, out, figures, findings, partial(_print_points, points, caps))


def _print_points(points: list[dict[str, Any]], caps: list[int]) -> None:
    rows = []
    for model, own in grouped(points, "model").items():
        for label, line in grouped(own, "format").items():
            cells = {
                p["budget"]: f"{mean(p['efficiency']):.1f} ({mean(p['revenue_share']):.0f})"
                for p in line
            }
            rows.append((*model, *label, *(cells.get(cap, "-") for cap in caps)))
    print_paragraph(
        "Mean welfare, and in brackets revenue, in percent of the optimum, by the queries allowed "
        "to each bidder. A dash means that some seed had no answer."
    )
    print_table(("Model", "Format", *map(str, caps)), rows, list(map(str, caps)))


def _figure(points: list[dict[str, Any]]) -> "Figure":
    lines: dict[str, list[Line]] = defaultdict(list)
    for (model, label), line in grouped(points, "model", "format").items():
        samples = [point["efficiency"] for point in line]
        band = list(map(min, samples)), list(map(max, samples))
        lines[model].append(
            Line(label, [p["budget"] for p in line], list(map(mean, samples)), band)
        )
    panels = [Panel(m.upper(), "Queries allowed to each bidder", own) for m, own in lines.items()]
    return draw(panels, "Efficiency (% of the optimum)", "auctions with an answer", None, "linear")
