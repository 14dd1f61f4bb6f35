"""Sweeps that grow, black-box generators, the budget study, and figures of a whole grid."""

import json
import shutil
from itertools import combinations

import pytest
from matplotlib.figure import Figure

import fairoracle as fo
from tests.paths import SAMPLES


def timeless(study):
    return [record | {"seconds": 0} for record in study.records]


def test_an_extended_sweep_runs_only_the_new_cells(tmp_path):
    ran = []

    def mine(oracle):
        ran.append((oracle.num_goods, oracle.seed))
        return fo.round_robin(oracle)

    first = fo.sweep("uniform", [(2, 4)], mine, [1], out=tmp_path)
    grid = ["xos", "uniform"], [(2, 3), (2, 4)], ["greedy_welfare", mine], 2
    grown = fo.sweep(*grid, out=tmp_path)
    assert len(ran) == 8
    assert first.records[0] | {"cell": 15} == grown.records[15]
    assert timeless(grown) == timeless(fo.sweep(*grid))
    # A smaller call runs nothing and loses nothing, and neither does one that only overlaps.
    assert fo.sweep("uniform", [(2, 4)], mine, [1], out=tmp_path).records == grown.records[15:]
    assert fo.read_study(tmp_path) == grown
    assert len(fo.sweep("uniform", [(2, 4)], mine, [7, 1], out=tmp_path).records) == 2
    assert ran[16:] == [(4, 7)]
    stored = fo.read_study(tmp_path).records
    assert len({record["cell"] for record in stored}) == len(stored) == 17
    assert len((tmp_path / "records.csv").read_text().splitlines()) == 18


def test_a_released_study_resumes_and_grows(tmp_path):
    folder = shutil.copytree(SAMPLES / "study-v1", tmp_path / "study")
    header = json.loads((folder / "records.jsonl").read_text().splitlines()[0])
    generators, algorithms = (
        [label for label, _ in header[k]] for k in ("generators", "algorithms")
    )
    old, grid = fo.read_study(folder), (generators, header["sizes"], algorithms)
    assert fo.sweep(*grid, header["seeds"], out=folder) == old
    with pytest.warns(fo.FairOracleWarning, match=r"from fairoracle 0\.1\.0"):
        grown = fo.sweep(*grid, [*header["seeds"], 99], out=folder).records
    kept = [record | {"cell": 0} for record in grown if record["seed"] != 99]
    assert kept == [record | {"cell": 0} for record in old.records]
    assert len(grown) > len(kept)


@pytest.mark.parametrize("name", ["facility", "timetable", "bonus"])
def test_black_boxes_are_of_their_kind_and_have_no_demand(name):
    assert fo.validate(fo.generate(name, 2, 9, seed=3))
    with pytest.raises(fo.TooLargeError, match="no demand oracle"):
        fo.configuration_lp(fo.generate(name, 2, 20))


def test_the_budget_command(cli, tmp_path):
    arguments = ["study", "budget", "--out", tmp_path, "--size", "3x16", "--seeds", 2]
    arguments += ["--generator", "facility", "--budget", 0.1, "--budget", 6]
    status, out, err = cli(*arguments)
    assert (status, err) == (0, "")
    assert next(line for line in out.splitlines() if " allocate " in line).split()[2] == "-"
    records = json.loads(cli(*arguments, "--json")[1])["records"]
    answered = [record for record in records if not record["error"]]
    assert len(records) == 20
    assert {r["budget"] for r in answered if r["algorithm"] != "hill_climb"} == {6}
    assert all(record["value_queries"] <= 6 * 3 * 16 for record in answered)
    assert (tmp_path / "budget.png").read_bytes().startswith(b"\x89PNG")
    assert cli("study", "budget", "--out", tmp_path, "--budget", "nan")[0] == 2


@pytest.fixture(scope="module")
def grid():
    algorithms = ["ef1_absolute", "round_robin", "greedy_welfare", "lazy_greedy"]
    sizes = [(agents, goods) for agents in (2, 3, 4) for goods in (6, 9, 14)]
    return fo.sweep(["xos", "timetable"], sizes, algorithms, 1)


@pytest.mark.sampled
def test_a_whole_grid_gets_roomy_panels_that_no_legend_covers(grid):
    figure = grid.plot_queries()
    figure.draw_without_rendering()
    assert len(figure.axes) == 12
    panels = [axis.get_window_extent() for axis in figure.axes]
    assert min(min(box.width, box.height) for box in panels) > 2 * figure.dpi
    legends = [*figure.legends, *(axis.get_legend() for axis in figure.axes)]
    boxes = panels + [legend.get_window_extent() for legend in legends]
    assert not any(a.padded(-1).overlaps(b) for a, b in combinations(boxes, 2))


def test_filters_and_ax(grid):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert grid.plot_queries(generators="xos", agents=3, ax=left) is figure
    assert (left.get_title(), len(left.lines)) == ("xos, 3 agents", 4)
    grid.plot_welfare(algorithms=["round_robin"], ax=right)
    assert [len(line.get_xdata()) for line in right.lines] == [9, 9]
    grid.plot_welfare(algorithms="lazy_greedy", generators="xos", ax=right)
    assert len({line.get_color() for line in right.lines}) == len(right.get_legend().texts) == 3
    with pytest.raises(fo.InputError, match="no record has algorithm 'x', only 'ef1_absolute'"):
        grid.plot_queries(algorithms="x")
