"""Check a welfare bound yourself, from the LP's prices. The bidders are made up."""

import numpy as np

import fairoracle as fo

rng = np.random.default_rng(0)
bidders = [fo.XOS(rng.integers(1, 100, (5, 30)) * (rng.random((5, 30)) < 0.3)) for _ in range(8)]
instance = fo.Instance(bidders, goods=30)

lp = fo.configuration_lp(instance)
print(lp)

# No allocation can be worth more than all the prices plus everyone's best utility at them.
prices = np.array(lp.prices)
demands = [(bidder, bidder.demand(prices)) for bidder in bidders]
utilities = [bidder.value(bundle) - prices[list(bundle)].sum() for bidder, bundle in demands]
print(f"Recomputed bound: {prices.sum() + sum(utilities):.4f}")

rounded = fo.feige_rounding(lp.columns, seed=0)
print("One rounding:", sum(bidders[agent].value(bundle) for agent, bundle in rounded.items()))
print("Rounded and improved:", fo.maximize_welfare(instance).welfare)
