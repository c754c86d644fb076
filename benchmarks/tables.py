"""Reading large tables, against pandas and the standard library."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import process, seconds_text, table

# Each side imports its code and reads a tiny file first. It then reports the time and the rise in peak memory.
_READER = """
import resource, sys, time
{}
read(sys.argv[1])
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
started = time.perf_counter()
found = read(sys.argv[2])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
_OURS = "from fastlp import read"
_PEERS = {
    "csv": ("`pandas.read_csv`", "from pandas import read_csv as read"),
    "json": ("`json.load`", "import json; read = lambda path: json.load(open(path))"),
}


def _write(path, clients, sites, by_site):
    costs = np.random.default_rng(0).uniform(0, 500, (clients, sites)).round(3)
    names = [f"site{site}" for site in range(sites)]
    if path.suffix == ".json":
        records = [
            {"id": f"client{at}", "costs": dict(zip(names, row, strict=True))} for at, row in enumerate(costs.tolist())
        ]
        path.write_text(json.dumps({"facilities": [{"id": name} for name in names], "clients": records}))
        return path
    pairs = np.indices(costs.shape).reshape(2, -1, order="F" if by_site else "C")
    lines = (f"site{site},client{client},{costs[client, site]}\n" for client, site in pairs.T.tolist())
    path.write_text("site,client,cost\n" + "".join(lines))
    return path


def _measured(setup, tiny, large):
    seconds, kilobytes = process([sys.executable, "-c", _READER.format(setup), tiny, large])[2].split()
    return float(seconds), int(kilobytes) / 1024


def large_tables():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, clients, sites, by_site in (
            ("csv", 4000, 500, False),
            ("csv", 4000, 500, True),
            ("csv", 100_000, 20, False),
            ("json", 4000, 500, False),
            ("json", 100_000, 20, False),
        ):
            tiny = _write(Path(folder, f"tiny.{kind}"), 3, 3, by_site)
            large = _write(Path(folder, f"large.{kind}"), clients, sites, by_site)
            peer, setup = _PEERS[kind]
            rounds = [[_measured(side, tiny, large) for side in (_OURS, setup)] for _ in range(5)]
            (ours, our_memory), (theirs, their_memory) = (
                map(statistics.median, zip(*side, strict=True)) for side in zip(*rounds, strict=True)
            )
            shape = f"{kind.upper()}, {clients:,} x {sites}{', site by site' * by_site}"
            time = f"**{ours / theirs:.2f}x** ({seconds_text(ours)})"
            rows.append((shape, peer, time, f"**{our_memory / their_memory:.2f}x** ({our_memory:.0f} MB)"))
    return table(("File", "Against", "Time", "Memory"), rows)
