"""The studies that the command line offers, with their tables and figures."""

import importlib.util
import io
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import mean
from typing import Any, Literal

import attrs

from fairoracle.errors import InputError
from fairoracle.fairness.catalogue import notion_named
from fairoracle.fairness.notions.ef1 import EF1
from fairoracle.fairness.notions.efx import EFX
from fairoracle.fairness.notions.half_mms import HALF_MMS
from fairoracle.fairness.notions.prop1 import PROP1
from fairoracle.formats.files import write_atomically
from fairoracle.reports.terminal import print_json, print_notes, print_paragraph, print_table, tell
from fairoracle.studies.fits import Fit
from fairoracle.studies.plots import budget_figure
from fairoracle.studies.series import budget_curves, measure
from fairoracle.studies.study import Study
from fairoracle.studies.sweeps import sweep

_Fitted = tuple[str, tuple[str, str, str], Fit]

QUERY_ALGORITHMS = [
    "ef1_absolute",
    "ef1_high_welfare",
    "allocate",
    "round_robin",
    "greedy_welfare",
]
QUERY_SIZES = [*((4, m) for m in (16, 32, 64, 128)), *((n, 64) for n in (2, 8, 16))]
_MANY_GOODS = [4**power for power in range(2, 8)]
# What the default study of queries adds: a generator, the agents, the goods and the algorithms.
_WITH_PROVEN_COUNTS = [
    ("uniform", 3, _MANY_GOODS[:-1], ["ef1_few_queries", "round_robin"]),
    ("skewed", 8, _MANY_GOODS[:-1], ["prop1_few_queries", "round_robin"]),
    ("hidden-pair", 2, _MANY_GOODS, ["ef1_few_queries", "round_robin"]),
    ("efx", 2, [3, 5, 7, 9], ["allocate_efx"]),
]
PRICE_AGENTS = [4, 9, 16, 36, 64, 144, 256, 576, 1024]
PRICE_ALGORITHMS = {
    EF1: "allocate",
    PROP1: "allocate_prop1",
    HALF_MMS: "allocate_half_mms",
    EFX: "allocate_efx",
}
PRICE_NOTIONS = [EF1.name, PROP1.name, HALF_MMS.name]
BUDGET_GENERATORS = ["facility", "timetable", "projects"]
BUDGET_ALGORITHMS = [
    "allocate",
    "hill_climb",
    "ef1_allocation",
    "envy_cycle_elimination",
    "round_robin",
]
BUDGETS = [1.2, 1.5, 2.0, 3.0, 5.0, 10.0, 30.0]


def run_budget_study(
    generators: list[str] | None,
    size: tuple[int, int],
    algorithms: list[str] | None,
    budgets: list[float] | None,
    seeds: int,
    out: Path,
    as_json: bool,
    **workers: Any,
) -> None:
    """A budget is in queries per agent and good. Each has its own sweep, in its own folder."""
    budgets = sorted(set(budgets or BUDGETS))
    if not all(size):
        raise InputError("--size needs at least one agent and one good")
    if not all(0 < budget < 1e9 for budget in budgets):
        raise InputError("--budget is a number of queries per agent and good, above 0")
    names = _distinct(generators or BUDGET_GENERATORS)
    grid = names, [size], _distinct(algorithms or BUDGET_ALGORITHMS), seeds
    records: list[dict[str, Any]] = []
    for budget in budgets:
        limit = round(budget * size[0] * size[1])
        cells = sweep(*grid, max_queries=limit, out=out / f"{limit}-queries", **workers).records
        records += [record | {"budget": budget} for record in cells]
    study, curves = Study(tuple(records)), budget_curves(records)
    study.to_csv(out / "records.csv")
    labels = [f"{budget:g}" for budget in budgets]
    rows = [
        (key[0], key[-1], *(f"{mean(curve[b]):.0f}" if b in curve else "-" for b in budgets))
        for key, curve in curves.items()
    ]

    def print_curves() -> None:
        print_paragraph(
            "Mean EF1 welfare, in percent of the best found, by the queries allowed per agent and "
            "good. A dash means that some seed got no EF1 allocation."
        )
        print_table(("Generator", "Algorithm", *labels), rows, labels)

    figures = {"budget": lambda: budget_figure(records)}
    points = [
        {"generator": key[0], "algorithm": key[-1], "budget": budget, "percent_of_best": shares}
        for key, curve in curves.items()
        for budget, shares in curve.items()
    ]
    conclude_study(study, out, figures, {"points": points} if as_json else None, print_curves)


