"""Set cover and vertex cover against published values, and beside other solvers given the same time."""

import math
import re
import statistics
from dataclasses import replace

import numpy as np

import fastlp
from benchmarks import peers
from benchmarks.common import data_folder, excess, log, manifest, seconds_text, short_name, table
from fastlp.problems.general import as_general

FAMILIES = {"unit-cost clr": "clr", "unit-cost cyc": "cyc", "unit-cost Steiner": "stn", "rail": "rail", "scp": "scp"}


def peer_costs(lp, seconds):
    model = replace(as_general(lp), integer=np.ones(len(lp.cost)), upper=np.ones(len(lp.cost)))
    with peers.peer_runner(model) as run:
        for solver in ("mip", "ortools-cover"):
            x = run(solver, -math.inf, seconds)[1]
            yield math.inf if x is None or (lp.matrix.to_scipy() @ x.round()).min() < 1 else lp.cost @ x.round()


def mean_text(excesses):
    found = [value for value in excesses if value < math.inf]
    missing = f"; no cover on {len(excesses) - len(found)}" if len(found) < len(excesses) else ""
    return f"{statistics.fmean(found):.2%}{missing}" if found else "no cover"


def set_cover():
    families = {name: [] for name in reversed(FAMILIES)}
    for row in manifest("setcover/"):
        name, lp = short_name(row["file"]), fastlp.read(data_folder() / row["file"])
        result = fastlp.set_cover(lp)
        costs = (result.objective, *peer_costs(lp, result.seconds["solve"]))
        family = next(family for family, pattern in FAMILIES.items() if re.search(pattern, name))
        families[family].append((result.seconds["solve"], *(excess(cost, row["known_value"]) for cost in costs)))
        log(name, row["known_value"], *costs, seconds_text(result.seconds["solve"]))
    rows = []
    for family, runs in families.items():
        seconds, *excesses = zip(*runs, strict=True)
        rows.append([f"{family} ({len(runs)})", seconds_text(statistics.median(seconds)), *map(mean_text, excesses)])
    mean = statistics.fmean(run[1] for run in families["scp"] + families["rail"])
    rows.append(["**scp and rail**", "", f"**{mean:.2%}**", "", ""])
    return table(["Family (files)", "Median time", "fastlp", "HiGHS MIP", "OR-Tools"], rows)


def vertex_cover():
    runs = {}
    for row in manifest("graphs/"):
        if row["known_value"]:
            result = fastlp.vertex_cover(fastlp.read(data_folder() / row["file"], "vertex-cover"))
            runs[short_name(row["file"])] = (excess(result.objective, row["known_value"]), result.seconds["solve"])
            log(row["file"], row["known_value"], result.objective, result.bound, seconds_text(result.seconds["solve"]))
    excesses, seconds = zip(*runs.values(), strict=True)
    mean, worst = statistics.fmean(excesses), max(runs, key=runs.get)
    cells = [
        f"{sum(value <= 0 for value in excesses)} of {len(runs)}",
        f"**{mean:.3%}**",
        f"{runs[worst][0]:.2%} ({worst})",
        f"{seconds_text(statistics.median(seconds))} / {seconds_text(max(seconds))}",
    ]
    return table(["At the published value", "Mean excess", "Largest excess", "Time: median / longest"], [cells])
