import warnings
from fractions import Fraction

import numpy as np
import pytest

import fairoracle as fo
from tests import cases
from tests.paths import SAMPLES


def boxes():
    return cases.counted(cases.make_case([cases.xos], 3, 14, "fractions", seed=7).instance)


@pytest.mark.parametrize("scale", [False, True])
def test_a_run_resumes_without_asking_anything_twice(tmp_path, scale):
    def prepared(instance):
        return instance.scaled() if scale else instance

    path = tmp_path / "answers.jsonl"
    uninterrupted = fo.allocate(prepared(boxes()[0]))
    instance, record = boxes()
    spent, result = 0, None
    while result is None or result.stopped:
        result = fo.allocate(fo.record(prepared(instance), path), max_queries=150)
        spent += result.queries.total
        with path.open("ab") as file:
            file.write(b'{"agent": 0, "bun')  # As if killed in mid-line.
    assert spent == uninterrupted.queries.total > 150
    assert spent == sum(len(box.asked) + box.demands for box in record)
    assert all(len(set(box.asked)) == len(box.asked) for box in record)
    replayed = fo.allocate(prepared(fo.replay(path)))
    assert (replayed.bundles, replayed.values) == (uninterrupted.bundles, uninterrupted.values)
    assert replayed.queries.total == 0


def test_an_impossible_answer_is_not_kept(tmp_path):
    answers = iter([float("nan"), 4])
    instance = fo.Instance([fo.from_function(lambda bundle: next(answers))], 1)
    with pytest.raises(fo.OracleError, match="nan"):
        fo.CountedOracle(fo.record(instance, tmp_path / "t")).value(0, {0})
    assert fo.CountedOracle(fo.record(instance, tmp_path / "t")).value(0, {0}) == 4


def test_another_instance_or_file_is_refused_untouched(tmp_path, file):
    fo.record(boxes()[0], tmp_path / "t")
    with pytest.raises(fo.InputError, match="other goods"):
        fo.record(fo.Instance.additive([[1]]), tmp_path / "t")
    precious = file("notes.txt", "no line end")
    with pytest.raises(fo.InputError, match="not a fairoracle-transcript"):
        fo.record(boxes()[0], precious)
    assert precious.read_text() == "no line end"


def test_version_1_of_the_transcript_format_opens_whole():
    instance = fo.replay(SAMPLES / "transcript-v1.jsonl")
    oracle = fo.CountedOracle(instance)
    assert (instance.agents, instance.goods) == (("Ann", "Bo"), ("x", "y"))
    assert [oracle.value(0, {0}), oracle.value(0, {0, 1}), oracle.value(1, {1})] == [
        Fraction(1, 3),
        2,
        0.5,
    ]
    assert oracle.demand(0, [0, 2.5]) == {0}
    with pytest.raises(fo.OracleError, match=r"'Bo'.*does not hold"):
        oracle.value(1, {0})


def test_two_handles_on_one_file_do_not_mix_up_their_prices(tmp_path):
    instance = fo.Instance([fo.UnitDemand([3, 5])], 2)
    first, second = (fo.CountedOracle(fo.record(instance, tmp_path / "t")) for _ in range(2))
    first.demand(0, [0, 0])
    second.demand(0, [9, 9])
    replayed = fo.CountedOracle(fo.replay(tmp_path / "t"))
    assert (replayed.demand(0, [0, 0]), replayed.demand(0, [9, 9])) == ({1}, set())


BONUS = 1


def closing_over(data, calls):
    def value(bundle):
        calls.append(bundle)
        return BONUS * sum(data[good] for good in bundle)

    return fo.from_function(value)


class Holding(fo.Valuation):
    def __init__(self, data, calls):
        self.data, self.calls = data, 0

    def value(self, bundle):
        self.calls += 1
        return BONUS * sum(self.data[good] for good in bundle)


@pytest.mark.parametrize("shape", [list, tuple, np.array, lambda row: dict(enumerate(row))])
@pytest.mark.parametrize("make", [closing_over, Holding])
def test_a_file_made_with_other_functions_warns(make, shape, tmp_path, monkeypatch):
    def recorded(valuation):
        return fo.record(fo.Instance([valuation] * 2, 3), tmp_path / "t")

    first = make(shape([1, 2, 3]), [])
    fo.allocate(recorded(first))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        recorded(first)  # Its counter has moved on.
        recorded(make(shape([1, 2, 3]), []))
    with pytest.warns(fo.FairOracleWarning, match="other functions: for agent 'a0', `data`"):
        recorded(make(shape([1, 2, 4]), []))
    with pytest.warns(fo.FairOracleWarning, match="other functions"):
        recorded(fo.from_function(lambda bundle: len(bundle)))
    monkeypatch.setitem(globals(), "BONUS", 2)
    with pytest.warns(fo.FairOracleWarning, match="`BONUS`"):
        recorded(first)


def test_a_replay_skips_the_stages_that_its_transcript_lacks(tmp_path):
    instance, _ = cases.counted(
        cases.make_case([cases.coverage], 3, 14).instance, with_demand=False
    )
    paper = fo.ef1_allocation(fo.record(instance, tmp_path / "t"))
    result = fo.allocate(fo.replay(tmp_path / "t"))
    assert result.welfare >= paper.welfare
    assert fo.is_ef1(instance, result.bundles)
    assert "skipped" in result.warnings[0]
