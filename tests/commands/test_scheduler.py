"""pack-cover on a real Dask cluster."""

import json
import threading
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from local_cluster import cluster
from support import LONG, start, wait_for

import fastlp

pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_killed_worker_then_a_killed_scheduler_then_a_new_cluster(cli):
    assert cli("generate", "uniform-cover", "--size", 50_000, "-o", "model.blocks").code == 0
    words, kept = ("pack-cover", "model.blocks", "--checkpoint", "kept", "--json"), Path("kept")
    with ExitStack() as stack:
        address, scheduler, workers = cluster(stack, "ab")
        # So fine a gap takes long enough for the kills to land midway.
        with start(*words, "--scheduler", address, "--eps", 1e-13) as solving:
            stack.callback(solving.kill)
            wait_for(kept.exists)
            workers[0].kill()
            for _ in range(2):
                written = kept.stat().st_mtime_ns
                wait_for(lambda: kept.stat().st_mtime_ns > written)  # noqa: B023
            scheduler.kill()
            _, error = solving.communicate(timeout=60)
    assert (solving.returncode, error.count("\n")) == (1, 1), error
    assert "the connection to the scheduler was lost" in error and "kept in kept" in error
    Path("scheduler").rename("old")
    with ExitStack() as stack:
        resumed = cli(*words, "--scheduler", cluster(stack, "c")[0], "--eps", 1e-4, "-o", "result.json")
    assert (
        resumed.json["status"] == "solved"
        and f"from step {error.split('from step ')[1].split(', kept')[0]}" in resumed.json["notes"][0]
    )
    assert not kept.exists() and cli("verify", "model.blocks", "result.json").code == 0


@pytest.mark.slow
def test_workers_smaller_than_the_model_and_one_killed_midway(cli):
    """The limit is enforced here, by watching the workers, since they have no nanny to do it."""
    size, limit = (10**8, 600e6) if LONG else (2.5 * 10**7, 320e6)
    fastlp.write(fastlp.generate("wide-packing", size), "model.blocks")
    assert sum(file.stat().st_size for file in Path("model.blocks").iterdir()) > limit
    peaks, ended = [], threading.Event()
    with ExitStack() as stack:
        address, _, workers = cluster(stack, "abc", "--memory-limit", str(limit))

        def watch():
            while not ended.wait(0.01):
                peaks.append(max(psutil.Process(worker.pid).memory_info().rss for worker in workers[1:]))
                if Path("kept").exists():
                    workers[0].kill()

        watcher = threading.Thread(target=watch)
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(ended.set)
        words = ("--scheduler", address, "--checkpoint", "kept", "--eps", 0.15, "-o", "result.json")
        assert cli("pack-cover", "model.blocks", *words).code == 0
    figures = json.loads(Path("result.json").read_text())["details"]["cluster"]
    assert (figures["workers"], figures["workers_lost"]) == (2, 1)
    assert max(peaks) < limit
    assert cli("verify", "model.blocks", "result.json").code == 0


def test_a_model_in_one_file_is_refused_with_advice(cli):
    assert cli("generate", "set-cover", "-o", "model.mtx").code == 0
    outcome = cli("pack-cover", "model.mtx", "--scheduler", "tcp://127.0.0.1:1")
    assert outcome.code == 2 and "fastlp convert" in outcome.err
