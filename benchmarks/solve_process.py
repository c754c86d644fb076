"""Solve a pickled problem in a fresh process, and print the seconds and the peak memory that it took."""

import importlib
import json
import pickle
import sys
import time
from pathlib import Path

import fastlp
import fastlp.api.location
import fastlp.api.lp
import fastlp.families.location.facility_lp
import fastlp.solvers.location.median.methods
import fastlp.solvers.lp.infeasibility.conflict
import fastlp.solvers.lp.infeasibility.explain
import fastlp.solvers.lp.methods


def memory(field):
    """Read from /proc, because the peak that getrusage gives starts from the parent's."""
    lines = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(lines[field].split()[0])


def main(path, function, keywords, *preloaded):
    # Peers are timed without their imports, so ours that load on first use are not timed either.
    for module in preloaded:
        importlib.import_module(module)
    idle = memory("VmRSS")
    with open(path, "rb") as file:
        problem = pickle.load(file)
    solve = getattr(fastlp, function)
    started = time.perf_counter()
    result = solve(problem, **json.loads(keywords))
    seconds = time.perf_counter() - started
    print(
        json.dumps(
            {
                "seconds": seconds,
                "bytes": memory("VmHWM") - idle,
                "status": result.status,
                "objective": result.objective,
            }
        )
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
