"""What a search is asked: the oracle with its rules, a notion or none, and an objective."""

import hashlib
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from fairoracle.errors import InputError
from fairoracle.fairness.checking import verdict_on
from fairoracle.fairness.notion import Notion, Removal
from fairoracle.fairness.removals import Removals
from fairoracle.fairness.support import require_meaning
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundles
from fairoracle.results.objectives import NASH, WELFARE, Objective
from fairoracle.search.requirements import Requirements
from fairoracle.welfare.obstacles import require_enough_room

_T = TypeVar("_T")


class Problem:
    """Stages read its plain facts to say whether they support it."""

    def __init__(self, oracle: Oracle, notion: Notion | None, objective: Objective = WELFARE):
        self.notion, self.objective = notion, objective
        self.removal = notion.removal if notion else None
        """None unless the notion is about envy."""
        self.has_chores = oracle.has_chores
        if self.has_chores and objective is NASH:
            raise InputError("a product of costs has no meaning; for chores use welfare or leximin")
        self.has_rules = oracle.instance.constraints is not None
        if notion is not None:
            require_meaning(oracle.instance, notion)
        if self.has_rules:
            require_enough_room(oracle)
        oracle.meter.first_answer_cost = self._first_answer_cost(oracle)
        if notion is not None and notion.kind == "additive":
            oracle.require_additive(f"fairness {notion.name!r}")
        elif oracle.nature != "mixed":
            _ask_whole_bundles_if_cheaper(oracle)
        self.is_table = oracle.kind == "additive"
        self.has_demand = not (self.is_table or self.has_chores or oracle.without_demand())
        self.is_for_welfare = objective is WELFARE
        self.cells = oracle.num_agents * oracle.num_goods
        self.as_given = self.oracle = oracle
        self._order = list(oracle.agents)
        if self.is_table and notion is not None:
            # So that no tie goes by the order of the rows.
            self._order = seeded_order(oracle)
            self.oracle = oracle.among(self._order)

    def inwards(self, by_row: Sequence[_T]) -> list[_T]:
        """From the order of `as_given` to that of `oracle`."""
        return [by_row[agent] for agent in self._order]

    def outwards(self, by_agent: Sequence[_T]) -> list[_T]:
        return [by_agent[place] for place in np.argsort(self._order).tolist()]

    @property
    def is_ef1(self) -> bool:
        return self.removal is Removal.BEST

    @property
    def is_plain_ef1(self) -> bool:
        return self.is_ef1 and not (self.has_rules or self.has_chores)

    @property
    def follows_the_paper(self) -> bool:
        """Whether its algorithms run, so that their guarantees carry over."""
        return self.notion is not None and not (self.has_rules or self.has_chores)

    @cached_property
    def requirements(self) -> Requirements:
        """For a table with a notion."""
        assert self.notion is not None
        return Requirements(self.oracle, self.notion)

    @cached_property
    def removals(self) -> Removals:
        """For black boxes with a notion about envy."""
        return Removals(self.oracle, lambda _, bundle: sorted(bundle), self.removal or Removal.BEST)

    def is_fair(self, bundles: Bundles) -> bool:
        if self.notion is None:
            return True
        if self.is_table:
            return self.requirements.is_met(bundles)
        if self.removal:
            return not self.removals.violations(list(map(frozenset, bundles)))
        return bool(verdict_on(self.oracle, bundles, self.notion))

    def _first_answer_cost(self, oracle: Oracle) -> int | None:
        agents, cells, notion = oracle.num_agents, oracle.num_agents * oracle.num_goods, self.notion
        if notion is None:
            return agents * (3 if self.has_rules else 2)
        if notion.kind == "additive" or oracle.nature == "mixed":
            return cells
        if not (self.has_rules or notion.follows_from_theorem_1):
            return None
        by_lots = agents + Lots.least_offers(oracle) + 2 * Lots.checks(agents)
        if self.has_rules or not oracle.is_within("subadditive"):
            by_lots += Lots.fewest_asked * min(oracle.num_goods, 30 * agents)
        return math.ceil(min(by_lots, cells) if oracle.kind == "additive" else by_lots)


class Lots:
    """The settings of the opening for small budgets. Efforts are in multiples of n·m queries."""

    fewest_asked, most_asked = 3, 5
    """About each single good, or else lots are made, and about each of those."""
    least_lots, grade = 8, 2
    """For each agent: the lots of full size, and those of each smaller size."""
    lucky_agents = 3
    fewest_goods = 5
    """For each agent. With fewer, a sale is often too unfair to mend, and turns are safer."""
    rehearsal = 6
    """An allowance of so many times the least begins with the least."""
    modesty, shuffle = 0.1, 0.3
    """A gain counts against what she has, plus this part of her total. The order in which agents
    are asked varies by this part of the mean."""
    tried = 2
    """How many of a bundle's last goods may excuse envy."""
    repair_effort, descent_effort = 2.0, 0.5
    after_turns = 0.45, 1.8
    """What turns need beyond n·m to be better: with complements or demand queries, or else."""

    @staticmethod
    def checks(agents: int) -> float:
        """Queries to verify an allocation, and to mend it a little."""
        return 1.25 * agents * (agents - 1) + 2 * agents

    @classmethod
    def levelling_offers(cls, oracle: Oracle) -> float:
        halvings = math.log2(max(oracle.num_goods / (cls.least_lots * oracle.num_agents), 1))
        return cls.grade * oracle.num_agents * (halvings + 2)

    @classmethod
    def least_by_lots(cls, oracle: Oracle) -> float:
        offers = cls.least_lots * oracle.num_agents * min(oracle.num_agents, cls.most_asked)
        return offers + cls.levelling_offers(oracle)

    @classmethod
    def least_offers(cls, oracle: Oracle) -> float:
        singly = min(oracle.num_agents, cls.fewest_asked) * oracle.num_goods
        return min(singly, cls.least_by_lots(oracle))


def seeded_order(oracle: Oracle) -> list[int]:
    """The agents in an order that their names and the seed decide, and the rows' order does not."""

    def lot(agent: int) -> bytes:
        text = f"{oracle.seed} {oracle.instance.agents[agent]}"
        return hashlib.sha256(text.encode(errors="replace")).digest()

    return sorted(oracle.agents, key=lot)


def _ask_whole_bundles_if_cheaper(oracle: Oracle) -> None:
    """Where n·m queries are too many, treat additive agents like any submodular ones."""
    unknown = sum(channel.known.singletons is None for channel in oracle.channels)
    cells = oracle.num_agents * oracle.num_goods
    is_capped = (
        unknown
        and min(map(oracle.meter.left_for, oracle.agents)) < oracle.num_goods
        and not oracle.is_recorded
    )
    if is_capped or not oracle.can_afford(min(unknown * oracle.num_goods, cells - oracle.learnt)):
        oracle.ask_whole_bundles(oracle.agents)
