"""Three drivers share 15 made-up deliveries. A set of stops costs the tour that visits them."""

import math
import random

import fairoracle as fo

rng = random.Random(4)
STOPS = {f"stop {number}": (rng.uniform(0, 20), rng.uniform(0, 20)) for number in range(1, 16)}
HOMES = {"Nadia": (2, 3), "Omar": (18, 4), "Pia": (10, 19)}


def kilometres_from(home):
    def tour(stops):
        here, length, left = home, 0, sorted(stops)
        while left:
            left.sort(key=lambda stop, start=here: math.dist(start, STOPS[stop]))
            there = STOPS[left.pop(0)]
            here, length = there, length + math.dist(here, there)
        return round(length + math.dist(here, home))

    # Going to the nearest stop first, one more stop can shorten a tour. That is "general".
    return fo.from_cost(tour, kind="general", names=True)


instance = fo.Instance({name: kilometres_from(home) for name, home in HOMES.items()}, list(STOPS))

if __name__ == "__main__":
    print(fo.allocate(instance, max_queries=400))
