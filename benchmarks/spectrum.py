"""Efficiency and revenue on the spectrum models, beside published results.

Optima are kept in build/spectrum-optima.json, since MRVM's take minutes.
"""

import argparse
import json
from functools import cache, partial
from pathlib import Path
from statistics import mean

import numpy as np

import fairoracle as fo
from benchmarks.harness import Targets, black_boxes, timed

MODELS = ["gsvm", "lsvm", "srvm", "mrvm"]
OPTIMA = Path(__file__).parents[1] / "build" / "spectrum-optima.json"


@cache
def papers_start_prices(model):
    """Each licence's mean value alone, over the bidders of 300 other draws, times a factor."""
    sales = [fo.spectrum(model, seed) for seed in range(1001, 1301)]
    bidders = [bidder for sale in sales for bidder in sale.valuations]
    means = [mean(bidder.value({g}) for bidder in bidders) for g in range(sales[0].num_goods)]
    return np.array(means) * (1.6 if model == "gsvm" else 0.2)


def papers_clock(sale, model, bids):
    return fo.clock_auction(
        sale, start_prices=papers_start_prices(model), bids=bids, payments="vcg"
    )


def random_deals(sale, _model):
    """The plain baseline: ask about 100 random allocations, and sell by those answers."""
    rng, groups = np.random.default_rng(0), sale.num_agents
    owners = [
        rng.choice(groups, sale.num_goods, p=rng.dirichlet([0.5] * groups)) for _ in range(100)
    ]
    bids = [
        [(b, v.value(b)) for deal in owners if (b := frozenset(np.flatnonzero(deal == a).tolist()))]
        for a, v in enumerate(sale.valuations)
    ]
    book = fo.Instance([fo.XORBids(own, sale.num_goods) for own in bids], sale.num_goods)
    return fo.maximize_welfare(book, exact=True)


# A row's call, its figures for the four models, and whether it must lie within 1 point of them.
ROWS = {
    "iterative": (lambda sale, _: fo.iterative_auction(sale), [99.9, 99.5, 99.8, 95], False),
    "values": (
        lambda sale, _: fo.iterative_auction(sale, demand_queries=False),
        [99.9, 99, 99.5, 92.5],
        False,
    ),
    "clock": (partial(papers_clock, bids="clock"), [90.40, 82.56, 99.63, 92.44], True),
    "raised": (partial(papers_clock, bids="raised"), [93.59, 91.60, 99.81, 92.62], True),
    "own-scale": (lambda sale, _: fo.clock_auction(sale), [0] * 4, False),
    "no-limit": (lambda sale, _: fo.maximize_welfare(sale), [99.9, 99.9, 99.9, 99], False),
    "random": (random_deals, [0] * 4, False),
}


def optimum(model, seed):
    """With the seconds that it took."""
    known = json.loads(OPTIMA.read_text()) if OPTIMA.exists() else {}
    if (key := f"{model}{seed}") not in known:
        result, seconds = timed(fo.maximize_welfare, fo.spectrum(model, seed), exact=True)
        known[key] = result.welfare, seconds
        OPTIMA.parent.mkdir(exist_ok=True)
        OPTIMA.write_text(json.dumps(known))
    return known[key]


def measure(targets, row, model, seeds):
    call, figures, is_reproduction = ROWS[row]
    welfare, revenue, bound, times = [], [], [], []
    for seed in seeds:
        result, seconds = timed(call, black_boxes(fo.spectrum(model, seed)), model)
        best = optimum(model, seed)[0] / 100
        welfare.append(result.welfare / best)
        revenue.append(sum(result.payments or ()) / best)
        bound.append(100 * result.welfare / result.upper_bound)
        times.append(seconds)
    error = np.std(welfare) / np.sqrt(len(seeds))
    detail = f"± {error:.2f}, worst {min(welfare):.1f}; revenue {mean(revenue):.1f}; proves "
    detail += (
        f"{mean(bound):.1f}; {mean(times):.1f} s, at most {max(times):.1f}; {len(seeds)} seeds"
    )
    wanted = figures[MODELS.index(model)]
    if is_reproduction:
        name = f"{row} on {model}, {mean(welfare):.2f}, off the published by"
        targets.at_most(name, [abs(mean(welfare) - wanted)], 1, detail)
    else:
        targets.at_least(f"{row} on {model}", [mean(welfare)], wanted, detail)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="how many; the papers use 100")
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--rows", nargs="+", choices=list(ROWS), default=list(ROWS))
    arguments, targets = parser.parse_args(), Targets()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    for model in arguments.models:
        for row in arguments.rows:
            measure(targets, row, model, seeds)
        seconds = [optimum(model, seed)[1] for seed in seeds]
        print(f"     {model}'s optimum: {mean(seconds):.1f} s, at most {max(seconds):.1f}")
    targets.finish()
