"""Three couriers share eighteen deliveries. The data is made up.

A round earns a fee for each stop, less the distance driven. A far stop can lower the profit, so the
kind is "general". Run this file, or `fairoracle allocate examples/deliveries.py`.
"""

import math
import random

import fairoracle as fo

FEE = 30
rng = random.Random(4)
STOPS = {f"stop {number}": (rng.uniform(0, 60), rng.uniform(0, 60)) for number in range(1, 19)}
DEPOTS = {"North": (30, 55), "East": (55, 20), "West": (5, 20)}


def courier(depot):
    def profit(stops):
        # She visits the stops in the order of their direction from the depot.
        places = sorted(
            (STOPS[stop] for stop in stops),
            key=lambda place: math.atan2(place[1] - depot[1], place[0] - depot[0]),
        )
        driven = sum(map(math.dist, [depot, *places], [*places, depot]))
        return max(0, round(FEE * len(stops) - driven))

    return fo.from_function(profit, kind="general", names=True)


instance = fo.Instance({name: courier(depot) for name, depot in DEPOTS.items()}, list(STOPS))

if __name__ == "__main__":
    print(fo.allocate(instance, max_queries=500))
