"""The classes of valuations that an agent can declare."""

from typing import Literal, TypeAlias, get_args

from fairoracle.errors import InputError

Kind: TypeAlias = Literal["additive", "submodular", "xos", "subadditive", "monotone", "general"]
"""What an agent promises of her valuation. Each kind contains the ones before it."""

KINDS: tuple[Kind, ...] = get_args(Kind)


def is_within(kind: Kind, wider: Kind) -> bool:
    """Whether every valuation of `kind` is also of kind `wider`."""
    return KINDS.index(kind) <= KINDS.index(wider)


def checked_kind(kind: object) -> Kind:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    return kind
