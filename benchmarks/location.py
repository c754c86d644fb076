"""facility-lp and ufl, beside other solvers on the compact model."""

import json
import math
import re
import statistics
from functools import partial

import numpy as np

import fastlp
from benchmarks import peers
from benchmarks.cold import medians_in_turn, own_runner, solved_seconds
from benchmarks.common import (
    FASTLP,
    bold_ratio,
    data_folder,
    excess,
    geometric_mean,
    log,
    manifest,
    process,
    ratio_text,
    seconds_text,
    short_name,
    table,
    time_of_answer,
)
from fastlp.reformulate.location import all_pairs, compact_model

LP_CAP, MIP_CAP = 60.0, 10.0
FAMILIES = {
    "cap": "^cap",
    "M*": "^(M|Kcapm)",
    "Euclid": "Eucl",
    "Koerkel-Ghosh": "^g[as]",
    "Gap": "Gap",
    "FPP": "FPP",
    "others": "",
}


def repaired_excess(problem, optimum):
    """A peer's openings are scaled up to sum to 1 if need be, and each client then fills from its nearest."""
    costs = all_pairs(problem).to_scipy().toarray() * problem.weights[:, None]
    order = np.argsort(costs, axis=1)

    def found(x):
        opened = np.maximum(x[: costs.shape[1]], 0)
        if not opened.any():
            return math.inf
        opened /= min(opened.sum(), 1)
        shares = np.diff(np.minimum(np.cumsum(opened[order], axis=1), 1), prepend=0)
        return (problem.charge @ opened + (np.take_along_axis(costs, order, 1) * shares).sum()) / optimum - 1

    return found


def _best_peer(problem, model):
    judge = repaired_excess(problem, fastlp.facility_lp(problem, eps=1e-3, time_limit=10).objective)
    return peers.fastest(model, judge, [0.01], LP_CAP)


def facility_lp():
    problems = {
        name: fastlp.read(data_folder() / f"ufl/{name}.xz") for name in ("capa.txt", "MR1", "gs500a-1", "500-10")
    }
    rows, ratios, capped = [], [], False
    for name, problem in problems.items():
        model = compact_model(problem, False)
        best = peers.remembered(f"the LP of {name}", partial(_best_peer, problem, model))[0.01]
        with own_runner(problem, "facility_lp", "scipy.spatial") as run, peers.peer_runner(model) as peer_run:
            own, other = medians_in_turn(partial(solved_seconds, run), peers.timer_for(peer_run, best, LP_CAP))
        ratios.append(other / own)
        capped |= best.solver is None
        peer = f"{seconds_text(other)} ({best.solver or 'capped'})"
        rows.append([short_name(name), seconds_text(own), peer, ratio_text(ratios[-1], best.solver is None)])
        log(*rows[-1])
    rows.append(["**geometric mean**", "", "", bold_ratio(geometric_mean(ratios), capped)])
    return table(["Instance", "fastlp", "Fastest peer", "Ratio"], rows)


def mip_seconds(problem, target):
    model = compact_model(problem, True)
    with peers.peer_runner(model) as run:
        seconds, x = run("mip", target * (1 + 1e-9), MIP_CAP)
    is_reached = x is not None and x.any() and model.cost @ x <= target * (1 + 1e-7)
    return seconds if is_reached and seconds <= MIP_CAP else math.inf


def ufl():
    families = {name: [] for name in FAMILIES}
    for row in manifest("ufl/"):
        name, problem = short_name(row["file"]), fastlp.read(data_folder() / row["file"], "ufl")
        result = fastlp.ufl(problem)
        figures = (
            excess(result.objective, row["known_value"]),
            result.gap,
            time_of_answer(result),
            result.seconds["solve"],
        )
        families[next(family for family, pattern in FAMILIES.items() if re.search(pattern, name))].append(
            (*figures, mip_seconds(problem, result.objective))
        )
        log(name, figures)
    rows = []
    for family, runs in families.items():
        excesses, gaps, found, ended, mip = zip(*runs, strict=True)
        middle, reached = statistics.median(mip), sum(map(math.isfinite, mip))
        rows.append(
            [
                family,
                f"{sum(value <= 0 for value in excesses)} of {len(runs)}",
                f"{max(excesses):.3%}",
                f"{statistics.fmean(gaps):.2%}",
                f"{seconds_text(statistics.median(found))} / {seconds_text(statistics.median(ended))}",
                f"{seconds_text(middle) if middle < math.inf else f'over {MIP_CAP:.0f} s'} ({reached} of {len(runs)})",
            ]
        )
    return table(
        [
            "Family",
            "At the published value",
            "Worst excess",
            "Mean proved gap",
            "Median time: found / ended",
            "HiGHS MIP to that value",
        ],
        rows,
    )


def large_points():
    rows = []
    for name, cost in (("csv/worldcities.csv.xz", 10_000), ("tsplib/pla85900.tsp.xz", 2_000_000)):
        seconds, peak, output = process(
            [
                *FASTLP,
                "ufl",
                data_folder() / name,
                "--open-cost",
                cost,
                "--ignore",
                "population",
                "--eps",
                0.01,
                "--json",
            ]
        )
        result = json.loads(output)
        rows.append(
            [
                f"{short_name(name)}, `--open-cost {cost}`",
                f"{result['details']['clients']:,}",
                len(result["solution"]["open"]),
                f"{result['gap']:.2%}",
                seconds_text(seconds),
                f"{peak / 1e9:.2f} GB",
            ]
        )
    return table(["Instance", "Points", "Open", "Proved gap", "Whole process", "Memory"], rows)
