"""The best allocation that a transcript's answers prove, whatever search has asked them."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from fairoracle.arithmetic import Number
from fairoracle.fairness.removals import violations_without
from fairoracle.oracles.bundles import Bundle
from fairoracle.search.run import Run, stage
from fairoracle.solvers.program import Program
from fairoracle.solvers.rows import Linear, combined

_MOST_GOODS, _WORK = 3_000_000, 2.0


@stage(
    "recalling", lambda problem: problem.oracle.is_replayed and not problem.is_table, chores=True
)
def recall(run: Run) -> None:
    oracle, problem, program = run.oracle, run.problem, Program(probes=False)
    answers = [channel.recorded for channel in oracle.channels]
    if sum(len(bundle) for own in answers for bundle in own) > _MOST_GOODS:
        return
    judged = problem.removal is not None and not (problem.has_chores or problem.has_rules)
    is_up_to_one = problem.is_ef1 and not problem.has_chores
    own: list[Linear] = [{} for _ in answers]
    options, users = [], defaultdict(list)
    envy: dict[tuple[int, int], Linear] = defaultdict(dict)
    for agent, hers in enumerate(answers):
        for bundle in filter(None, hers):
            judges = [judge for judge in oracle.agents if judge != agent and problem.removal]
            rests = [_least_rest(answers[judge], bundle, is_up_to_one) for judge in judges]
            if None in rests or not oracle.rules.may_hold(agent, bundle):
                continue
            options.append((agent, bundle, {rest[1] for rest in rests if rest}))
            own[agent][chosen := program.variable()] = Fraction(hers[bundle])
            for good in bundle:
                users[good].append(chosen)
            for judge, rest in zip(judges, rests, strict=True):
                envy[judge, agent][chosen] = Fraction(rest[0] if rest else 0)
        program.at_most_one(own[agent])
    for good in oracle.all_goods:
        program.count(users[good], oracle.rules.min_copies[good], oracle.rules.max_copies[good])
    for (judge, _), seen in envy.items() if judged else ():
        program.at_least(combined((1, own[judge]), (-1, seen)), 0)
    sign = -1 if problem.has_chores else 1
    welfare = combined(*((sign / Fraction(oracle.divisor(a)), own[a]) for a in oracle.agents))
    solution = program.maximize(welfare, oracle.meter, _WORK, seed=oracle.seed, tolerance=1e-9)
    if solution.values is None:
        return
    won = [option for option, is_won in zip(options, solution.values, strict=True) if is_won]
    bundles = [next((b for a, b, _ in won if a == agent), frozenset()) for agent in oracle.agents]
    if not (judged and problem.is_ef1):
        run.best.offer(bundles)
    elif not violations_without(oracle, bundles, {g for *_, cuts in won for g in cuts}):
        run.best.offer(bundles, is_verified=True)


def _least_rest(
    answers: Mapping[Bundle, Number], bundle: Bundle, is_up_to_one: bool
) -> tuple[Number, int] | None:
    """The least that she is known to see in it with a good out, and that good."""
    rests = ((bundle - {good}, good) for good in (bundle if is_up_to_one else (-1, *bundle)))
    return min(((answers.get(r, 0), g) for r, g in rests if r in answers or not r), default=None)
