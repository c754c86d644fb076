"""A real Dask cluster on the loopback address."""

import json
import subprocess
import sys
from pathlib import Path

from support import wait_for


def dask(stack, *words, folder):
    Path(folder).mkdir()
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    process = stack.enter_context(
        subprocess.Popen([sys.executable, "-m", "dask", *words, *local], cwd=folder, stderr=subprocess.DEVNULL)
    )
    stack.callback(process.kill)
    return process


def cluster(stack, names, *options):
    """Each worker starts in a folder of its own, where no relative path of the test's leads anywhere."""
    from distributed import Client

    note = Path("scheduler/address.json")
    scheduler = dask(stack, "scheduler", "--port", "0", "--scheduler-file", note.name, folder="scheduler")
    address = json.loads(wait_for(lambda: note.exists() and note.read_text()))["address"]
    workers = [dask(stack, "worker", address, "--nthreads", "1", "--no-nanny", *options, folder=name) for name in names]
    if names:
        with Client(address) as client:
            client.wait_for_workers(len(names), timeout=90)
    return address, scheduler, workers
