"""Three bands share a studio's day and its six amplifiers. The data is made up.

A recording needs several hours in a row, and two amplifiers for the day. So no good is worth
anything alone. Nothing has to say so: the search notices it, and looks for whole bundles.
Run this file, or `fairoracle allocate examples/studio.py`.
"""

from itertools import groupby

import fairoracle as fo

HOURS = {f"{hour:02}:00": hour for hour in range(6, 24)}
AMPLIFIERS = [f"amp {number}" for number in range(1, 7)]
# How many hours a recording takes, and the hour at which the band plays best.
BANDS = {"Larks": (3, 8), "Noon": (4, 14), "Owls": (5, 21)}


def band(length, best_hour):
    def value(goods):
        if sum(good in goods for good in AMPLIFIERS) < 2:
            return 0
        hours = sorted(HOURS[good] for good in goods if good in HOURS)
        runs = [list(run) for _, run in groupby(hours, lambda hour: hour - hours.index(hour))]
        useful = [hour for run in runs if len(run) >= length for hour in run]
        return sum(max(1, 10 - abs(hour - best_hour)) for hour in useful)

    return fo.from_function(value, names=True)


instance = fo.Instance(
    {name: band(*taste) for name, taste in BANDS.items()},
    [*HOURS, *AMPLIFIERS],
    identical=[AMPLIFIERS],
)

if __name__ == "__main__":
    print(fo.allocate(instance, max_queries_each=400))
