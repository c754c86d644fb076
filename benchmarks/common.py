"""Instances, timing and tables for the benchmarks."""

import csv
import math
import os
import statistics
import subprocess
import sys
import time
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


def median_time(action, repeats=5):
    return statistics.median(timed(action)[0] for _ in range(repeats))


def process(command, **keywords):
    """Run a command to its end. Returns its seconds, its peak memory in bytes and its output."""
    started = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE, **keywords) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return time.perf_counter() - started, usage.ru_maxrss * 1024, output


def geometric_mean(values):
    return math.exp(statistics.fmean(map(math.log, values)))


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"


def seconds_text(seconds):
    return f"{1000 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def ratio_text(ratio, capped=False):
    return f"{'at least ' if capped else ''}{ratio:.{0 if ratio >= 20 else 1}f}x"


def outcome(met):
    return "met" if met else "**missed**"


def log(*words):
    print(*words, file=sys.stderr, flush=True)
