"""`fairoracle allocate`."""

from fairoracle.algorithms import allocate
from fairoracle.cli import options
from fairoracle.cli.report import report


def allocate_command(
    file: options.File,
    scale: options.Scale = False,
    as_json: options.Json = False,
    format: options.Format = None,
    encoding: options.Encoding = None,
    layout: options.Layout = None,
    decimal: options.DecimalMark = None,
    scores: options.Scores = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    max_queries: options.MaxQueries = None,
) -> None:
    """Divide the goods in FILE fairly, with high welfare."""
    instance = options.load(file, format, encoding, layout, decimal, scores, scale)
    report(allocate(instance, seed=seed, time_limit=time_limit, max_queries=max_queries), as_json)
