"""What a user may state about a file, checked once."""

import reprlib
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from fairoracle.arithmetic import Number, checked_amount, checked_count, checked_number
from fairoracle.errors import InputError
from fairoracle.oracles.instance import Instance
from fairoracle.oracles.weights import Weights

Column: TypeAlias = str | int
"""A heading, or a number that counts from 1."""

Scores: TypeAlias = list[Number] | dict[str, Number | None] | None
"""By rank, or by `folded` word. A word with None is a conflict."""

Layout: TypeAlias = Literal["agents-in-rows", "goods-in-rows", "matrix", "long", "choices", "bids"]
"""The shape of a table."""
Negative: TypeAlias = Literal["zero", "conflict", "chore"]

LAYOUTS, NEGATIVES = get_args(Layout), get_args(Negative)
TABLE_OPTIONS = (
    *("layout", "decimal", "scores", "ranks", "negative", "costs", "conflict_below"),
    *("agent_column", "good_column", "value_column", "skip_columns", "skip_rows"),
)


class Options(NamedTuple):
    encoding: str | None
    sheet: str | None
    layout: str | None
    decimal: str | None
    scores: Scores
    ranks: bool | None
    negative: str | None
    costs: bool | None
    agent_column: list[Column] | None
    good_column: Column | None
    value_column: Column | None
    skip_columns: list[Column] | None
    skip_rows: list[Column] | None
    conflict_below: Number | None
    num_goods: int | None

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        for name, choices in (
            ("layout", LAYOUTS),
            ("decimal", (".", ",")),
            ("negative", NEGATIVES),
        ):
            if given[name] is not None and given[name] not in choices:
                raise InputError(
                    f"the `{name}` option takes {' or '.join(map(repr, choices))}, "
                    f"not {given[name]!r}"
                )
        for name in ("ranks", "costs"):
            if not isinstance(given[name], bool | None):
                raise InputError(f"the `{name}` option is True or False, not {given[name]!r}")
        if given["costs"] and (given["ranks"] or given["negative"] == "chore"):
            other = "ranks" if given["ranks"] else "negative"
            raise InputError(f"the `costs` option cannot go with the `{other}` option; keep one")
        for name in ("agent_column", "skip_columns", "skip_rows", "good_column", "value_column"):
            if (raw := given[name]) is not None:
                may_be_several = name not in ("good_column", "value_column")
                is_list = may_be_several and isinstance(raw, Iterable) and not isinstance(raw, str)
                columns = [_column(entry, name) for entry in (raw if is_list else [raw])]
                given[name] = (columns or None) if may_be_several else columns[0]
        if isinstance(scores := given["scores"], Mapping):
            given["scores"] = {
                folded(str(word)): None
                if isinstance(score, str) and folded(score) == "conflict"
                else checked_number(score, f"the score of {word!r}")
                for word, score in scores.items()
            }
        elif scores is not None:
            given["scores"] = Weights.parse(scores, "score {}".format).tolist()
        if given["conflict_below"] is not None:
            least = checked_amount(given["conflict_below"], "the `conflict_below` option")
            given["conflict_below"] = least
            if least < 0 and not given["costs"]:
                given["negative"] = given["negative"] or "chore"
        if given["num_goods"] is not None:
            given["num_goods"] = checked_count(given["num_goods"], "the `num_goods` option", 1)
        return cls(**given)

    def instance(self, table: Any, **names: Any) -> Instance:
        """Of values, of costs or of both."""
        if self.costs:
            return Instance.costs(table, **names)
        return Instance.additive(
            table, negative="chore" if self.negative == "chore" else None, **names
        )

    @property
    def says_never(self) -> bool:
        """Whether the user has said what a conflict is, and so means it strictly."""
        words = self.scores if isinstance(self.scores, dict) else {}
        return self.conflict_below is not None or None in words.values()

    @property
    def has_table_options(self) -> bool:
        return any(getattr(self, name) is not None for name in TABLE_OPTIONS if name != "costs")

    def allow_only(self, *names: str) -> None:
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise InputError(f"the `{name}` option does not apply to this format; leave it out")


PLAIN = Options.checked(**dict.fromkeys(Options._fields))


def folded(text: str) -> str:
    """For comparing words, whatever their case and spacing."""
    return " ".join(text.casefold().replace("_", " ").split())


def gist(name: str) -> str:
    """Also whatever the width of its letters, and a stray mark at its end."""
    return folded(unicodedata.normalize("NFKC", name)).rstrip(".,")


def _column(raw: object, option: str) -> Column:
    if isinstance(raw, str):
        return raw
    try:
        return checked_count(raw, "", 1)
    except InputError:
        label = "a name" if option == "skip_rows" else "a heading"
        raise InputError(
            f"the `{option}` option takes {label} or a number from 1, not {reprlib.repr(raw)}"
        ) from None