def run_query_study(
    generators: list[str] | None,
    sizes: list[tuple[int, int]],
    algorithms: list[str] | None,
    seeds: int,
    out: Path,
    as_json: bool,
    **workers: Any,
) -> None:
    grid = (
        _distinct(generators or ["xos"]),
        sizes or QUERY_SIZES,
        _distinct(algorithms or QUERY_ALGORITHMS),
    )
    study = sweep(*grid, seeds, out=out, **workers)
    plot_welfare = study.plot_welfare
    if not (generators or sizes or algorithms):
        for name, agents, goods, methods in _WITH_PROVEN_COUNTS:
            shapes, folder = [(agents, m) for m in goods], out / f"{name}-{agents}"
            more = sweep(name, shapes, methods, 1, out=folder, **workers)
            study = Study(study.records + more.records)
        study.to_csv(out / "records.csv")
    growing: list[Literal["goods", "agents"]] = ["goods", "agents"]
    fits: list[_Fitted] = [(x, *fit) for x in growing for fit in study.fit("queries", x).items()]
    rows = [
        (g, a, f"{x}, at {held}" if held else x, str(fit), fit.comparison)
        for x, (g, a, held), fit in fits
    ]
    headers = "Generator", "Algorithm", "Growth in", "Exponent (95%)", "Error of each curve"
    conclude_study(
        study,
        out,
        {"queries": study.plot_queries, "welfare": plot_welfare},
        _fits_as_json(fits) if as_json else None,
        lambda: print_table(headers, rows),
    )


def run_price_study(
    notions: list[str] | None, agents: list[int] | None, out: Path, as_json: bool, **workers: Any
) -> None:
    records: list[dict[str, Any]] = []
    offered = [notion.name for notion in PRICE_ALGORITHMS]
    for notion in [notion_named(name, offered) for name in _distinct(notions or PRICE_NOTIONS)]:
        method = PRICE_ALGORITHMS[notion]
        names = [f"{notion.name}-scaled", f"{notion.name}-unscaled"]
        records += sweep(
            names, agents or PRICE_AGENTS, method, 1, out=out / notion.name, **workers
        ).records
    study = Study(tuple(records))
    study.to_csv(out / "records.csv")
    fits = [("agents", key, fit) for key, fit in study.fit("price", "agents").items()]
    rows = [_price_row(study, key[0], fit) for _, key, fit in fits]
    headers = ("Construction", "Exponent (95%)", "Paper", "Last price", "Proven optimal")
    conclude_study(
        study,
        out,
        {"price": study.plot_price},
        _fits_as_json(fits) if as_json else None,
        lambda: print_table(headers, rows),
    )


def _price_row(study: Study, generator: str, fit: Fit) -> tuple[str, ...]:
    records = [r for r in study.records if r["generator"] == generator and not r["error"]]
    largest = max(records, key=lambda record: record["agents"])
    return (
        generator,
        str(fit),
        "1" if generator.endswith("-unscaled") else "1/2",
        f"{measure(largest, 'price'):.1f} at {largest['agents']}",
        f"{sum(record['optimal'] for record in records)} of {len(records)}",
    )


def conclude_study(
    study: Study,
    out: Path,
    figures: Mapping[str, Callable[[], Any]],
    findings: dict[str, Any] | None,
    print_findings: Callable[[], None],
) -> None:
    # To run out of a budget is a finding, and no failure.
    errors = (record for record in study.records if record["error"])
    if failed := [r for r in errors if not ("budget" in r and r["error"].startswith("LimitError"))]:
        tell(
            "warning",
            f"{len(failed)} of {len(study.records)} cells failed, first: {failed[0]['error']}",
        )
    files = ["records.csv", *_save_figures(out, figures)]
    if findings is None:
        print_findings()
        print_notes([("Written", f"{', '.join(files)} in {out}")])
        return
    print_json(findings | {"files": [str(out / name) for name in files], "records": study.records})


def _fits_as_json(fits: list[_Fitted]) -> dict[str, Any]:
    entries = [
        {"generator": generator, "algorithm": algorithm, "x": x, "held": held}
        | attrs.asdict(fit)
        | {"shape": fit.shape}
        for x, (generator, algorithm, held), fit in fits
    ]
    return {"fits": entries}


def _distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _save_figures(out: Path, figures: Mapping[str, Callable[[], Any]]) -> list[str]:
    if importlib.util.find_spec("matplotlib") is None:
        tell("warning", "figures need the extra: install fairoracle[plot], and run this again")
        return []
    names = []
    for stem, draw in figures.items():
        try:
            figure = draw()
        except InputError as error:
            tell("warning", f"no {stem} figure: {error}")
            continue
        for extension in ("png", "pdf"):
            figure.savefig(image := io.BytesIO(), format=extension)
            write_atomically(out / f"{stem}.{extension}", image.getvalue())
            names.append(f"{stem}.{extension}")
    return names
