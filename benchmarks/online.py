"""The online methods against the offline LP, and their time for each arrival."""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path
from subprocess import PIPE, Popen

import fastlp
from benchmarks.common import FASTLP, bold_ratio, data_folder, table

METHODS = ("auto", "paper", "greedy")
ECHO = """
import json, sys
sys.stdin.readline()
for line in sys.stdin:
    print(json.dumps({"arrival": len(json.loads(line))}), flush=True)
"""


def compared(name, solve, problems):
    """Each cell is the mean over the problems of cost / bound, with the highest congestion."""
    results = {method: [solve(problem, method=method) for problem in problems] for method in METHODS}
    bounds = [max(result.bound for result in group) for group in zip(*results.values(), strict=True)]
    cells = []
    for runs in results.values():
        ratio = statistics.fmean(result.objective / bound for result, bound in zip(runs, bounds, strict=True))
        congestion = max(result.congestion or 0 for result in runs)
        cells.append(f"{ratio:.2f}x{f' ({congestion:.2f})' if congestion else ''}")
    return [name, *cells]


def quality():
    def streams(kind):
        return [fastlp.generate(kind, seed=seed) for seed in range(2026, 2036)]

    rows = [
        compared("Random OMPC, 500 rows", fastlp.online_ompc, streams("ompc-stream")),
        compared("Euclidean CCFL, 300 clients", fastlp.online_ccfl, streams("ccfl-stream")),
        compared("Scheduling, 300 jobs", fastlp.online_ccfl, streams("job-stream")),
    ]
    for name in ("cap61", "cap64", "cap91", "cap121", "cap124"):
        rows.append(compared(name, fastlp.online_ccfl, [fastlp.read(data_folder() / f"cflp/{name}.txt")]))
    return table(["Streams", *(f"`{method}`" for method in METHODS)], rows)


def per_arrival(command, path, arrivals):
    """From the first answer to the last, which leaves out start-up and the closing bound."""
    with open(path) as file, Popen(command, stdin=file, stdout=PIPE) as child:
        child.stdout.readline()
        started = time.perf_counter()
        for _ in range(arrivals - 1):
            last = child.stdout.readline()
        seconds = time.perf_counter() - started
        child.kill()
    assert "arrival" in json.loads(last)
    return seconds / (arrivals - 1)


def speed():
    rows = []
    for command, kind in (("online-ompc", "ompc-stream"), ("online-ccfl", "ccfl-stream")):
        with tempfile.TemporaryDirectory() as folder:
            paths = {size: Path(folder, f"{size}.jsonl") for size in (10**4, 10**5)}
            for size, path in paths.items():
                fastlp.write(fastlp.generate(kind, size, seed=2026), path)
            for method in METHODS[:2]:
                short, long = (
                    per_arrival([*FASTLP, command, "--stream", "--method", method], path, size)
                    for size, path in paths.items()
                )
                echo = per_arrival([sys.executable, "-c", ECHO], path, size)
                times = (f"{1e6 * seconds:.0f} µs" for seconds in (short, long, echo))
                rows.append([f"`{command}`, {method}", *times, bold_ratio(long / echo)])
    return table(["Run", "10^4 arrivals", "10^5 arrivals", "Parse and reply", "Ratio"], rows)
