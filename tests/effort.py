"""`make test` tries a sample of the cases in the longest loops, and `make test-slow` all."""

import os
import random

IS_THOROUGH = bool(os.environ.get("FAIRORACLE_THOROUGH"))


def some(cases, share=0.4):
    """The test's name seeds the sample, so its variants try different cases between them."""
    cases, name = list(cases), os.environ["PYTEST_CURRENT_TEST"].split("::")[-1]
    count = len(cases) if IS_THOROUGH else round(share * len(cases) + 0.4)
    return [cases[k] for k in sorted(random.Random(name).sample(range(len(cases)), count))]
