import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from filelock import FileLock

import fairoracle as fo
from fairoracle.studies import runners
from fairoracle.studies.instances.generators import GENERATORS
from tests import cases
from tests.paths import SAMPLES


def untimed(study):
    return [record | {"seconds": None} for record in study.records]


def auctioneer(oracle):
    bundles = [set() for _ in range(oracle.num_agents)]
    with oracle.phase("bids"):
        for good in range(oracle.num_goods):
            bids = [oracle.value(agent, {good}) for agent in range(oracle.num_agents)]
            bundles[bids.index(max(bids))].add(good)
    return bundles


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.sampled
def test_generators_follow_the_seed_and_their_kind(name):
    def values(seed):
        instance = fo.generate(name, 3, 6, seed=seed)
        return fo.round_robin(instance).values, tuple(
            v.value(frozenset(range(instance.num_goods))) for v in instance.valuations
        )

    assert fo.validate(fo.generate(name, 3, 6))
    assert values(1) == values(1)
    assert len({values(seed) for seed in range(6)}) > 1 or name.endswith(("scaled", "modular"))


def test_the_workloads_follow_their_recipes():
    uniform = np.array([v.values for v in fo.generate("uniform", 40, 500).valuations])
    assert (uniform.min(), uniform.max()) == (1, 1000)
    clauses = np.array([v.clauses for v in fo.generate("xos", 20, 200).valuations])
    assert (clauses.shape[1], round((clauses > 0).mean(), 1)) == (5, 0.3)
    logs = np.log([v.values for v in fo.generate("skewed", 300, 400).valuations])
    assert [logs.mean(axis=0).std(), logs.mean(axis=1).std()] == pytest.approx([1, 0.5], abs=0.1)


def test_records_hold_what_a_direct_call_gives():
    chosen = ["ef1_absolute", fo.maximize_welfare, partial(fo.allocate, exact=True)]
    study = fo.sweep("xos", [(3, 7)], chosen, seeds=[5])
    instance = fo.generate("xos", 3, 7, seed=5)
    for record, call in zip(study.records, [fo.ef1_absolute, *chosen[1:]], strict=True):
        result = call(instance, seed=5)
        assert (record["welfare"], record["value_queries"]) == (
            result.welfare,
            result.queries.value,
        )
        assert record["ef1"] == bool(fo.is_ef1(instance, result.bundles))
        assert (record["seed"], record["version"], record["error"]) == (5, fo.__version__, None)
    frame = study.to_dataframe()
    assert list(frame.filter(like="value_queries: ").sum(axis=1)) == list(frame["value_queries"])


def test_her_own_algorithm_is_counted_like_ours():
    (record,) = fo.sweep("xos", [(3, 7)], auctioneer, 1).records
    assert (record["algorithm"], record["value_queries"], record["value_queries: bids"]) == (
        "auctioneer",
        21,
        21,
    )
    instance, boxes = cases.counted(fo.generate("xos", 3, 7))
    oracle = fo.CountedOracle(instance, max_queries=21)
    auctioneer(oracle)
    auctioneer(oracle)
    assert (oracle.queries.value, oracle.queries.cache_hits) == (
        sum(len(b.asked) for b in boxes),
        21,
    )
    with pytest.raises(fo.LimitError):
        oracle.demand(0, [0] * 7)
    with pytest.raises(fo.InputError, match="no good -1"):
        oracle.value(0, {-1})


def closures_sweep(**options):
    cap = 3

    def capped(agents, goods, seed):
        oracles = [lambda b, a=a: (a + seed + 1) * min(len(b), cap) for a in range(agents)]
        return fo.Instance([fo.from_function(f, kind="submodular") for f in oracles], goods)

    methods = {
        "ours": "ef1_allocation",
        "hers": lambda o: {0: range(o.num_goods)},
        "broken": lambda o: 1 // 0,
    }
    return fo.sweep([capped, "uniform"], [(2, 5), (3, 8)], methods, seeds=2, **options)


def test_a_failing_cell_is_recorded_and_the_rest_go_on():
    for record in closures_sweep().records:
        broken = record["algorithm"] == "broken"
        assert (record["error"] or "").startswith("ZeroDivisionError") == broken
        assert (record["welfare"] is None) == broken


def test_local_processes_give_the_same_records():
    assert untimed(closures_sweep(jobs=2)) == untimed(closures_sweep())


def test_a_dask_cluster_gives_the_same_records():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        expected = untimed(closures_sweep())
        assert untimed(closures_sweep(client=client)) == expected
        assert untimed(closures_sweep(client=cluster.scheduler_address)) == expected


def test_a_sweep_outlives_a_dask_worker_and_ends_with_the_cluster():
    from distributed import Client, LocalCluster

    def cell(number):
        return SimpleNamespace(run=lambda: {"cell": number})

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(n_workers=1, protocol="tcp://", **options) as cluster,
        Client(cluster) as client,
    ):

        def wait_for(results):
            deadline = time.monotonic() + 20
            while sum(map(bool, client.who_has().values())) != results:
                assert time.monotonic() < deadline
                time.sleep(0.01)

        records = runners.on_dask(list(map(cell, range(6))), client)
        first = next(records)
        wait_for(6)
        cluster.sync(cluster.workers[0].close)  # With the five results that nobody has fetched.
        wait_for(0)
        threading.Timer(0.3, cluster.scale, [2]).start()
        assert sorted(record["cell"] for record in [first, *records]) == list(range(6))

        records = runners.on_dask(list(map(cell, range(6))), client)
        next(records)
        client.close()
        with pytest.raises(fo.InputError, match="went away"):
            list(records)


