"""One LP across a Dask cluster on the loopback address, against the solve in one process."""

import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import fastlp
from benchmarks.cold import solve_apart
from benchmarks.common import FASTLP, bold_ratio, geometric_mean, log, process, seconds_text, table
from fastlp.reformulate.blocks import assembled

KINDS = ("wide-cover", "wide-packing", "wide-load", "uniform-cover")
SIZE, WORKERS = 10**8, 2
# What the estimate is for: non-zeros, workers, and the bytes that the driver's link carries in a second.
LARGE_SIZE, MANY_WORKERS, LINK = 10**10, 64, 25e9 / 8


@contextmanager
def local_cluster(folder):
    """Yields the address and the workers' processes."""
    from distributed import Client

    note = Path(folder, "scheduler.json")
    note.unlink(missing_ok=True)
    with ExitStack() as stack:

        def dask(*words):
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", note, *local]
            started = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(started.kill)
            return started

        dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(WORKERS)]
        with Client(scheduler_file=str(note)) as client:
            client.wait_for_workers(WORKERS, timeout=60)
            address = client.scheduler.address
        yield address, workers


def solve(folder, *options):
    """The result, and the process's peak memory."""
    out = Path(folder, "result.json")
    _, peak, _ = process([*FASTLP, "pack-cover", Path(folder, "model.blocks"), "-q", "-o", out, *options])
    return json.loads(out.read_text()), peak


def solve_on_cluster(folder):
    """Each solve gets new workers, as the one in a single process gets a new process."""
    with local_cluster(folder) as (address, workers):
        found = solve(folder, "--scheduler", address, "--checkpoint", Path(folder, "checkpoint"))
        statuses = [Path(f"/proc/{worker.pid}/status").read_text() for worker in workers]
    peak = max(1024 * int(status.split("VmHWM:")[1].split()[0]) for status in statuses)
    return *found, peak


def generate(folder, kind, size):
    process([*FASTLP, "generate", kind, "--size", size, "--seed", 2026, "-o", Path(folder, "model.blocks")])


def estimate(result, latency):
    """A model that is wider, with the same rows: as many steps and rounds, and 100 times the columns to pass over.

    Passes over all columns are shared among the workers. The working set does not grow, and is taken to gain nothing
    from more workers. Every worker's vectors cross the driver's one link, and each worker adds its latency.
    """
    figures = result["details"]["cluster"]
    stepping = figures["steps"] * figures["seconds_per_step"]
    passes = (result["history"][-1][0] - stepping) * (LARGE_SIZE / MANY_WORKERS) / (SIZE / WORKERS)
    traffic = figures["bytes"] * MANY_WORKERS / WORKERS / LINK
    waiting = figures["rounds"] * latency * MANY_WORKERS / WORKERS
    check = (result["seconds"]["solve"] - result["history"][-1][0]) * LARGE_SIZE / SIZE
    parts = (passes + stepping, traffic, waiting, check)
    return [*map(seconds_text, parts), f"**about {sum(parts) / 60:.0f} min**"]


def against_one_process():
    times, steps, estimates, ratios = [], [], [], []
    with tempfile.TemporaryDirectory() as folder:
        generate(folder, "wide-cover", 10**4)
        latency = solve_on_cluster(folder)[0]["details"]["cluster"]["seconds_per_step"]
        for kind in KINDS:
            generate(folder, kind, SIZE)
            held = solve_apart(assembled(fastlp.read(Path(folder, "model.blocks")), 2), "pack_cover", threads=2)
            result, driver, worker = solve_on_cluster(folder)
            assert result["status"] == held["status"] == "solved"
            alone, shared = held["seconds"], result["seconds"]["solve"]
            ratios.append(shared / alone)
            memory = (f"{peak / 1e9:.2f} GB" for peak in (held["bytes"], worker, driver))
            times.append([kind, seconds_text(alone), seconds_text(shared), bold_ratio(ratios[-1]), *memory])
            figures = result["details"]["cluster"]
            each = (f"{figures['bytes_per_step'] / 1e6:.0f} MB", seconds_text(figures["seconds_per_step"]))
            steps.append(
                [kind, f"{result['details']['rows']:,}", figures["steps"], *each, f"{figures['bytes'] / 1e9:.1f} GB"]
            )
            if kind.startswith("wide"):
                estimates.append([kind, *estimate(result, latency)])
            log(*times[-1], *steps[-1])
    times.append(["**geometric mean**", "", "", bold_ratio(geometric_mean(ratios)), "", "", ""])
    return "\n".join(
        [
            table(
                ["Instance", "One process", "Two workers", "Ratio", "Peak: one process", "a worker", "driver"], times
            ),
            table(["Instance", "Rows", "Steps", "Bytes in a step", "Time of a step", "Bytes in all"], steps),
            f"A step on a tiny model, which is all latency, takes {1000 * latency:.1f} ms.\n",
            table(["**Estimate**, not measured", "Workers", "Link", "Latency", "Check", "In all"], estimates),
        ]
    )
