"""PrefLib's categorical (.cat) and ordinal (.soc, .soi, .toc, .toi) files."""

import re
import reprlib
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from fairoracle.arithmetic import Number, show
from fairoracle.errors import InputError
from fairoracle.formats.files import note, require_size, tidy
from fairoracle.formats.options import Scores, folded
from fairoracle.formats.rankings import rank_score, ranks_meaning
from fairoracle.oracles.families import Additive
from fairoracle.oracles.instance import Instance, described, ranked, worded

PREFLIB_TYPES = ("cat", "soc", "soi", "toc", "toi")


_LIKED = re.compile(r"approved?|yes|accept(ed|able)?|liked?|good|best", re.IGNORECASE)
_WHOLE = r"[0-9]{1,30}"
_GROUP = rf"{_WHOLE}|\{{(?:{_WHOLE}(?:,{_WHOLE})*+)?\}}"
_BALLOT = re.compile(rf"({_WHOLE}):((?:{_GROUP})(?:,(?:{_GROUP}))*+)?")
_CONFLICT = re.compile(r"(?<!no )(?<!non-)(?<!not a )\b(conflict(s|ed|ing)?|coi)\b", re.IGNORECASE)


class _Ballot(NamedTuple):
    line: int
    voters: int
    groups: list[list[int]]


def preflib_instance(text: str, data_type: str, scores: Scores) -> Instance:
    """One agent per voter. An alternative that a voter leaves out is worth 0 to her."""
    header, ballots = _split(text)
    declared = header.get("DATA TYPE", data_type).lower()
    if declared not in PREFLIB_TYPES:
        raise InputError(f"DATA TYPE is {declared!r}, not one of {', '.join(PREFLIB_TYPES)}")
    goods = _count(header, "NUMBER ALTERNATIVES")
    voters = sum(ballot.voters for ballot in ballots)
    require_size(max(voters, 1), goods)
    if "NUMBER VOTERS" in header and _count(header, "NUMBER VOTERS") != voters:
        note(f"the header says {header['NUMBER VOTERS']} voters, but the file holds {voters}")
    # PrefLib counts from 1, but some tools that write its format count from 0.
    first = 0 if "ALTERNATIVE NAME 0" in header else 1
    if first == 0:
        note("the alternatives are numbered from 0, and were read so")
        ballots = [
            b._replace(groups=[[g + 1 for g in group] for group in b.groups]) for b in ballots
        ]
    categories = _categories(header, ballots) if declared == "cat" else None
    category_scores = (
        [] if categories is None or not ballots else _category_scores(categories, scores)
    )
    valuations: list[Additive] = []
    conflicts: list[frozenset[int]] = []
    ranks: list[dict[int, int]] = []
    for ballot in ballots:
        _check_alternatives(ballot, goods, first)
        if categories is None:
            worth = _ranking_scores(ballot, goods, scores)
            avoided = frozenset[int]()
            places = accumulate(map(len, ballot.groups), initial=1)
            groups = zip(ballot.groups, places, strict=False)
            ranks += [{good: place for group, place in groups for good in group}] * ballot.voters
        else:
            worth = category_scores
            avoided = _conflicts(ballot, categories, goods, scores)
        values: list[Number] = [0] * goods
        for group, score in zip(ballot.groups, worth, strict=True):
            for good in group:
                values[good] = score
        valuations += [Additive(values)] * ballot.voters
        conflicts += [avoided] * ballot.voters
    agents = [f"voter {number}" for number in range(1, voters + 1)]
    instance = Instance(valuations, _good_names(header, goods, first), agents, conflicts=conflicts)
    if categories is None:
        return described(ranked(instance, ranks), ranks_meaning(goods, scores))
    words = _words(categories, category_scores, scores)
    meaning = ", ".join(
        f"{word} scores {show(score)}" for score, word in sorted(words.items())[::-1]
    )
    return described(worded(instance, words), meaning or "the first category is best")


def _words(categories: list[str], scores: Sequence[Number], stated: Scores) -> dict[Number, str]:
    """Categories that score alike cannot be told apart afterwards, so they share a word."""
    names: dict[Number, list[str]] = {}
    for name, score in zip(categories, scores, strict=True):
        if name and not _is_conflict(name, stated):
            names.setdefault(score, []).append(name)
    return {score: " or ".join(alike) for score, alike in names.items()}


def _is_conflict(category: str, scores: Scores) -> bool:
    is_stated = isinstance(scores, dict) and scores.get(folded(category), 0) is None
    return is_stated or _CONFLICT.search(category) is not None


