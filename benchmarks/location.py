"""facility-lp and ufl, beside HiGHS on the compact model."""

import json
import math
import re
import statistics

import numpy as np

import fastlp
from benchmarks import peers
from benchmarks.common import (
    FASTLP,
    against,
    data_folder,
    excess,
    geometric_mean,
    in_turn,
    log,
    manifest,
    outcome,
    process,
    ratio_text,
    seconds_text,
    short_name,
    table,
    time_of_answer,
)
from fastlp.models.location import all_pairs, compact_model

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


def facility_lp():
    problems = {
        name: fastlp.read(data_folder() / f"ufl/{name}.xz") for name in ("capa.txt", "MR1", "gs500a-1", "500-10")
    }
    problems["1,000 Euclidean points"] = fastlp.generate("facility", 1000, seed=2026)
    rows, ratios, capped = [], [], False
    for name, problem in problems.items():
        own = in_turn(lambda problem=problem: fastlp.facility_lp(problem), repeats=9)[0]
        judge = repaired_excess(problem, fastlp.facility_lp(problem, eps=1e-3, time_limit=10).objective)
        best = peers.fastest(compact_model(problem, False), judge, [0.01], LP_CAP, peers.HIGHS)[0.01]
        ratios.append(best.seconds / own)
        capped |= best.solver is None
        peer = f"{seconds_text(best.seconds)} ({best.solver or 'capped'})"
        rows.append([short_name(name), seconds_text(own), peer, ratio_text(ratios[-1], best.solver is None)])
        log(*rows[-1])
    rows.append(["**geometric mean**", "", "", against(geometric_mean(ratios), 300, capped=capped)])
    return table(["Instance", "fastlp", "Fastest HiGHS method", "Ratio"], rows)


def mip_seconds(problem, target):
    model = compact_model(problem, True)
    with peers.peer_runner(model) as run:
        seconds, x = run("mip", target * (1 + 1e-9), MIP_CAP)
    return seconds if x is not None and x.any() and model.cost @ x <= target * (1 + 1e-7) else math.inf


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
                f"{statistics.fmean(excesses):.3%}",
                f"{statistics.fmean(gaps):.2%}",
                f"{seconds_text(statistics.median(found))} / {seconds_text(statistics.median(ended))}",
                f"{seconds_text(middle) if middle < math.inf else f'over {MIP_CAP:.0f} s'} ({reached} of {len(runs)})",
            ]
        )
    mean = statistics.fmean(run[0] for family, runs in families.items() if family not in ("Gap", "FPP") for run in runs)
    exact = all(run[0] <= 0 for family in ("cap", "M*", "Euclid") for run in families[family])
    rows.append(
        [
            "**all but Gap and FPP**",
            f"every cap, M* and Euclid: {outcome(exact)}",
            f"**{mean:.3%}**; at most 0.05%, {outcome(mean <= 5e-4)}",
            "",
            "",
            "",
        ]
    )
    return table(
        [
            "Family",
            "At the published value",
            "Mean excess",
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
            [*FASTLP, "ufl", data_folder() / name, "--open-cost", cost, "--eps", 0.01, "--json"]
        )
        result = json.loads(output)
        rows.append(
            [
                f"{short_name(name)}, `--open-cost {cost}`",
                f"{result['details']['clients']:,}",
                len(result["solution"]["open"]),
                f"{result['gap']:.2%}, {outcome(result['gap'] <= 0.01)}",
                seconds_text(seconds),
                f"{peak / 1e9:.2f} GB, {outcome(peak <= 2e9)}",
            ]
        )
    return table(
        ["Instance", "Points", "Open", "Proved gap; at most 1%", "Whole process", "Memory; at most 2 GB"], rows
    )