def test_a_cell_that_kills_its_worker_fails_alone():
    def fatal(oracle):
        return os._exit(1) if oracle.seed == 1 else {}

    errors = [record["error"] for record in fo.sweep("uniform", [(2, 3)], fatal, 4, jobs=2).records]
    assert errors == [None, "the worker process died", None, None]


SCRIPT = """
import os, signal, sys
import fairoracle as fo

def mine(oracle):
    with open("started", "a") as log:
        print(oracle.seed, file=log)
    if str(oracle.seed) == sys.argv[1]:
        os.kill(os.getpid(), signal.SIGKILL)
    return {0: range(oracle.num_goods)}

fo.sweep("uniform", [(2, 3)], mine, seeds=6, out="out")
"""


def test_a_killed_sweep_resumes_with_no_row_lost_or_doubled(tmp_path):
    def run(fatal_seed):
        return subprocess.run([sys.executable, "-c", SCRIPT, fatal_seed], cwd=tmp_path).returncode

    assert run("3") == -signal.SIGKILL
    with (tmp_path / "out/records.jsonl").open("a") as journal:
        journal.write('{"cell": 3, "gener')
    assert len(fo.read_study(tmp_path / "out").records) == 3
    assert run("none") == 0
    assert "".join((tmp_path / "started").read_text().split()) == "0123345"
    with (tmp_path / "out/records.csv").open() as table:
        assert [row["seed"] for row in csv.DictReader(table)] == list("012345")
    assert len((tmp_path / "out/records.jsonl").read_text().splitlines()) == 7


def test_a_sweep_refuses_to_resume_under_other_settings(tmp_path):
    def giving_to(agent):
        return {"mine": lambda oracle: {agent: [0]}}

    settings = {"generators": "uniform", "sizes": [(2, 3)], "algorithms": giving_to(0), "seeds": 2}
    first = fo.sweep(**settings, out=tmp_path)
    assert fo.sweep(**settings | {"algorithms": giving_to(0)}, out=tmp_path, jobs=2) == first
    changes = {"generators": {"uniform": "xos"}, "algorithms": giving_to(1), "scale": True}
    for key, value in changes.items():
        with pytest.raises(fo.InputError, match=f"other {key}"):
            fo.sweep(**settings | {key: value}, out=tmp_path)
    with FileLock(tmp_path / ".lock"), pytest.raises(fo.InputError, match="another sweep"):
        fo.sweep(**settings, out=tmp_path)
    assert fo.read_study(tmp_path) == first


def test_version_1_of_the_study_format_opens_whole():
    folder = SAMPLES / "study-v1"
    stored = [json.loads(line) for line in (folder / "records.jsonl").read_text().splitlines()[1:]]
    records = fo.read_study(folder).records
    assert len(records) == 2
    assert all(record.items() >= row.items() for record, row in zip(records, stored, strict=True))


def test_the_interval_covers_the_true_exponent_as_often_as_it_says():
    rng, x = np.random.default_rng(0), np.array([2.0, 4, 8, 16, 32])
    fits = [
        fo.fit_exponent(x, x**1.5 * rng.lognormal(0, 0.3, 5), confidence=0.8) for _ in range(500)
    ]
    assert np.mean([fit.low <= 1.5 <= fit.high for fit in fits]) == pytest.approx(0.8, abs=0.05)


def test_fits_hold_the_other_size_fixed():
    study = fo.sweep("xos", [(2, 8), (2, 16), (2, 32), (4, 32), (8, 32)], auctioneer, 1)
    assert study.fit()["xos", "auctioneer", "2 agents"].exponent == pytest.approx(1)
    assert list(study.fit(x="agents")) == [("xos", "auctioneer", "32 goods")]


def test_the_price_of_fairness_command_reproduces_the_paper(cli, tmp_path):
    sizes = [part for agents in (16, 36, 64, 144) for part in ("--agents", agents)]
    status, out, _ = cli("study", "price-of-fairness", "--out", tmp_path, "--json", *sizes)
    fits = json.loads(out)["fits"]
    assert (status, len(fits)) == (0, 6)
    for fit in fits:
        assert fit["exponent"] == pytest.approx(
            1 if "unscaled" in fit["generator"] else 0.5, abs=0.06
        )
    assert (tmp_path / "price.png").read_bytes().startswith(b"\x89PNG")


def test_the_queries_command(cli, tmp_path):
    sizes = ["--size", "2x8", "--size", "2x16", "--algorithm", "greedy_welfare"]
    status, out, _ = cli("study", "queries", "--out", tmp_path, *sizes)
    assert status == 0
    assert "goods, at 2" in out
    assert {"records.csv", "queries.pdf", "welfare.png"} <= {
        path.name for path in tmp_path.iterdir()
    }
    status, _, err = cli("study", "queries", "--out", tmp_path, "--generator", "nonsense")
    assert status == 2
    assert "'nonsense'" in err


def test_bound_arguments_are_settings(tmp_path):
    def same_for_all(n, m, s, row):
        return fo.Instance.additive([row] * n)

    limited = partial(fo.allocate, max_queries=1)
    study = fo.sweep(partial(same_for_all, row=[1, 1]), [(2, 2)], limited, 1, out=tmp_path)
    assert "max_queries=1" in study.records[0]["error"]
    with pytest.raises(fo.InputError, match="other generators"):
        fo.sweep(partial(same_for_all, row=[9, 9]), [(2, 2)], limited, 1, out=tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="it watches the parent's process id")
def test_a_worker_leaves_once_its_sweep_is_gone():
    code = "from fairoracle.studies.runners import _leave_with as f; f(-1); input()"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as worker:
        assert worker.wait(60) == 1
