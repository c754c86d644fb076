"""Whole calls through SciPy's and PuLP's interfaces, and solves that begin from an earlier result."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize, sparse

import fastlp
from benchmarks.common import geometric_mean, in_turn, log, ratio_text, seconds_text, table, timed
from fastlp.problems.general import as_general

CAP = 10
KINDS = (
    "set-cover",
    "uniform-cover",
    "geometric-cover",
    "adverts",
    "transport",
    "path-flow",
    "blending",
    "radiotherapy",
    "tomography",
)


def scipy_arrays(lp):
    model = as_general(lp)
    matrix, equal = sparse.csr_array(model.matrix.to_scipy()), model.row_min == model.row_max
    below, above = np.isfinite(model.row_max) & ~equal, (model.row_min > 0) & ~equal
    return {
        "c": -model.cost if model.maximize else model.cost,
        "A_ub": sparse.vstack([matrix[below], -matrix[above]], format="csr"),
        "b_ub": np.append(model.row_max[below], -model.row_min[above]),
        "A_eq": matrix[equal],
        "b_eq": model.row_min[equal],
        "bounds": np.column_stack([model.lower, model.upper]),
    }


def median_in_pulp(count, k):
    import pulp

    points, places = np.random.default_rng(0).random((count, 2)), range(count)
    distances = np.linalg.norm(points[:, None] - points, axis=2).tolist()
    problem = pulp.LpProblem("median")
    opened = [problem.add_variable(f"y{site}", 0, 1) for site in places]
    shares = [[problem.add_variable(f"x{client}_{site}", 0) for site in places] for client in places]
    problem += pulp.lpSum(map(pulp.lpDot, distances, shares))
    problem += pulp.lpSum(opened) == k
    for own in shares:
        problem += pulp.lpSum(own) == 1
        for share, opening in zip(own, opened, strict=True):
            problem += share <= opening
    return problem


def whole_calls():
    import pulp

    from fastlp.pulp import FastLP

    rows, ratios = [], []
    fastlp.linprog([1.0], [[-1.0]], [-1.0], eps=0.01)
    for kind in KINDS:
        arrays = scipy_arrays(fastlp.generate(kind, 300_000, 0))
        ours, found = timed(partial(fastlp.linprog, **arrays, eps=0.01))
        theirs = min(timed(partial(optimize.linprog, **arrays, options={"time_limit": CAP}))[0], CAP)
        assert found.proof.status == "solved" and found.engine == "fastlp"
        ratios.append(theirs / ours)
        rows.append([kind, seconds_text(ours), seconds_text(theirs), ratio_text(ratios[-1], theirs == CAP)])
        log(*rows[-1])
    rows.append(["**geometric mean**", "", "", f"**{ratio_text(geometric_mean(ratios))}**"])
    problem, solver = median_in_pulp(300, 10), FastLP(eps=0.01)
    ours, theirs = (timed(partial(problem.solve, one))[0] for one in (solver, pulp.HiGHS(msg=False)))
    for name, pair in (
        ("whole call", (ours, theirs)),
        ("solve alone", (solver.result.seconds["solve"], problem.solverModel.getRunTime())),
    ):
        rows.append([f"300 x 300 k-median in PuLP: {name}", *map(seconds_text, pair), ratio_text(pair[1] / pair[0])])
    return table(["Model", "fastlp", "HiGHS", "Ratio"], rows)


def nudged(values, random):
    return values * np.where(random.random(len(values)) < 0.01, random.choice([0.95, 1.05], len(values)), 1.0)


def warm_starts():
    random, shares = np.random.default_rng(0), {"LPs": {}, "Location": {}}
    for kind in (*KINDS, "facility", "k-median", "cflp"):
        if kind in KINDS:
            problem, solve = fastlp.generate(kind, 300_000, 0), fastlp.pack_cover
            sides = nudged(np.ones(len(problem.rows)), random)
            changed = replace(
                problem,
                cost=nudged(problem.cost, random),
                demand=problem.demand * sides,
                capacity=problem.capacity * sides,
            )
        else:
            problem = fastlp.generate(kind, 1000 if kind == "cflp" else 5000, 0)
            solve = {"facility": fastlp.ufl, "k-median": fastlp.k_median, "cflp": fastlp.cflp}[kind]
            changed = replace(problem, weights=nudged(problem.weights, random))
        again = partial(solve, changed, eps=0.01, threads=1)
        cold, warm = in_turn(again, partial(again, start=solve(problem, eps=0.01, threads=1)), repeats=3)
        shares["LPs" if kind in KINDS else "Location"][kind] = warm / cold
        log(kind, seconds_text(cold), seconds_text(warm))
    rows = [
        [
            name,
            f"**{geometric_mean(found.values()):.2f}**",
            ", ".join(f"{kind} {share:.2f}" for kind, share in found.items()),
        ]
        for name, found in shares.items()
    ]
    return table(["Family", "Warm over cold, geometric mean", "Each"], rows)
