"""Goods that are worth something only together, beside a plain hill climb."""

import runpy
import time
from statistics import mean

import fairoracle as fo
from benchmarks import optima
from benchmarks.harness import Targets, seeds, shared_data, timed
from fairoracle.studies.baselines import hill_climb

SIZES, BUDGETS = ((5, 40), (8, 80)), (3, 10, 30)
SEARCHES = fo.maximize_welfare, fo.allocate


def boxes(values, goods, kind="monotone"):
    return fo.Instance([fo.from_function(value, kind=kind) for value in values], goods)


def searched(search, instance, seed):
    """A larger budget continues a smaller one, so one run's history has them all."""
    cells = instance.num_agents * instance.num_goods
    history = search(instance, seed=seed, max_queries=max(BUDGETS) * cells).history
    return [max((w for q, w, _ in history if q <= b * cells), default=0) for b in BUDGETS]


def climbed(search, instance, seed):
    """An answer that is not EF1, where that is asked, counts as 0."""
    is_fair, cells = search is fo.allocate, instance.num_agents * instance.num_goods
    for budget in BUDGETS:
        bundles = hill_climb(
            fo.CountedOracle(instance, seed=seed, max_queries=budget * cells), is_fair
        )
        welfare = sum(v.value(b) for v, b in zip(instance.valuations, bundles, strict=True))
        yield welfare if not is_fair or fo.is_ef1(instance, bundles) else 0


def family(targets, name, draws, goals):
    """`draws` holds (seed, instance, optimum). With no optimum, the best found stands in."""
    for index, search in enumerate(SEARCHES):
        ours, plain = [], []
        for seed, instance, optimum in draws:
            rows = searched(search, instance, seed), list(climbed(search, instance, seed))
            best = optimum or max(*rows[0], *rows[1])
            for shares, row in zip((ours, plain), rows, strict=True):
                shares.append([welfare / best for welfare in row])
        ours, plain = (list(map(mean, zip(*rows, strict=True))) for rows in (ours, plain))
        title = f"{name}, {search.__name__}"
        for budget, goal in goals.items():
            targets.at_least(f"{title} at {budget}", [ours[BUDGETS.index(budget)]], goal[index])
        shown = ", ".join(f"{a:.3f} ({b:.3f})" for a, b in zip(ours, plain, strict=True))
        leads = [a - b for a, b in zip(ours, plain, strict=True)]
        targets.at_least(f"{title}, lead over the hill climb", leads, 0, shown)


def generators(targets):
    for name in ("projects", "runs", "recipes", "bonus"):
        for n, m in SIZES:
            optimum = getattr(optima, name)
            draws = [(s, fo.generate(name, n, m, s), optimum(n, m, s)) for s in seeds(5)]
            family(targets, f"{name} {n} x {m}", draws, {30: (0.95, 0.88)})


def machines(targets, made):
    for n, m in SIZES:
        draws = [(s, made["projects"](n, m, s), made["optimum"](n, m, s)) for s in seeds(5)]
        by_value = [(s, boxes([v for v, _ in firms], m), best) for s, firms, best in draws]
        family(targets, f"machines {n} x {m}", by_value, {10: (0.9, 0.85), 30: (0.97, 0.93)})
        for search in SEARCHES:
            shares = [
                search(fo.Instance([fo.from_function(*f) for f in firms], m), seed=s).welfare / best
                for s, firms, best in draws
            ]
            name = f"machines {n} x {m} with demand oracles, {search.__name__}"
            targets.at_least(name, [mean(shares)], 0.995)


def other_families(targets, made):
    for name in ("facility", "timetable", "courier", "shards"):
        kind = made["KINDS"][name]
        for n, m in ((5, 30), (6, 60)):
            draws = [(s, boxes(made[name](n, m, s), m, kind), None) for s in seeds(5)]
            family(targets, f"{name} {n} x {m}", draws, {})


def own_time(targets):
    """Beside oracles that take a millisecond, at which 30·n·m queries take 19 s."""
    for name in ("projects", "runs", "recipes"):
        valuations, inside = fo.generate(name, 8, 80).valuations, []

        def clocked(valuation, inside=inside):
            def value(bundle):
                answer, seconds = timed(valuation.value, bundle)
                inside.append(seconds)
                return answer

            return value

        _, seconds = timed(fo.allocate, boxes(map(clocked, valuations), 80))
        _, wait = timed(lambda: [time.sleep(0.001) for _ in range(200)])
        own = seconds - sum(inside)
        title = f"{name} 8 x 80, own time over that of 20,000 waits of 1 ms"
        targets.at_most(title, [own / (100 * wait)], 1, f"{own:.1f} s")


if __name__ == "__main__":
    targets = Targets()
    own_time(targets)
    generators(targets)
    if folder := shared_data():
        machines(targets, runpy.run_path(folder / "complement_oracles.py"))
        other_families(targets, runpy.run_path(folder / "value_oracles.py"))
    targets.finish()
