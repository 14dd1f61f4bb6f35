"""What was read, so that a misreading shows before anyone trusts the answer."""

from fairoracle.oracles.instance import Instance, rules_in_words
from fairoracle.reports.assignments import table_entry
from fairoracle.reports.terminal import print_notes, print_paragraph, print_table, with_flags
from fairoracle.results.standing import WORDS

CORNER = 5


def print_opening(instance: Instance) -> None:
    print_paragraph(f"Read {instance.describe()}.")


def print_understanding(instance: Instance, notes: list[str]) -> None:
    """It asks no oracle anything, so only a table's values are shown."""
    print_opening(instance)
    goods = range(min(instance.num_goods, CORNER))
    more = ["..."] * (instance.num_goods > CORNER)
    rows = []
    for agent, valuation in enumerate(instance.valuations[:CORNER]):
        entries = {good: table_entry(valuation, good) for good in goods}
        cells = [
            f"({valuation.kind})"
            if value is None
            else "conflict"
            if good in instance.conflicts[agent]
            else WORDS[instance.nature].amount(value)
            for good, value in entries.items()
        ]
        rows.append([instance.agents[agent], *cells, *more])
    headers = [*instance.goods[:CORNER], *more]
    print_table(["", *headers], rows + [["..."]] * (instance.num_agents > CORNER), headers)
    lines = [("Constraints", rules_in_words(instance))]
    print_notes(lines + [("Note", with_flags(note)) for note in notes])
