"""The disjoint bundles of highest total worth, for OR bids."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairoracle.arithmetic import RELATIVE_TOLERANCE
from fairoracle.errors import TooLargeError
from fairoracle.oracles.accounting.meter import asking_meter
from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.subsets import mask_of
from fairoracle.solvers.program import packing_program
from fairoracle.solvers.rows import Linear

MAX_STATES = 20_000
SOLVER_WORK = 20.0


def best_packing(bundles: Sequence[Bundle], worth: Sequence[Any]) -> list[int]:
    """The indices of the chosen bundles."""
    useful = sorted((i for i in range(len(bundles)) if worth[i] > 0), key=lambda i: min(bundles[i]))
    masks = [mask_of(bundles[index]) for index in useful]
    still_wanted = [0] * (len(masks) + 1)
    for position in reversed(range(len(masks))):
        still_wanted[position] = still_wanted[position + 1] | masks[position]
    # Choices that take the same goods from the later bids have the same future: keep the best.
    states: dict[int, tuple[Any, tuple[int, ...]]] = {0: (0, ())}
    for position, (index, mask) in enumerate(zip(useful, masks, strict=True)):
        grown = [
            (t | mask, (w + worth[index], (*c, index)))
            for t, (w, c) in states.items()
            if not t & mask
        ]
        merged: dict[int, tuple[Any, tuple[int, ...]]] = {}
        for taken, state in (*states.items(), *grown):
            key = taken & still_wanted[position + 1]
            if key not in merged or state[0] > merged[key][0]:
                merged[key] = state
        states = merged
        if len(states) > MAX_STATES:
            return _by_solver(bundles, worth, useful)
    return list(states[0][1])


def _by_solver(bundles: Sequence[Bundle], worth: Sequence[Any], useful: list[int]) -> list[int]:
    program = packing_program([bundles[index] for index in useful])
    objective: Linear = {position: Fraction(worth[index]) for position, index in enumerate(useful)}
    is_float = any(isinstance(worth[index], float) for index in useful)
    tolerance = is_float * RELATIVE_TOLERANCE / 100
    solution = program.maximize(objective, asking_meter(), SOLVER_WORK, tolerance=tolerance)
    if solution.values is None or not solution.is_optimal:
        asking_meter().check_time()
        raise TooLargeError(f"packing its {len(useful)} bids is beyond the default effort")
    return [index for index, chosen in zip(useful, solution.values, strict=True) if chosen]
