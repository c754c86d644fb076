"""pack-cover on a real Dask cluster."""

import json
import socket
import threading
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from local_cluster import cluster
from support import EXAMPLES, LONG, not_under_wine, start, wait_for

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
    [error] = [line for line in error.splitlines() if not line.startswith("Still working")]
    assert solving.returncode == 1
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


@pytest.mark.slow
def test_blocks_travel_in_a_batch_and_a_checkpoint_is_not_lost_or_needed(cli):
    cli("convert", EXAMPLES / "fano.steiner", "model.blocks")
    cli("generate", "uniform-cover", "--size", 50_000, "-o", "large.blocks")
    Path("full.json").symlink_to("/dev/full")
    with ExitStack() as stack:
        on_cluster = ("--scheduler", cluster(stack, "a")[0])
        rows = cli("batch", "pack-cover", "model.blocks", "--out", "out", "--json", *on_cluster).json
        assert [row["objective"] for row in rows] == [pytest.approx(7 / 3, rel=0.01)]
        unsaved = cli("pack-cover", "large.blocks", *on_cluster, "--checkpoint", "nowhere/kept", "--json")
        assert unsaved.json["status"] == "solved" and "Warning: nowhere/kept: cannot be written" in unsaved.err
        words = ("pack-cover", "large.blocks", *on_cluster, "--checkpoint", "kept", "--eps", 1e-3)
        assert cli(*words, "-o", "full.json").code == 1 and Path("kept").exists()
        assert cli(*words, "-o", "result.json").code == 0 and not Path("kept").exists()


@pytest.mark.slow
def test_a_stop_is_heeded_while_there_is_no_worker(cli):
    cli("convert", EXAMPLES / "fano.steiner", "model.blocks")
    stop = threading.Event()
    stop.set()
    with ExitStack() as stack:
        result = fastlp.pack_cover(fastlp.read("model.blocks"), scheduler=cluster(stack, "")[0], stop=stop)
    assert (result.status, result.stop_reason, result.solution) == ("stopped", "interrupted", {})


@not_under_wine("has so fine a clock that Dask waits for ever to see it tick")
@pytest.mark.parametrize("words", ["pack-cover model.blocks", "batch pack-cover model.blocks --out out"])
def test_tls_without_certificates_gets_one_line(words, cli):
    cli("convert", EXAMPLES / "fano.steiner", "model.blocks")
    with socket.create_server(("127.0.0.1", 0)) as server:
        refused = cli(*words.split(), "--scheduler", f"tls://127.0.0.1:{server.getsockname()[1]}")
    assert refused.code == 1 and refused.err.count("\n") == 1 and "cannot be reached" in refused.err
