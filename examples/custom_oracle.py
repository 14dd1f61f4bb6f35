"""Four teams share twelve nights at a telescope. The data is made up.

A team can run only one of its programmes, so a set of nights is worth the usable hours of the
programme that it suits best. No table of values per night can say that; an oracle can.
"""

import fairoracle as fo

NIGHTS = [f"March {day}" for day in range(1, 13)]
HOURS = {
    "Exoplanets": [[6, 0, 0, 6, 0, 0, 6, 0, 0, 6, 0, 0], [0, 4, 0, 0, 0, 4, 0, 0, 0, 4, 0, 4]],
    "Galaxies": [[8, 8, 7, 6, 4, 2, 0, 0, 0, 0, 0, 0], [3, 3, 3, 3, 3, 3, 2, 2, 1, 1, 0, 0]],
    "Comets": [[0, 0, 1, 2, 4, 6, 7, 6, 4, 2, 1, 0], [5, 4, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
    "Pulsars": [[0, 0, 0, 0, 0, 0, 3, 4, 5, 6, 7, 7], [2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2]],
}


class Team(fo.Valuation):
    kind = "xos"

    def __init__(self, programmes):
        self.programmes = programmes

    def value(self, bundle):
        return max(sum(hours[night] for night in bundle) for hours in self.programmes)

    def demand(self, prices):
        """Each programme would buy the nights that are worth their price; take the best offer."""
        offers = [{n for n, h in enumerate(hours) if h > prices[n]} for hours in self.programmes]
        return max(offers, key=lambda nights: self.value(nights) - sum(prices[n] for n in nights))


instance = fo.Instance({name: Team(hours) for name, hours in HOURS.items()}, NIGHTS)
print("Validation:", fo.validate(instance))

# Scaling gives every team the same weight, and is what the paper's strongest bound asks for.
result = fo.allocate(instance.scaled())
print(result)
print(fo.is_ef1(instance, result.bundles))
