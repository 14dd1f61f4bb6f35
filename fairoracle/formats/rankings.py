"""What a rank is worth, and how to notice ranks that were read as values."""

from collections.abc import Collection, Sequence

from fairoracle.arithmetic import Number, show
from fairoracle.errors import InputError
from fairoracle.formats.files import note
from fairoracle.formats.options import Scores

RANKS_REMEDY = "so higher is better; if 1 is best, set the `ranks` option"


def rank_score(rank: int, goods: int, scores: Scores) -> Number:
    """By default the number of goods ranked lower, as if all were ranked."""
    if isinstance(scores, dict) and set(scores.values()) != {None}:
        raise InputError("for ranks, the `scores` option is a list of values, best first")
    if not isinstance(scores, list):
        return goods - rank
    return scores[rank - 1] if 0 < rank <= len(scores) else 0


def ranks_meaning(goods: int, scores: Scores) -> str:
    return f"rank 1 is best, and scores {show(rank_score(1, goods, scores))}"


def warn_of_rankings(agents: Sequence[Collection[Number]]) -> None:
    """Some people tie or skip a place, so two rankings in three are enough."""

    def is_ranking(values: Collection[Number]) -> bool:
        ranked = sorted(filter(None, values))
        return len(ranked) > 1 and ranked == list(range(1, len(ranked) + 1))

    telling = [values for values in agents if sum(map(bool, values)) > 1]
    rankings = list(filter(is_ranking, telling))
    is_most = len(rankings) > 1 and 3 * len(rankings) >= 2 * len(telling)
    if is_most and max(map(max, rankings)) + len(agents) > 4:
        note(f"agents' numbers run 1, 2, ..., and were read as values, {RANKS_REMEDY}")
