"""One peer's run on one LP, in a process of its own: HiGHS and OR-Tools cannot share one.

Usage: peer_process.py MODEL.npz SOLVER TOLERANCE SECONDS OUT.npz. Only the solve call is timed.
"""

import os
import sys
import time

import numpy as np
import scipy.sparse

CORES = min(len(os.sched_getaffinity(0)), 2)


def highs_model(model):
    import highspy

    matrix, lp = model["matrix"].tocsc(), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model["cost"], model["lower"], model["upper"]
    lp.row_lower_, lp.row_upper_ = model["row_min"], model["row_max"]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if model["integer"].any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[int(flag)] for flag in model["integer"]]
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    return highs


def highs_options(solver, tolerance):
    if solver == "mip":
        return {"objective_target": tolerance, "mip_rel_gap": 0.0}
    if solver == "simplex":
        return {"solver": solver}
    if solver == "ipm":
        return {"solver": solver, "run_crossover": "off", "ipm_optimality_tolerance": tolerance}
    # Presolve slows the first-order methods on most of these LPs but not on all, so they run both ways.
    name, _, presolve = solver.partition("+")
    tolerances = {"kkt_tolerance": tolerance, "pdlp_optimality_tolerance": tolerance}
    return {"solver": name, "presolve": "on" if presolve else "off", **tolerances}


def run_highs(model, solver, tolerance, seconds):
    highs = highs_model(model)
    for option, value in {"time_limit": seconds, "threads": CORES, **highs_options(solver, tolerance)}.items():
        highs.setOptionValue(option, value)
    started = time.perf_counter()
    highs.run()
    return time.perf_counter() - started, np.array(highs.getSolution().col_value)


def run_ortools_pdlp(model, tolerance, seconds):
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp

    lp = pdlp.QuadraticProgram()
    lp.objective_vector, lp.constraint_matrix = model["cost"], scipy.sparse.csc_matrix(model["matrix"])
    lp.constraint_lower_bounds, lp.constraint_upper_bounds = model["row_min"], model["row_max"]
    lp.variable_lower_bounds, lp.variable_upper_bounds = model["lower"], model["upper"]
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=CORES)
    parameters.termination_criteria.time_sec_limit = seconds
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = tolerance
    started = time.perf_counter()
    solution = pdlp.primal_dual_hybrid_gradient(lp, parameters)
    return time.perf_counter() - started, np.array(solution.primal_solution)


def run_ortools_cover(model, seconds):
    """Greedy, steepest descent, then guided local search until the time is up."""
    from ortools.set_cover.python import set_cover

    columns, cover = model["matrix"].tocsc(), set_cover.SetCoverModel()
    for column, cost in enumerate(model["cost"]):
        cover.add_empty_subset(cost)
        for row in columns.indices[columns.indptr[column] : columns.indptr[column + 1]].tolist():
            cover.add_element_to_last_subset(row)
    started = time.perf_counter()
    state = set_cover.SetCoverInvariant(cover)
    set_cover.GreedySolutionGenerator(state).next_solution()
    set_cover.SteepestSearch(state).next_solution()
    best, iterations = np.array(state.is_selected(), dtype=float), 100
    while time.perf_counter() - started < seconds:
        search = set_cover.GuidedLocalSearch(state)
        search.set_max_iterations(iterations)
        search.next_solution()
        found = np.array(state.is_selected(), dtype=float)
        if model["cost"] @ found < model["cost"] @ best and (model["matrix"] @ found >= 1).all():
            best = found
        iterations = int(1.3 * iterations)
    return time.perf_counter() - started, best


def main(path, solver, tolerance, seconds, out):
    model = dict(np.load(path))
    model["matrix"] = scipy.sparse.csr_array((model["values"], model["indices"], model["starts"]), model["shape"])
    if solver == "ortools-pdlp":
        spent, x = run_ortools_pdlp(model, float(tolerance), float(seconds))
    elif solver == "ortools-cover":
        spent, x = run_ortools_cover(model, float(seconds))
    else:
        spent, x = run_highs(model, solver, float(tolerance), float(seconds))
    np.savez(out, seconds=spent, x=x)


if __name__ == "__main__":
    main(*sys.argv[1:])
