"""locate beside HiGHS and on two-stage instances, and the location commands among points that are all candidates."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import FASTLP, data_folder, excess, log, manifest, process, ratio_text, seconds_text, table

# HiGHS is stopped at this multiple of locate's time.
HIGHS_CAP = 22
_TO_ONE_PERCENT = """
import highspy, os, sys, threading, time
highs = highspy.Highs()
highs.silent()
highs.readModel(sys.argv[1])
highs.setOptionValue("threads", 1)
highs.setOptionValue("mip_rel_gap", 0.01 / 1.01)
def leave():
    print(time.perf_counter() - started, flush=True)
    os._exit(0)
started = time.perf_counter()
threading.Timer(float(sys.argv[2]), leave).start()
highs.run()
leave()
"""


def write_table(path, **columns):
    rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")
    return path


def clustered(random, count, clusters=30):
    """Points in a square of 1,000, and their weights."""
    centres = random.uniform(0, 1000, (clusters, 2))
    points = centres[random.integers(clusters, size=count)] + random.normal(0, 40, (count, 2))
    return points.round(3), random.integers(1, 100, count)


def write_brief(folder, seed, clients=1000, places=50):
    """Every rule, with two sizes at each place. Returns the words of the command."""
    random = np.random.default_rng(seed)
    points, demand = clustered(random, clients)
    at, total = np.repeat(points[:places], 2, axis=0), int(demand.sum())
    large, rows = np.tile([0, 1], places), np.arange(2 * places)
    closable = rows < 8
    tables = {
        "--sites": {
            "id": [f"s{row}" for row in rows],
            "place": [f"p{row // 2}" for row in rows],
            "x": at[:, 0],
            "y": at[:, 1],
            "group": np.where(at[:, 0] < 400, "West", "East"),
            "status": np.where(closable & (large == 0), "closable", ""),
            "open_cost": (total * random.uniform(3, 5, 2 * places) * (1 + 0.6 * large)).round(),
            "close_cost": total * (closable & (large == 0)),
            "capacity": total // 14 * (1 + large),
            "min_load": np.full(2 * places, total // 25),
            "unit_cost": random.integers(5, 25, 2 * places),
        },
        "--plants": {
            "id": list("ABCD"),
            "x": random.integers(0, 1000, 4),
            "y": random.integers(0, 1000, 4),
            "capacity": np.full(4, int(0.45 * total)),
            "open_cost": total * random.integers(2, 5, 4),
            "unit_cost": random.integers(1, 9, 4),
        },
        "--groups": {"group": ["West", "East"], "min": [2, 2], "max": [4, 10]},
    }
    words = [write_table(folder / "clients.csv", id=range(clients), x=points[:, 0], y=points[:, 1], demand=demand)]
    for option, columns in tables.items():
        words += [option, write_table(folder / f"{option[2:]}.csv", **columns)]
    return [*words, "-k", 13, "--service", "85%:130", "--unserved-cost", 450, "--inbound-rate", 0.2]


def solved(command, *words):
    """The result, with the whole process's seconds and peak memory."""
    seconds, memory, output = process([*FASTLP, command, *words, "--threads", 1, "--json"])
    return json.loads(output), seconds, memory


def every_rule(seeds=(0,), sourcings=((),)):
    """Both sides are timed from the problem in memory until a gap of 1% is proved."""
    rows = []
    for seed in seeds:
        for sourcing in sourcings:
            with tempfile.TemporaryDirectory() as folder:
                words = [*write_brief(Path(folder), seed), *sourcing]
                result = solved("locate", *words, "--eps", 0.01)[0]
                model = Path(folder) / "model.mps"
                subprocess.run([*FASTLP, "convert", *map(str, words), model, "--problem", "locate"], check=True)
                ours = result["seconds"]["solve"]
                theirs = float(process([sys.executable, "-c", _TO_ONE_PERCENT, model, HIGHS_CAP * ours])[2])
            is_capped = theirs >= HIGHS_CAP * ours
            ratio = ratio_text(theirs / ours, is_capped) if result["status"] == "solved" else "not proved"
            cells = [f"{result['gap']:.2%}", seconds_text(ours), seconds_text(theirs), ratio]
            rows.append([f"Seed {seed}, {'single-source' if sourcing else 'split'}", *cells])
            log(*rows[-1])
    return table(["1,000 clients, 100 sites", "Proved gap", "locate", "HiGHS MIP", "Ratio"], rows)


def every_rule_more():
    return every_rule(seeds=(1, 2, 3), sourcings=((), ("--single-source",)))


def two_stage():
    rows = []
    for row in manifest("two-stage/", "QUESTIONS.csv"):
        words = [data_folder() / word if "/" in word else word for word in (row["file"], *row["options"].split())]
        command = [*FASTLP, "locate", *map(str, words), "--time-limit", "20", "--threads", "1", "--json"]
        result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
        above = excess(result["objective"], row["value"])
        rows.append([Path(row["file"]).parent.name, f"{above:.3%}", f"{result['gap']:.2%}"])
        log(*rows[-1])
    return table(["At 20 s", "Above the best known", "Proved gap"], rows)


def _among_points(counts):
    """At default settings, beside k-median on the same points. Twenty sites hold a fifth more than all demand."""
    rows = []
    for count, commands in counts.items():
        points, weights = clustered(np.random.default_rng(count), count)
        room = math.ceil(1.2 * weights.sum() / 20)
        options = {"cflp": ["--capacity", room], "locate": ["--capacity", room], "max-cover": ["--radius", 60]}
        with tempfile.TemporaryDirectory() as folder:
            file = write_table(
                Path(folder) / "points.csv", id=range(count), x=points[:, 0], y=points[:, 1], weight=weights
            )
            median = solved("k-median", file, "-k", 20)[1]
            for command in commands:
                result, seconds, memory = solved(command, file, "-k", 20, *options.get(command, ()))
                cells = [f"{result['gap']:.2%}", seconds_text(seconds), f"{seconds / median:.1f}"]
                rows.append([f"`{command}`, {count:,} points", *cells, f"{memory / 1e9:.2f} GB"])
                log(*rows[-1])
    return table(["Command", "Proved gap", "Whole process", "Over k-median's", "Peak memory"], rows)


def some_points():
    return _among_points({1000: ("cflp", "locate"), 10_000: ("cflp", "locate", "max-cover"), 20_000: ("k-center",)})


def many_points():
    return _among_points({100_000: ("cflp", "k-center", "max-cover")})


def evaluation():
    times = []
    for count in (10_000, 100_000):
        points, weights = clustered(np.random.default_rng(count), count)
        with tempfile.TemporaryDirectory() as folder:
            file = write_table(
                Path(folder) / "points.csv", id=range(count), x=points[:, 0], y=points[:, 1], weight=weights
            )
            result, seconds, _ = solved("evaluate", file, "--open", ",".join(map(str, range(20))))
        times.append((result["seconds"]["solve"], seconds))
    rows = [
        [what, seconds_text(small), seconds_text(large), f"{large / small:.1f}"]
        for what, small, large in zip(("Evaluating and checking", "Whole process"), *times, strict=True)
    ]
    return table(["`evaluate`, 20 sites", "10,000 points", "100,000 points", "Ratio"], rows)
