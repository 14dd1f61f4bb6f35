"""The local search over value queries, which serves `maximize_welfare` and `allocate` alike."""
