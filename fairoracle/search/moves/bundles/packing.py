"""Chooses pieces that share no good, by tabu search and for no query."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairoracle.oracles.bundles import Bundle
from fairoracle.oracles.weights import Floats, Indices
from fairoracle.search.moves.queries.state import State

# A step looks at every pair of a piece and a chosen piece, and the steps at no more than this.
_WORK = 30_000_000
_MOST_STEPS, _STEPS_A_PIECE = 1500, 8
# For how long a claim that was thrown out stays out, and the noise on a gain as a part of a loss.
_TABU_STEPS, _JITTER = (4, 14), 0.03


class Claim(NamedTuple):
    agent: int
    piece: Bundle
    value: float


def pack(
    state: State,
    claims: Sequence[Claim],
    start: int,
    rooms: Sequence[int],
    utility: Callable[[Floats, Indices], Floats],
) -> list[Claim]:
    """The first `start` claims go together, and the result is at least as good.

    `rooms` says how many pieces each agent can use, and `utility` what those values are worth with
    those agents. Each step puts in the claim that gains most, and throws out those in its way.
    """
    steps = min(
        _MOST_STEPS, _STEPS_A_PIECE * len(claims), _WORK // (len(claims) * (start + 10) or 1)
    )
    if not steps:
        return list(claims[:start])
    rules, rng, count = state.oracle.rules, state.rng, len(claims)
    owners, values = np.array([c.agent for c in claims]), np.array([c.value for c in claims])
    sizes, everyone = np.array([len(c.piece) for c in claims]), np.arange(len(rooms))
    rivals = _rivals(state, claims, start)
    room, load = np.array(rooms), np.array(rules.max_load)
    held, free_at = np.arange(start), np.zeros(count)
    best, best_score = held, -np.inf
    for step in range(steps):
        holders = owners[held]
        own = np.bincount(holders, values[held], len(rooms)).astype(float)
        scores = utility(own, everyone)
        if scores.sum() > best_score:
            best, best_score = held, scores.sum()
        losses = scores[holders] - utility(own[holders] - values[held], holders)
        blocking = rivals[held]
        gains = utility(own[owners] + values, owners) - scores[owners] - losses @ blocking
        # Without room, her weakest piece goes, unless another of hers is in the way.
        weakest = np.full(len(rooms), np.inf)
        np.minimum.at(weakest, holders, losses)
        is_full = (np.bincount(holders, minlength=len(rooms)) >= room)[owners]
        is_full |= np.bincount(holders, sizes[held], len(rooms))[owners] + sizes > load[owners]
        is_full &= ~(blocking & (holders[:, None] == owners)).any(axis=0)
        gains[is_full] -= weakest[owners[is_full]]
        gains[(free_at > step) & (scores.sum() + gains <= best_score + 1e-12)] = -np.inf
        gains[held] = -np.inf
        jitter = _JITTER * np.abs(losses).sum() / (len(held) + 1)
        chosen = int((gains + jitter * rng.random(count)).argmax())
        if gains[chosen] == -np.inf:
            free_at[:] = 0
            continue
        kept, agent = held[~blocking[:, chosen]], owners[chosen]
        hers = sorted(kept[owners[kept] == agent].tolist(), key=lambda index: -values[index])
        while hers and (len(hers) >= room[agent] or sizes[[*hers, chosen]].sum() > load[agent]):
            kept = kept[kept != hers.pop()]
        free_at[held] = np.maximum(free_at[held], step + rng.integers(*_TABU_STEPS))
        held = np.append(kept, chosen)
    return [claims[index] for index in best.tolist()]


def _rivals(state: State, claims: Sequence[Claim], start: int) -> NDArray[np.bool_]:
    """Which claims cannot both be met. Each agent is tied to one copy of a good, drawn afresh."""
    rules, agents = state.oracle.rules, state.oracle.num_agents
    copies = state.rng.integers(np.maximum(rules.copies, 1), size=(agents, len(rules.copies)))
    taken = np.zeros(len(rules.copies), dtype=np.intp)
    for agent, piece, _ in claims[:start]:
        copies[agent, list(piece)] = taken[list(piece)]
        taken[list(piece)] += 1
    users: dict[tuple[int, ...], list[int]] = {}
    for index, (agent, piece, _) in enumerate(claims):
        for good in piece:
            users.setdefault((good, copies[agent, good]), []).append(index)
            for other in rules.rivals(good):
                users.setdefault((agent, good, other), []).append(index)
    rivals = np.zeros((len(claims), len(claims)), dtype=bool)
    for key, indices in users.items():
        opposed = indices if len(key) == 2 else users.get((key[0], key[2], key[1]), [])
        rivals[np.ix_(indices, opposed)] = True
    return rivals
