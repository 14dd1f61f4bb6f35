"""Made-up oracles that answer value queries only."""

import math
import random
import threading
from functools import partial

import numpy as np

import fairoracle as fo


def reach(agents, goods, seed=0):
    """Submodular: each of an agent's needs is met by the good that serves it best."""
    rng = np.random.default_rng(seed)
    tables = rng.integers(1, 9, (agents, 1, 1)) * rng.integers(0, 10, (agents, goods, 12)) ** 3
    return [partial(best_service, table) for table in tables]


def best_service(table, bundle):
    return int(table[sorted(bundle)].max(axis=0, initial=0).sum())


def noisy(agents, goods, seed=0, noise=6):
    """Concave in a sum, with an error that makes some goods lower the value."""
    rng = random.Random(seed)

    def agent():
        row, salt = [rng.randint(1, 100) for _ in range(goods)], rng.random()

        def value(bundle):
            error = random.Random(f"{salt} {sorted(bundle)}").randint(0, noise)
            return int(4 * math.sqrt(sum(row[good] for good in bundle))) + error if bundle else 0

        return value

    return [agent() for _ in range(agents)]


def instance_of(values, goods, kind="monotone", **options):
    return fo.Instance([fo.from_function(v, kind=kind, **options) for v in values], goods)


def logged(values, before=lambda count: None):
    """The functions, and a list of every (agent, bundle) that they are asked."""
    log, lock = [], threading.Lock()

    def ask(agent, bundle):
        with lock:
            log.append((agent, bundle))
            count = len(log)
        before(count)
        return values[agent](bundle)

    return [partial(ask, agent) for agent in range(len(values))], log
