"""What an editor can tell a user: types, and a description of every parameter."""

import inspect
import re
import subprocess
import sys
from typing import Any, get_args

import fairoracle as fo
from fairoracle.results.objectives import OBJECTIVES
from fairoracle.search.best_fair import FAIRNESS_CHOICES
from tests.paths import ROOT


def public_functions():
    """Each with the docstring that should describe it."""
    for name in fo.__all__:
        thing = getattr(fo, name)
        if inspect.isfunction(thing):
            yield name, thing, thing.__doc__
        elif inspect.isclass(thing) and not issubclass(thing, Exception):
            for member, function in inspect.getmembers(thing, inspect.isroutine):
                file = getattr(getattr(function, "__code__", None), "co_filename", "")
                if file.startswith(str(ROOT / "fairoracle")) and member == "__init__":
                    yield name, function, thing.__doc__
                elif file.startswith(str(ROOT / "fairoracle")) and not member.startswith("_"):
                    yield f"{name}.{member}", function, inspect.getdoc(function)


def test_no_public_signature_has_a_bare_any():
    bare = [
        f"{name}: {parameter}"
        for name, function, _ in public_functions()
        for parameter, annotation in function.__annotations__.items()
        if annotation is Any
    ]
    assert bare == []


def test_every_parameter_is_described():
    functions = list(public_functions())
    assert len(functions) > 80
    assert [
        f"{name}: {parameter}"
        for name, function, docstring in functions
        for parameter in inspect.signature(function).parameters
        if parameter != "self" and not re.search(rf"^ +{parameter}: \S", docstring or "", re.M)
    ] == []


def test_the_literals_list_what_is_accepted():
    assert set(get_args(fo.Fairness)) == set(FAIRNESS_CHOICES)
    assert set(get_args(fo.ObjectiveName)) == set(OBJECTIVES)


SCRIPT = """
from decimal import Decimal
import numpy as np
import fairoracle as fo

def price(bundle: frozenset[str]) -> Decimal:
    return Decimal("1.5") * len(bundle)

class Mine(fo.Valuation):
    kind = "submodular"
    def value(self, bundle: frozenset[int]) -> Decimal:
        return Decimal(len(bundle))

ann = fo.from_function(price, kind="additive", names=True)
instance = fo.Instance({"Ann": ann, "Bo": Mine()}, ["x", "y"], conflicts={"Ann": ["x"]})
result = fo.allocate(fo.CountedOracle(instance), "efx", objective="nash", start=[{0}, {1}])
fo.is_ef1(instance, fo.allocate(instance, start=result).by_name())
fo.Instance.additive({"Ann": {"x": Decimal(1)}}).constrained(max_load={"Ann": 1}, copies=1)
fo.Instance.additive(np.ones((2, 2))).constrained(entitlements=[1, 2.5], clashes=[("g0", "g1")])
fo.from_function(price, kind="submodualr")  # wrong
fo.allocate(instance, "ef2")  # wrong
fo.allocate(instance, objective="nsah")  # wrong
fo.read("bids.csv", layout="wide")  # wrong
fo.is_ef1(instance, 7)  # wrong
"""


def test_mypy_accepts_a_users_script_and_finds_its_slips(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    # In the project's folder, where the linter has left its cache.
    command = [sys.executable, "-m", "mypy", "--strict", script]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    faulted = {int(line) for line in re.findall(r"script.py:(\d+): error", report)}
    lines = enumerate(SCRIPT.split("\n"), 1)
    assert faulted == {number for number, line in lines if line.endswith("# wrong")}, report
