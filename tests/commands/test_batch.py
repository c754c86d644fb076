"""Batches on this machine, and on a Dask cluster on loopback."""

import csv
import threading
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from local_cluster import cluster
from support import EXAMPLES, SAMPLES, spawn, start, wait_for, write

import fastlp


def summary():
    with open("out/summary.csv", encoding="utf-8") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def column(name):
    return {instance: row[name] for instance, row in summary().items()}


def test_auto_runs_every_example(cli):
    assert spawn("batch", "auto", EXAMPLES / "*.*", "--out", "out").code == 0
    assert len(summary()) == len(SAMPLES)
    assert {"pack-cover", "ufl", "cflp", "k-median", "set-cover", "vertex-cover", "online-ompc", "online-ccfl"} == {
        *column("command").values()
    }
    for name, row in summary().items():
        assert cli("verify", row["file"], f"out/{name}.json").code == 0


def test_a_bad_file_costs_itself_and_a_rerun_skips_the_finished():
    for name in "abc":
        write(f"in/{name}.yaml", (EXAMPLES / "diet.yaml").read_text())
    write("in/bad.yaml", "constraints: 5")
    words = ("batch", "pack-cover", "in/*.yaml", "--out", "out", "--jobs", 2, "--eps")
    outcome = spawn(*words, 0.02)
    assert outcome.code == 1 and f"{Path('in/bad.yaml')}, line 1" in outcome.err
    assert column("status") == {"a": "solved", "b": "solved", "bad": "failed", "c": "solved"}
    assert fastlp.read_result("out/a.json").eps == 0.02

    Path("in/bad.yaml").unlink()
    write("in/b.yaml", Path("in/b.yaml").read_text().replace("min: 60", "min: 61"))
    write("out/c.json", "damaged")
    assert spawn(*words, 0.02).code == 0
    assert column("skipped") == {"a": "True", "b": "False", "c": "False"}
    spawn(*words, 0.03)
    assert set(column("skipped").values()) == {"False"}


def test_a_wrong_option_is_refused_before_anything_runs(cli):
    outcome = cli("batch", "ufl", EXAMPLES / "towns.csv", "--out", "out", "--open-cots", 5)
    assert outcome.code == 2 and "did you mean '--open-cost'" in outcome.err
    assert not Path("out").exists()


def test_workers_share_out_the_cores(cli, monkeypatch):
    from fastlp.pipeline.batch import local

    asked = []
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr("fastlp.core.host._cpu_quota", lambda: None)
    monkeypatch.setattr(local, "run", lambda work, jobs, *share: (job for job in asked.append(share) or ()))
    for jobs in (3, 100):
        cli("batch", "auto", EXAMPLES / "*.*", "--out", "out", "--jobs", jobs)
    assert asked == [(3, 2), (8, 1)]


def slow_instances(count):
    """With a time limit, set-cover searches each of these until it is up."""
    for seed in range(count):
        Path("in").mkdir(exist_ok=True)
        fastlp.write(fastlp.generate("uniform-cover", 3000, seed), f"in/{seed}.mtx")
    return ("batch", "set-cover", "in", "--out", "out", "--time-limit", 0.7)


def is_solving(process):
    return any(Path(mapping.path).name.startswith("covers.") for mapping in process.memory_maps())


@pytest.mark.slow
def test_a_dead_worker_costs_its_instance_only():
    with start(*slow_instances(4), "--jobs", 1) as batch:
        wait_for(lambda: next(filter(is_solving, psutil.Process(batch.pid).children()), None)).kill()
        assert "its worker died" in batch.communicate()[1]
    assert batch.returncode == 1
    assert sorted(column("status").values()).count("failed") == 1
    assert len(list(Path("out").glob("*.json"))) == 3


@pytest.mark.parametrize(
    ("lost", "message"), [(0, "the connection to the scheduler was lost"), (1, "the last worker is gone")]
)
@pytest.mark.slow
def test_a_lost_cluster_is_an_error_that_keeps_finished_results(lost, message, cli, monkeypatch):
    monkeypatch.setattr("fastlp.solvers.dask_client.REPLACEMENT_SECONDS", 2)
    with ExitStack() as stack:
        address, scheduler, workers = cluster(stack, "a")
        words = slow_instances(4)
        killer = threading.Thread(
            target=lambda: wait_for(Path("out/0.json").exists) and (scheduler, *workers)[lost].kill()
        )
        killer.start()
        outcome = cli(*words, "--scheduler", address, "--jobs", 1)
        killer.join()
    assert (outcome.code, outcome.err.count("\n")) == (1, 1) and message in outcome.err
    assert column("status")["0"] != "not run" and column("status")["3"] == "not run"


@pytest.mark.slow
def test_limits_travel_with_a_job():
    with ExitStack() as stack:
        words = ("batch", "auto", EXAMPLES / "sensors.mtx", "--out", "out", "--scheduler", cluster(stack, "a")[0])
        assert "FASTLP_MAX_NONZEROS raises it" in spawn(*words, env={"FASTLP_MAX_NONZEROS": "4"}).err
        assert spawn(*words, env={"FASTLP_MAX_MEMORY": "4e9"}).code == 0


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker(cli):
    with ExitStack() as stack:
        address, _, workers = cluster(stack, "ab")
        words = (*slow_instances(5), "--cost", write("cost.txt", "2\n" * len(fastlp.read("in/0.mtx").cost)))
        write("in/bad.mtx", "%%MatrixMarket")
        with start(*words, "--scheduler", address) as batch:
            wait_for(lambda: is_solving(psutil.Process(workers[0].pid)))
            workers[0].kill()
            errors = batch.communicate()[1]
    assert batch.returncode == 1 and errors.startswith(f"Failed: {Path('in/bad.mtx')}")
    for seed in range(5):
        assert cli("verify", f"in/{seed}.mtx", f"out/{seed}.json").code == 0
        assert fastlp.read_result(f"out/{seed}.json").options == {"cost": "cost.txt"}
