"""The package as a whole: its examples, its imports and its exports."""

import ast
import importlib.util
import runpy
import subprocess
import sys

import pytest

import fairoracle as fo
from fairoracle.fairness.catalogue import NOTIONS
from tests.paths import ROOT

LAYERS = [
    "oracles",
    "welfare",
    "fairness",
    "formats",
    "algorithms",
    "reports",
    "studies",
    "results",
    "search",
    "auctions",
]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(script, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert script.name in (ROOT / "examples/README.md").read_text()


def test_importing_loads_nothing_heavy():
    code = (
        "import sys; from fairoracle import *; print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"ortools", "scipy", "pandas", "matplotlib", "typer", "rich", "dask", "openpyxl"}
    assert not heavy & set(loaded.stdout.split())


def test_every_export_comes_from_its_subpackage():
    exported = {
        name
        for name, thing in vars(fo.errors).items()
        if isinstance(thing, type) and issubclass(thing, Exception)
    }
    for layer in LAYERS:
        package = importlib.import_module(f"fairoracle.{layer}")
        names = getattr(package, "__all__", ())
        assert [name for name in names if not hasattr(package, name)] == []
        exported |= set(names)
    assert exported == set(fo.__all__)


def test_algorithms_cannot_reach_a_family_through_a_re_export():
    """import-linter forbids the families' own modules; this closes the way round."""
    for layer in ("algorithms", "welfare", "fairness", "results", "search", "auctions"):
        for path in (ROOT / "fairoracle" / layer).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            sources = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
            assert not sources & {"fairoracle", "fairoracle.oracles"}, path


def test_the_solvers_work_after_other_solvers_were_imported():
    """OR-Tools and highspy each bundle a HiGHS, and have clashed."""
    if not all(map(importlib.util.find_spec, ("cvxpy", "highspy"))):
        pytest.skip("cvxpy and highspy are not installed")
    code = (
        "import highspy, cvxpy, fairoracle as fo;"
        "print(fo.maximize_welfare(fo.generate('xos', 4, 20), exact=True).optimal)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "True\n"
    )


def test_no_notion_is_told_apart_by_name_outside_fairness():
    """Other code asks for a notion's shape, so that a new notion needs no change there."""
    constants = {name.upper().replace("-", "_") for name in NOTIONS}

    def is_a_notion(node):
        is_text = isinstance(node, ast.Constant) and node.value in NOTIONS
        return is_text or (isinstance(node, ast.Name) and node.id in constants)

    tests = (ast.Compare, ast.MatchValue, ast.Subscript)
    offenders = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "fairoracle").rglob("*.py")
        if "fairness" not in path.relative_to(ROOT).parts and path.name != "payments.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, tests) and any(map(is_a_notion, ast.walk(node)))
    ]
    assert offenders == []


def test_released_names_stay_where_they_were():
    assert (fo.algorithms.allocate, fo.algorithms.price_of_fairness) == (
        fo.allocate,
        fo.price_of_fairness,
    )
    assert (fo.algorithms.PriceOfFairness, fo.oracles.Result) == (fo.PriceOfFairness, fo.Result)
    assert (fo.welfare.maximize_welfare, fo.welfare.vcg) == (fo.maximize_welfare, fo.vcg)
    assert not hasattr(fo.algorithms, "misspelt")


@pytest.mark.parametrize("options", [[], ["--fairness", "strongest", "--out", "estate.html"]])
def test_the_estate_needs_no_solver(options, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "fairoracle", "allocate"]
    command += [ROOT / "examples/estate.csv", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split()[-1] for line in run.stderr.splitlines()}
    assert loaded & {"numpy", "scipy", "ortools"} == {"numpy"}
    plain, technical = run.stdout.split("Technical details")
    assert "Nobody prefers" in plain
    for jargon in ("Lemma", "sqrt", "cache"):
        assert jargon in technical
        assert jargon not in plain


def test_ctrl_c_during_the_imports_prints_no_traceback():
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "sys.addaudithook(lambda event, facts: event == 'import' and facts[0] == 'numpy'"
        " and signal.raise_signal(signal.SIGINT));"
        "from fairoracle.cli import main; main(['--version'])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (run.returncode != 0, run.stdout, run.stderr) == (True, "", "")
