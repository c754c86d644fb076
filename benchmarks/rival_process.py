"""Run a MIP solver on one thread, and print its objective and its bound: SOLVER MODEL SECONDS.

Each is imported alone, since OR-Tools and highspy bring different builds of HiGHS.
"""

import json
import sys


def scip(path, seconds):
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    return model.getPrimalbound(), model.getDualbound()


def highs(path, seconds):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.readModel(path)
    for option, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": seconds}.items():
        solver.setOptionValue(option, value)
    solver.run()
    return solver.getInfo().objective_function_value, solver.getInfo().mip_dual_bound


def cp_sat(path, seconds):
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    model.import_from_mps_file(path)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters("num_workers:1")
    if solver.solve(model) not in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE):
        return float("inf"), float("inf")
    return solver.objective_value, solver.best_objective_bound


if __name__ == "__main__":
    found = {"scip": scip, "highs": highs, "cp-sat": cp_sat}[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    print(json.dumps([float(value) if abs(value) < 1e19 else None for value in found]))