def _split(text: str) -> tuple[dict[str, str], list[_Ballot]]:
    header: dict[str, str] = {}
    ballots = []
    for number, line in enumerate(map(tidy, text.split("\n")), 1):
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            header[" ".join(key.upper().split())] = tidy(value)
        elif line:
            # Spaces may stand anywhere but inside a number, where dropping them would misread it.
            match = not re.search(r"\d\s+\d", line) and _BALLOT.fullmatch("".join(line.split()))
            if not match:
                raise InputError(
                    f"line {number}: expected a count and preferences, like '2: 3,{{1,4}},2', not "
                    f"{reprlib.repr(line)}"
                )
            groups = [
                [int(alternative) - 1 for alternative in re.findall(_WHOLE, group)]
                for group in re.findall(_GROUP, match[2] or "")
            ]
            ballots.append(_Ballot(number, int(match[1]), groups))
    return header, ballots


def _count(header: dict[str, str], key: str) -> int:
    if not re.fullmatch(_WHOLE, header.get(key, "")):
        raise InputError(f"the header needs a line '# {key}: ' with a whole number")
    return int(header[key])


def _categories(header: dict[str, str], ballots: list[_Ballot]) -> list[str]:
    count = _count(header, "NUMBER CATEGORIES")
    for ballot in ballots:
        if len(ballot.groups) != count:
            raise InputError(
                f"line {ballot.line}: {len(ballot.groups)} categories, but the header says "
                f"{count}; write an empty one as {{}}"
            )
    first = 0 if "CATEGORY NAME 0" in header else 1
    return [
        header.get(f"CATEGORY NAME {first + index}", "") for index in range(count if ballots else 0)
    ]


def _category_scores(names: list[str], scores: Scores) -> list[Number]:
    if isinstance(scores, dict):
        if missing := [n for n in names if folded(n) not in scores and not _CONFLICT.search(n)]:
            raise InputError(f"the `scores` option lacks the category {missing[0]!r}; add it")
        return [scores.get(folded(name)) or 0 for name in names]
    if scores is not None:
        if len(scores) != len(names):
            raise InputError(
                f"{len(scores)} scores were given for {len(names)} categories; give one for each"
            )
        return scores
    worth: list[Number] = [1] if len(names) == 1 else list(reversed(range(len(names))))
    if len(names) > 1 and _LIKED.fullmatch(names[-1]) and not _LIKED.fullmatch(names[0]):
        note(
            f"the last category, {names[-1]!r}, was read as the best; "
            "the `scores` option overrules that"
        )
        worth.reverse()
    for name, score in zip(names, worth, strict=True):
        if score and _CONFLICT.search(name):
            note(f"the category {name!r} scores above 0 by its position; set the `scores` option")
    return worth


def _check_alternatives(ballot: _Ballot, goods: int, first: int) -> None:
    for good, times in Counter(good for group in ballot.groups for good in group).items():
        if not 0 <= good < goods:
            remedy = "; to count from 0, add a line '# ALTERNATIVE NAME 0: ...'" * (good < 0)
            raise InputError(
                f"line {ballot.line}: alternative {good + first} is not in "
                f"{first} to {goods + first - 1}{remedy}"
            )
        if times > 1:
            raise InputError(
                f"line {ballot.line}: alternative {good + first} stands {times} times; keep one"
            )


def _ranking_scores(ballot: _Ballot, goods: int, scores: Scores) -> list[Number]:
    """Tied alternatives score as the last of their places, so a tie at the bottom is worth 0."""
    worth: list[Number] = []
    place = 0
    for group in ballot.groups:
        place += len(group)
        worth.append(rank_score(place, goods, scores))
    return worth


def _conflicts(
    ballot: _Ballot, categories: list[str], goods: int, scores: Scores
) -> frozenset[int]:
    if len(categories) == 1:
        return frozenset()  # On an approval ballot, leaving out is the only way to say no.
    fine = (
        g
        for g, name in zip(ballot.groups, categories, strict=True)
        if not _is_conflict(name, scores)
    )
    return frozenset(range(goods)).difference(*fine)


def _good_names(header: dict[str, str], goods: int, first: int) -> list[str]:
    names = [
        header.get(f"ALTERNATIVE NAME {n}") or f"alternative {n}"
        for n in range(first, goods + first)
    ]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name} (#{n})" for n, name in enumerate(names, first)]
