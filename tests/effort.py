"""`make test` tries a sample of the cases in the longest loops, and `make test-slow` all."""

import os
import random

IS_THOROUGH = bool(os.environ.get("FAIRORACLE_THOROUGH"))


def some(cases, name=None):
    """A third. The test's name seeds it, so its variants try different cases between them."""
    cases, name = list(cases), name or os.environ["PYTEST_CURRENT_TEST"].split("::")[-1]
    count = len(cases) if IS_THOROUGH else -(-len(cases) // 3)
    return [cases[k] for k in sorted(random.Random(name).sample(range(len(cases)), count))]
