"""`fairoracle study`."""

import importlib.util
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from fairoracle.cli import options
from fairoracle.cli.progress import INTERRUPTED
from fairoracle.errors import InputError
from fairoracle.formats.files import write_atomically
from fairoracle.reports.terminal import print_json, print_notes, print_table, tell
from fairoracle.studies import Fit, Study, sweep
from fairoracle.studies.series import measure

QUERY_ALGORITHMS = [
    "ef1_absolute",
    "ef1_high_welfare",
    "allocate",
    "round_robin",
    "greedy_welfare",
    "maximize_welfare",
]
QUERY_SIZES = [*((8, m) for m in (32, 64, 128, 256)), *((n, 128) for n in (2, 4, 16, 32))]
PRICE_AGENTS = [4, 9, 16, 36, 64, 144, 256, 576, 1024]
PRICE_ALGORITHMS = {"ef1": "allocate", "prop1": "allocate_prop1", "half-mms": "allocate_half_mms"}

study_app = typer.Typer(no_args_is_help=True, help="Run a study, and draw its figures.")

_Out = Annotated[
    Path,
    typer.Option(metavar="DIR", help="For records and figures. A run cut short resumes there."),
]
_Jobs = Annotated[int, typer.Option(help="How many local processes to use.")]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]


@study_app.command("queries")
def queries_command(
    out: _Out = Path("study-queries"),
    generator: Annotated[
        list[str] | None, typer.Option(help="May be repeated. Default: xos.")
    ] = None,
    algorithm: Annotated[list[str] | None, typer.Option(help="May be repeated.")] = None,
    size: Annotated[
        list[str] | None, typer.Option(metavar="NxM", help="Agents by goods. May be repeated.")
    ] = None,
    seeds: Annotated[int, typer.Option(help="How many instances of each size.")] = 3,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """How many queries each algorithm asks as the instance grows, and what welfare they buy."""
    sizes = list(map(_parse_size, size)) if size else QUERY_SIZES
    with _resumable(out):
        study = sweep(
            generator or "xos",
            sizes,
            algorithm or QUERY_ALGORITHMS,
            seeds,
            out=out,
            jobs=jobs,
            client=scheduler,
        )
    fits = [
        (x, key, fit) for x in ("goods", "agents") for key, fit in study.fit("queries", x).items()
    ]
    rows = [(g, a, f"{x}, at {held}" if held else x, str(fit)) for x, (g, a, held), fit in fits]
    _conclude(
        study,
        out,
        {"queries": study.plot_queries, "welfare": study.plot_welfare},
        fits if as_json else None,
        lambda: print_table(("Generator", "Algorithm", "Growth in", "Exponent (95%)"), rows),
    )


@study_app.command("price-of-fairness")
def price_command(
    out: _Out = Path("study-price-of-fairness"),
    agents: Annotated[list[int] | None, typer.Option(help="May be repeated.")] = None,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Solve the paper's constructions, and fit how the price of each notion grows."""
    records: list[dict[str, Any]] = []
    with _resumable(out):
        for notion, method in PRICE_ALGORITHMS.items():
            names = [f"{notion}-scaled", f"{notion}-unscaled"]
            part = sweep(
                names,
                agents or PRICE_AGENTS,
                method,
                1,
                out=out / notion,
                jobs=jobs,
                client=scheduler,
            )
            records += part.records
    study = Study(tuple(records))
    study.to_csv(out / "records.csv")
    fits = [("agents", key, fit) for key, fit in study.fit("price", "agents").items()]
    rows = [_price_row(study, key[0], fit) for _, key, fit in fits]
    headers = ("Construction", "Exponent (95%)", "Paper", "Last price", "Proven optimal")
    _conclude(
        study,
        out,
        {"price": study.plot_price},
        fits if as_json else None,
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


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*", text.lower())):
        raise InputError(f"--size must look like 10x200, not {text!r}")
    return int(match[1]), int(match[2])


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell("warning", f"interrupted; the same command resumes from {out}")
        raise typer.Exit(INTERRUPTED) from None


def _conclude(
    study: Study,
    out: Path,
    figures: dict[str, Callable[[], Any]],
    fits_for_json: list[tuple[str, tuple[str, str, str], Fit]] | None,
    print_fits: Callable[[], None],
) -> None:
    if failed := [record for record in study.records if record["error"]]:
        tell(
            "warning",
            f"{len(failed)} of {len(study.records)} cells failed, first: {failed[0]['error']}",
        )
    files = ["records.csv", *_save_figures(out, figures)]
    if fits_for_json is None:
        print_fits()
        print_notes([("Written", f"{', '.join(files)} in {out}")])
        return
    fits = [
        {"generator": generator, "algorithm": algorithm, "x": x, "held": held, **attrs.asdict(fit)}
        for x, (generator, algorithm, held), fit in fits_for_json
    ]
    print_json(
        {"fits": fits, "files": [str(out / name) for name in files], "records": study.records}
    )


def _save_figures(out: Path, figures: dict[str, Callable[[], Any]]) -> list[str]:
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
