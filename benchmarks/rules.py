"""Loads and entitlements on tables and on black boxes, beside taking turns."""

import runpy
from statistics import mean

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, seeds, shared_data, timed

# The best EF1 welfare known with every good handed out: with the load, and with the entitlements.
SKEWED = {(20, 200): (89008, 87911), (50, 500): (356833, 342546)}
BOXES = {"facility": (70083, 65673), "timetable": (2861, 2811)}


def with_each_rule(instance, load):
    entitlements = [1 + agent % 3 for agent in range(instance.num_agents)]
    return {
        f"load {load}": instance.constrained(copies=1, max_load=load),
        "entitlements": instance.constrained(copies=1, entitlements=entitlements),
    }


def taking_turns(instance, best):
    """The plain baseline: whoever has least for her entitlement takes the good that adds most."""
    rules, values = instance.constraints, [valuation.value for valuation in instance.valuations]
    bundles, free = [frozenset()] * len(values), set(range(instance.num_goods))
    while free:
        waiting = (a for a, bundle in enumerate(bundles) if len(bundle) < rules.max_load[a])
        agent = min(waiting, key=lambda a: len(bundles[a]) / rules.entitlements[a])
        good = max(sorted(free), key=lambda g: values[agent](bundles[agent] | {g}))
        bundles[agent] |= {good}
        free.remove(good)
    share = sum(value(bundle) for value, bundle in zip(values, bundles, strict=True)) / best
    return f"taking turns has {share:.3f}, {'' if fo.is_ef1(instance, bundles) else 'not '}EF1"


def tables(targets):
    for size, known in SKEWED.items():
        ruled = with_each_rule(fo.generate("skewed", *size), 12)
        for (rule, instance), best in zip(ruled.items(), known, strict=True):
            runs = [timed(fo.allocate, instance, seed=seed) for seed in seeds()]
            name = "skewed {} x {}, ".format(*size) + rule
            detail = f"{max(seconds for _, seconds in runs):.1f} s; {taking_turns(instance, best)}"
            shares = [result.welfare / best for result, _ in runs]
            targets.at_least(f"{name}, of the best known", shares, 0.993, detail)
            shares = [result.welfare / result.upper_bound for result, _ in runs]
            targets.at_least(f"{name}, of its bound", shares, 0.96)


def value_oracles(recipes, family, agents, goods):
    kind = recipes["KINDS"][family]
    values = recipes[family](agents, goods, 0)
    return fo.Instance([fo.from_function(value, kind=kind) for value in values], goods)


def boxes(targets, recipes):
    for family, known in BOXES.items():
        ruled = with_each_rule(value_oracles(recipes, family, 8, 64), 9)
        for (rule, instance), best in zip(ruled.items(), known, strict=True):
            for budget, target in ((3 * 8 * 64, 0.94), (None, 0.985)):
                runs = [fo.allocate(instance, max_queries=budget, seed=seed) for seed in seeds()]
                name = f"{family} 8 x 64, {rule}, budget {budget}, of the best known"
                shares = [result.welfare / best for result in runs]
                targets.at_least(name, shares, target, taking_turns(instance, best))


def projects(recipes, agents, goods, draw):
    firms = recipes["projects"](agents, goods, draw)
    return fo.Instance([fo.from_function(*firm) for firm in firms], goods)


def demand_under_a_load(targets, recipes):
    shares = [
        fo.maximize_welfare(projects(recipes, 5, 40, draw).constrained(max_load=8)).welfare
        / recipes["optimum"](5, 40, draw, 8)
        for draw in range(5)
    ]
    targets.at_least("projects 5 x 40, load 8, mean share of the optimum", [mean(shares)], 0.95)


def idle_rules(targets, recipes):
    """A load of all the goods but one binds nothing."""
    instances = {
        "skewed 20 x 200": fo.generate("skewed", 20, 200),
        "skewed 100 x 2000": fo.generate("skewed", 100, 2000),
        "uniform 50 x 500": fo.generate("uniform", 50, 500),
        "xos 20 x 100": black_boxes(fo.generate("xos", 20, 100)),
    }
    if recipes:
        for family in recipes["KINDS"]:
            instances[f"{family} 10 x 100"] = value_oracles(recipes, family, 10, 100)
        instances["projects 8 x 80"] = projects(recipes, 8, 80, 0)
    for name, instance in instances.items():
        pair = instance.constrained(max_load=instance.num_goods - 1), instance
        ruled, plain = (mean(fo.allocate(i, seed=s).welfare for s in seeds()) for i in pair)
        targets.at_least(f"{name}, with an idle load over without", [ruled / plain], 0.995)


if __name__ == "__main__":
    targets, recipes = Targets(), {}
    tables(targets)
    if folder := shared_data():
        for file in ("value_oracles.py", "complement_oracles.py"):
            recipes |= runpy.run_path(folder / file)
        boxes(targets, recipes)
        demand_under_a_load(targets, recipes)
    idle_rules(targets, recipes)
    targets.finish()
