"""The search behind `allocate`: the highest welfare under a fairness notion."""
