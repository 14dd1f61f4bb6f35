"""What the plans of the search share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import attrs

from fairoracle.arithmetic import Number
from fairoracle.fairness.notion import Notion
from fairoracle.oracles.access.oracle import Oracle
from fairoracle.oracles.bundles import Bundle, Bundles
from fairoracle.results.incumbent import Incumbent
from fairoracle.results.objectives import WELFARE
from fairoracle.results.result import Result
from fairoracle.search.enumeration import FairTree, WelfareEnumeration
from fairoracle.search.objectives.bounds import divisible_optimum, objective_bound
from fairoracle.search.objectives.proofs import ObjectiveProof


class Search(ABC):
    """The search for one notion and one objective. Each stage runs only while a gap is left."""

    incumbent: Incumbent

    def __init__(self, oracle: Oracle, notion: Notion) -> None:
        self.oracle, self.notion = oracle, notion
        self._divisible_bound: Number | None = None

    @abstractmethod
    def improve(self, start: Sequence[Bundle] | None) -> None:
        """The default effort."""

    @abstractmethod
    def improve_further(self, round: int) -> None:
        """What `keep_improving=True` repeats until time is up."""

    @abstractmethod
    def prove(self) -> None:
        """What `exact=True` adds."""

    @abstractmethod
    def break_ties(self) -> None: ...

    @property
    @abstractmethod
    def unconstrained_welfare(self) -> Number: ...

    @abstractmethod
    def _concluded(self) -> Result: ...

    def result(self) -> Result:
        incumbent, objective = self.incumbent, self.incumbent.objective
        result = attrs.evolve(
            self._concluded(),
            unconstrained_welfare=self.unconstrained_welfare,
            history=incumbent.history,
        )
        if objective is WELFARE:
            return result
        proof = incumbent.exhausted_by if incumbent.is_optimal else None
        standing = (
            f"It is the best fair allocation for {objective.name}, by {proof.reason}."
            if proof
            else ""
        )
        return attrs.evolve(
            result,
            objective=objective.name,
            objective_value=objective.value(result.values),
            objective_bound=objective_bound(incumbent, self._divisible_bound),
            optimal=proof is not None,
            guarantee=f"{result.guarantee} {standing}".strip(),
        )


class TreeSearch(Search):
    """A plan that proves small instances by branch and bound over the goods."""

    @abstractmethod
    def _new_tree(self) -> FairTree: ...

    def _enumerate(self, work: float, is_proof: bool = True) -> None:
        incumbent = self.incumbent
        if not self.oracle.num_goods:
            incumbent.offer([()] * self.oracle.num_agents)
            incumbent.note_exhausted("counting", assumes="general")
            return
        if incumbent.objective is WELFARE or incumbent.found is None:
            self._welfare_enumeration.search(work, is_proof)
        if incumbent.objective is not WELFARE and incumbent.found is not None:
            self._objective_proof.search(work, is_proof)

    def _divide_the_goods(self) -> Bundles:
        """The objective's bound for divisible goods, and an allocation near its optimum."""
        self._divisible_bound, bundles = divisible_optimum(self.oracle, self.incumbent.objective)
        return bundles

    def _forget_the_tree(self) -> None:
        for built in ("_tree", "_welfare_enumeration", "_objective_proof"):
            self.__dict__.pop(built, None)

    @cached_property
    def _tree(self) -> FairTree:
        return self._new_tree()

    @cached_property
    def _welfare_enumeration(self) -> WelfareEnumeration:
        return WelfareEnumeration(self._tree, self.incumbent)

    @cached_property
    def _objective_proof(self) -> ObjectiveProof:
        return ObjectiveProof(self._tree, self.incumbent)
