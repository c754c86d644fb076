"""Sweeps beside separate solves, and a large road network."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fastlp
from benchmarks.common import FASTLP, data_folder, log, process, seconds_text, table, timed


def sweeps():
    cases = {
        "k-median": ("tsplib/fl1400.tsp", {}),
        "k-center": ("tsplib/u1060.tsp", {}),
        "cflp": ("capacitated-median/SJC2.csv", {"capacity": 2500}),
        "max-cover": ("max-cover/NewYork.csv", {"max_distance": 1.2}),
    }
    rows = []
    for command, (file, options) in cases.items():
        problem = fastlp.read(data_folder() / file, command)
        solve = partial(getattr(fastlp, command.replace("-", "_")), problem, threads=1, **options)
        together, swept = timed(partial(solve, k=range(5, 13)))
        apart, separate = zip(*(timed(partial(solve, k=k)) for k in range(5, 13)), strict=True)
        difference = max(abs(one.objective / other.objective - 1) for one, other in zip(swept, separate, strict=True))
        cells = [seconds_text(together), seconds_text(sum(apart)), f"{together / sum(apart):.2f}", f"{difference:.2%}"]
        rows.append([f"`{command}` {Path(file).stem}", *cells])
        log(*rows[-1])
    return table(["k = 5..12", "Sweep", "Eight solves", "Share", "Largest difference in objective"], rows)


def network():
    random, nodes = np.random.default_rng(0), np.arange(317**2).reshape(317, 317)
    tails = np.append(nodes[:, :-1], nodes[:-1])
    heads = np.append(nodes[:, 1:], nodes[1:])
    lengths, one_way = random.integers(0, 200, len(tails)), random.random(len(tails)) < 0.02
    tables = {
        "roads.csv": ("from,to,length,oneway", [tails, heads, lengths, one_way]),
        "clients.csv": ("node,weight", [random.choice(nodes.size, 5000, replace=False), random.integers(1, 99, 5000)]),
        "sites.csv": ("node", [random.choice(nodes.size, 500, replace=False)]),
    }
    with tempfile.TemporaryDirectory() as folder:
        roads, clients, sites = (Path(folder) / name for name in tables)
        for path, (header, columns) in zip((roads, clients, sites), tables.values(), strict=True):
            np.savetxt(path, np.column_stack(columns), "%d", ",", header=header, comments="")
        files = [clients, "--sites", sites, "--network", roads]
        seconds, memory, output = process([*FASTLP, "k-median", *files, "-k", 30, "--threads", 1, "--json"])
    result = json.loads(output)
    cells = [
        seconds_text(result["seconds"]["read"]),
        seconds_text(seconds),
        f"{memory / 1e9:.2f} GB",
        f"{result['gap']:.2%}",
    ]
    return table(["Reading and searches", "Whole process", "Peak memory", "Proved gap"], [cells])
