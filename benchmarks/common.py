"""Instances, timing and tables for the benchmarks."""

import csv
import decimal
import math
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

FASTLP = [sys.executable, "-m", "fastlp"]


def data_folder():
    if "FASTLP_DATA" not in os.environ:
        sys.exit("Set FASTLP_DATA to the folder of public instances; docs/benchmarks.md lists them.")
    return Path(os.environ["FASTLP_DATA"])


def manifest(prefix, table="MANIFEST.csv"):
    with open(data_folder() / table, newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith(prefix)]


def short_name(file):
    return Path(file).name.removesuffix(".xz").removesuffix(".txt").removesuffix(".tsp")


def timed(action):
    started = time.perf_counter()
    value = action()
    return time.perf_counter() - started, value


def in_turn(*actions, repeats=5):
    """The median time of each action. They take turns, so that a busy spell on the machine hits them alike."""
    rounds = [[timed(action)[0] for action in actions] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


# A child's peak memory starts from its parent's, so a small go-between starts the command.
_GO_BETWEEN = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print("", time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, end="")
"""


def process(command):
    """Run a command to its end. Returns its seconds, its peak memory in bytes and its output."""
    done = subprocess.run([sys.executable, "-c", _GO_BETWEEN, *map(str, command)], stdout=subprocess.PIPE, check=True)
    output, seconds, kilobytes = done.stdout.rsplit(b" ", 2)
    return float(seconds), 1024 * int(kilobytes), output


def excess(value, published):
    """How far above a published value, which is given as text and may be rounded in its last digit."""
    printed = decimal.Decimal(published)
    slack = 10.0 ** printed.as_tuple().exponent if "." in published else 0
    return 0.0 if abs(value - float(printed)) <= slack + 1e-9 * value else value / float(printed) - 1


def time_of_answer(result, cost=None):
    """When the search first held its final cost, or the one given."""
    cost = result.objective if cost is None else cost
    return next((seconds for seconds, objective, _ in result.history if objective and objective <= cost), math.inf)


def machine():
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "highspy", "ortools", "pyscipopt", "kmedoids")
    )
    return (
        f"{os.cpu_count()} cores of {processor[1] if processor else platform.machine()}, "
        f"{memory:.0f} GiB, Linux, Python {platform.python_version()}; {versions}.\n"
    )


def geometric_mean(values):
    return math.exp(statistics.fmean(map(math.log, values)))


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def seconds_text(seconds):
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def ratio_text(ratio, capped=False):
    return f"{'at least ' if capped else ''}{ratio:.{0 if ratio >= 20 else 1}f}x"


def bold_ratio(ratio, capped=False):
    return f"**{ratio:.2f}x**" if ratio < 3 and not capped else f"**{ratio_text(ratio, capped)}**"


def log(*words):
    print(*words, file=sys.stderr, flush=True)
