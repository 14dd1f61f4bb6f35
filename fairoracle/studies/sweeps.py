"""A sweep over generators × sizes × algorithms × seeds."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from fairoracle.arithmetic import checked_count
from fairoracle.auctions.models import MODELS
from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.fingerprints import fingerprint
from fairoracle.oracles.accounting.meter import Meter
from fairoracle.oracles.weights import listed
from fairoracle.studies import runners
from fairoracle.studies.cells import ALGORITHMS, Cell, Record
from fairoracle.studies.instances.adversaries import ADVERSARIES, Adversary, adversary
from fairoracle.studies.instances.constructions import CONSTRUCTIONS
from fairoracle.studies.instances.generators import generate, require_generator
from fairoracle.studies.storage import Grid, claimed, stored_records
from fairoracle.studies.study import Study, study_of

Choice = str | Callable[..., Any]
Choices = Choice | Iterable[Choice] | Mapping[str, Choice]

MAX_CELLS = 1_000_000


def sweep(
    generators: Choices,
    sizes: Iterable[int | tuple[int, int]],
    algorithms: Choices,
    seeds: int | Iterable[int] = 3,
    *,
    scale: bool = False,
    time_limit: float | None = None,
    max_queries: int | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    client: runners.DaskClient | str | None = None,
    progress: bool | None = None,
) -> Study:
    """Run every algorithm on every generator, size and seed, and return one record for each.

    Each combination is a cell. One that fails is recorded with its error, and the others go on.

    Args:
        generators: Names from `generate` or `adversary`, or functions `(agents, goods, seed)` that
            return what those do. A mapping gives them labels.
        sizes: Pairs of (agents, goods), or only the agents for a construction. A spectrum model
            has its own size, whatever is given, and an adversary its own number of agents.
        algorithms: Ours, by name, as the function or as a `functools.partial` of it; or your own
            functions from a `CountedOracle` to bundles or a `Result`. A mapping gives them labels.
        seeds: A count, or a list.
        scale: Whether to make each agent's value for all the goods 1.
        time_limit: The most seconds for each cell.
        max_queries: The most queries for each cell.
        out: A folder that gets each record as it finishes. A later call runs only the cells that
            are not there yet, so it may resume, or add generators, sizes, algorithms and seeds.
        jobs: How many local processes to use.
        client: A Dask client, or a scheduler's address.
        progress: Whether to show a bar. By default one shows on a terminal.

    >>> study = sweep("xos", [(2, 8), (2, 16)], ["greedy_welfare"], seeds=1)
    >>> [record["demand_queries"] for record in study.records]
    [0, 0]
    """
    if checked_count(jobs, "jobs", minimum=1) > 1 and client is not None:
        raise InputError("give jobs or a Dask client, not both")
    Meter(1, time_limit, max_queries)  # Bad limits should fail once, not in every cell.
    options = {"scale": bool(scale), "time_limit": time_limit, "max_queries": max_queries}
    makers, methods = _labelled(generators, _generator), _labelled(algorithms, _algorithm)
    shapes, seed_list = _sizes(sizes, makers), _seeds(seeds)
    if not 0 < len(makers) * len(shapes) * len(methods) * len(seed_list) <= MAX_CELLS:
        raise InputError(
            f"a sweep needs at least one of everything, and at most {MAX_CELLS:,} cells"
        )
    settings = {
        "generators": [[label, fingerprint(maker)] for label, maker in makers.items()],
        "sizes": shapes,
        "algorithms": [[label, fingerprint(method)] for label, method in methods.items()],
        "seeds": seed_list,
        **options,
    }
    with ExitStack() as stack:
        journal, wanted = None, Grid(settings)
        grid = wanted
        if out is not None:
            journal, grid = stack.enter_context(claimed(Path(out), settings))
        numbers = [grid.number(cell, wanted) for cell in range(wanted.size)]
        records = {} if journal is None else stored_records(journal)
        cells = _cells(makers, shapes, methods, seed_list, options, numbers)
        pending = [cell for cell in cells if cell.labels["cell"] not in records]
        if pending:
            _warn_of_other_releases(records.values())
        advance = stack.enter_context(
            _progress_bar(len(cells) - len(pending), len(cells), progress)
        )
        for record in stack.enter_context(closing(_run(pending, jobs, client))):
            if journal is not None:
                journal.append(record, durable=True)
            records[record["cell"]] = record
            advance()
        if out is not None:
            study_of(records).to_csv(Path(out) / "records.csv")
    return Study(tuple(map(records.__getitem__, numbers)))


def _warn_of_other_releases(records: Iterable[Record]) -> None:
    if others := {str(record["version"]) for record in records} - {version("fairoracle")}:
        note(
            f"the folder holds records from fairoracle {', '.join(sorted(others))}, whose searches "
            "may differ from this release's; the column `version` tells them apart"
        )


def _run(cells: Sequence[Cell], jobs: int, client: Any) -> runners.Records:
    if client is not None:
        return runners.on_dask(cells, client)
    return runners.on_processes(cells, jobs) if jobs > 1 else runners.in_process(cells)


def _cells(
    makers: Mapping[str, Any],
    shapes: list[tuple[int, int | None]],
    methods: Mapping[str, Any],
    seeds: list[int],
    options: dict[str, Any],
    numbers: Iterable[int],
) -> list[Cell]:
    cells, release = [], version("fairoracle")
    choices = product(makers, shapes, methods, seeds)
    for index, (maker, (n, m), method, seed) in zip(numbers, choices, strict=True):
        labels: Record = {"cell": index, "generator": maker, "agents": n, "goods": m}
        labels |= {"algorithm": method, "seed": seed, "version": release}
        cells.append(
            Cell(labels=labels, generator=makers[maker], algorithm=methods[method], **options)
        )
    return cells


def _generator(name: str) -> Callable[..., Any]:
    if name in ADVERSARIES:
        return partial(_adversary, name)
    require_generator(name, *ADVERSARIES)
    return partial(generate, name)


def _adversary(name: str, _agents: int, goods: int, seed: int) -> Adversary:
    return adversary(name, goods, seed=seed)


def _algorithm(name: str) -> Callable[..., Any]:
    if name not in ALGORITHMS:
        raise InputError(f"the algorithm must be one of {', '.join(ALGORITHMS)}, not {name!r}")
    return ALGORITHMS[name]


def _labelled(choices: Any, by_name: Callable[[str], Any]) -> dict[str, Callable[..., Any]]:
    if isinstance(choices, Mapping):
        pairs = list(choices.items())
    else:
        each = (
            [choices]
            if isinstance(choices, str) or callable(choices)
            else listed(choices, "a choice")
        )
        pairs = [(getattr(getattr(c, "func", c), "__name__", c), c) for c in each]
    labelled = {}
    for label, choice in pairs:
        if not (isinstance(choice, str) or callable(choice)):
            raise InputError(f"{choice!r} is neither a name nor a function")
        label = label if isinstance(label, str) else type(label).__name__
        if label in labelled:
            raise InputError(f"two choices are called {label!r}; label them with a mapping")
        labelled[label] = by_name(choice) if isinstance(choice, str) else choice
    return labelled


def _sizes(sizes: Any, makers: Mapping[str, Any]) -> list[tuple[int, int | None]]:
    named = [maker.args[0] for maker in makers.values() if getattr(maker, "func", None) is generate]
    shapes: list[tuple[int, int | None]] = []
    for size in listed(sizes, "sizes"):
        if isinstance(size, Iterable) and len(pair := list(size)) == 2:
            shapes.append((checked_count(pair[0], "agents", 1), checked_count(pair[1], "goods")))
        elif isinstance(size, Iterable) or any(
            name not in (*CONSTRUCTIONS, *MODELS) for name in named
        ):
            raise InputError(f"a size must be (agents, goods), not {size!r}")
        else:
            shapes.append((checked_count(size, "agents", 1), None))
    return list(dict.fromkeys(shapes))


def _seeds(seeds: Any) -> list[int]:
    each = (
        seeds
        if isinstance(seeds, Iterable)
        else range(min(checked_count(seeds, "seeds"), MAX_CELLS + 1))
    )
    return list(dict.fromkeys(checked_count(seed, "a seed") for seed in each))


@contextmanager
def _progress_bar(done: int, total: int, wanted: bool | None) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    shown = (console.is_terminal or console.is_jupyter) if wanted is None else wanted
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as bar:
        task = bar.add_task("Sweep", total=total, completed=done)
        yield lambda: bar.advance(task)
