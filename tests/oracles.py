"""Optima from HiGHS and from enumeration. The models are built here, from dense arrays, without fastlp."""

import itertools
import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def lp_minimum(cost, rows, limits, upper):
    """min cost @ x with rows @ x <= limits: infinite if infeasible, minus infinity if unbounded."""
    bounds = np.column_stack([np.zeros(len(cost)), upper])
    found = linprog(cost, rows, limits, bounds=bounds, options=TIGHT | {"presolve": False})
    if found.status == 4:
        found = linprog(cost, rows, limits, bounds=bounds, method="highs-ipm")
    return {0: found.fun, 2: math.inf, 3: -math.inf}[found.status]


def lp_optimum(matrix, demand, capacity, cost, upper, goal):
    """The optimum of a positive LP, or its least load; None if it is infeasible."""
    matrix, packs = sparse.csr_array(matrix), np.isfinite(capacity)
    rows, limits = sparse.vstack([-matrix, matrix[packs]]), np.append(-demand, capacity[packs])
    if goal in ("min", "max"):
        sign = 1 if goal == "min" else -1
        value = lp_minimum(sign * cost, rows, limits, upper)
        return None if value == math.inf else sign * value
    rows = sparse.hstack([rows, np.append(0 * demand, -capacity[packs])[:, None]])
    value = lp_minimum(np.append(0 * cost, 1), rows, np.minimum(limits, 0), np.append(upper, np.inf))
    return None if value == math.inf else value


def best_sites(costs, opening, size=None, limit=math.inf, forced=()):
    """The whole optimum of a location problem, by trying every set of sites."""
    best, sites = math.inf, range(costs.shape[1])
    for count in range(1, len(sites) + 1):
        for chosen in map(list, itertools.combinations(sites, count)):
            if set(forced) <= set(chosen) and (size is None or size[chosen].sum() <= limit):
                best = min(best, opening[chosen].sum() + costs[:, chosen].min(axis=1).sum())
    return best


def location_optimum(costs, opening, *, size=None, limit=None, shares=None, whole=False, copies=False, total=False):
    """The compact model. `shares` are loads as parts of a capacity; with `total`, the highest load is paid for."""
    clients, sites = np.nonzero(np.isfinite(costs))
    count, pairs = costs.shape[1], np.arange(len(clients))
    width = count + len(pairs) + 1

    def rows(height, *parts):
        matrix = np.zeros((height, width))
        for row, column, value in parts:
            matrix[row, column] = value
        return matrix

    constraints = [
        LinearConstraint(rows(len(costs), (clients, count + pairs, 1)), 1, 1),
        LinearConstraint(rows(len(pairs), (pairs, count + pairs, 1), (pairs, sites, -1)), ub=0),
    ]
    if size is not None:
        constraints.append(LinearConstraint(rows(1, (0, np.arange(count), size)), ub=limit))
    if shares is not None:
        room = (np.arange(count), -1 if total else np.arange(count), -1)
        constraints.append(LinearConstraint(rows(count, (sites, count + pairs, shares[clients, sites]), room), ub=0))
    upper = np.concatenate([np.full(count, np.inf if copies else 1), np.ones(len(pairs)), [np.inf]])
    found = milp(
        np.concatenate([opening, costs[clients, sites], [1]]),
        constraints=constraints,
        integrality=(np.arange(width) < width - 1) * whole,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.status == 0 else math.inf


def best_cover(matrix, cost, demand=1):
    found = milp(
        cost,
        constraints=LinearConstraint(matrix, demand),
        integrality=np.ones(len(cost)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.status == 0 else math.inf


def highs_file(path):
    """What HiGHS's own reader and solver make of a model file."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def at_most(left, right, slack=1e-7):
    return left <= right + slack * abs(right) + 1e-9 * slack
