"""A last choice scores 0, but still beats a good that she did not list, and beats nothing."""

from collections.abc import Iterator

import numpy as np

from fairoracle.search.moves.holdings import Holdings, Move
from fairoracle.search.run import Run, stage
from fairoracle.welfare.flow import AssignmentFlow
from fairoracle.welfare.selection import Mask

# In array cells, of which checking one move's fairness costs about n².
_WORK = 3e8


@stage("ties", lambda p: p.is_table and bool(p.oracle.instance.ranks), is_final=True)
def prefer_listed_goods(run: Run) -> None:
    oracle, best = run.oracle, run.best
    listed, values = np.zeros_like(oracle.rules.allowed), oracle.matrix.relative
    for agent, ranks in enumerate(oracle.instance.ranks):
        listed[agent, list(ranks)] = True
    if not (listed & (values == 0)).any():
        return

    def count(bundles: list[list[int]]) -> int:
        return sum(int(listed[agent, own].sum()) for agent, own in enumerate(bundles))

    # All the bonuses together are less than any step between values.
    steps = np.diff(np.unique(np.append(values, 0)))
    bonus = steps.min(initial=1) / (oracle.rules.copies.sum() + 1)
    found = AssignmentFlow(oracle, (values + bonus * listed) / 2).feasible()
    if found is not None and count(found) > count(list(map(sorted, best.best.bundles))):
        best.prefer(found)
    holdings, tries = Holdings(oracle.rules), _WORK / (oracle.num_agents**2 + 50_000)
    holdings.reset(best.best.bundles)
    for agent, good in np.argwhere(listed & (values == 0)).tolist():
        for move in _moves(holdings, listed, agent, good):
            if (tries := tries - 1) < 0:
                return
            bundles = list(holdings.bundles)
            bundles[move.giver], bundles[agent] = holdings.after(move)
            if best.prefer(bundles[:-1]):
                holdings.make(move)
                break


def _moves(holdings: Holdings, listed: Mask, agent: int, good: int) -> Iterator[Move]:
    """She gets it from nobody or from whoever did not list it, perhaps for an unlisted one."""
    owners = holdings.owners[holdings.first_slots[good] : holdings.first_slots[good + 1]]
    unlisted = [held for held in sorted(holdings.bundles[agent]) if not listed[agent, held]]
    for giver in sorted(set(owners.tolist()), reverse=True):
        if giver == holdings.nobody or not listed[giver, good]:
            moves = (Move(giver, agent, good, returned) for returned in (-1, *unlisted))
            yield from (move for move in moves if holdings.allows(*move))
