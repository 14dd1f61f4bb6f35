"""The spectrum models by name."""

import reprlib
from collections.abc import Callable

from fairoracle.arithmetic import checked_count
from fairoracle.auctions.models import gsvm, lsvm, mrvm, srvm
from fairoracle.auctions.models.draws import Draws
from fairoracle.errors import InputError
from fairoracle.oracles.instance import Instance, described

MODELS: dict[str, Callable[[Draws], Instance]] = {
    "gsvm": gsvm.drawn,
    "lsvm": lsvm.drawn,
    "srvm": srvm.drawn,
    "mrvm": mrvm.drawn,
}


def spectrum(model: str, seed: int = 1) -> Instance:
    """A made-up sale of radio spectrum, the same one that SATS draws from this seed.

    Its bidders answer value and demand queries exactly, and licences that nobody tells apart are
    declared `identical`.

    Args:
        model: "gsvm" (7 bidders and 18 licences), "lsvm" (6 and 18), "srvm" (7 and 29) or "mrvm"
            (10 and 98).
        seed: The instance's number in the literature. Many papers use 101 to 200.

    >>> spectrum("srvm", 101)
    <Instance: 7 agents, 29 goods, monotone>

    Reference: Weiss, Lubin and Seuken, *SATS: A Universal Spectrum Auction Test Suite*, 2017.
    """
    if not isinstance(model, str) or model.lower() not in MODELS:
        raise InputError(f"the model must be one of {', '.join(MODELS)}, not {reprlib.repr(model)}")
    seed = checked_count(seed, "seed")
    instance = MODELS[model.lower()](Draws(seed))
    return described(instance, f"made-up values from {model.upper()} at seed {seed}")
