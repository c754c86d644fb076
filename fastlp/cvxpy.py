"""A CVXPY solver for LPs and MIPs: problem.solve(solver=fastlp.cvxpy.FastLP())."""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.errors import UsageError
from fastlp.core.names import Names, made_distinct
from fastlp.interfaces import common
from fastlp.problems.general import GeneralLP
from fastlp.problems.sparse import as_sparse
from fastlp.result import Result

_OPTIONS = ("eps", "time_limit", "threads", "seed")
_STATUS = {"optimal": settings.OPTIMAL, "infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED}


class FastLP(ConicSolver):  # type: ignore[misc]
    """After a solve, `engine` names who solved it, and `result` is fastlp's checked result.

    `conflict` names the rows of an infeasible problem that cannot all hold. `problem.solve` takes the same options.

    Args:
        eps: The gap to prove, as a fraction. By default an LP is solved to a vertex, and a MIP to 1e-4.
        time_limit: In seconds.
        threads: All cores by default.
        seed: For random choices.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(
        self, eps: float | None = None, time_limit: float | None = None, threads: int | None = None, seed: int = 0
    ) -> None:
        super().__init__()
        self.options = {"eps": eps, "time_limit": time_limit, "threads": threads, "seed": seed}
        self.engine: str | None = None
        self.result: Result | None = None
        self.conflict: list[str] = []

    def name(self) -> str:
        return "FASTLP"

    def import_solver(self) -> None:
        """It is loaded already."""

    def cite(self, data: Any) -> str:
        """There is no paper to cite.

        Args:
            data: It has no effect.
        """
        return ""

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        """What CVXPY calls for the arrays.

        Args:
            problem: The problem as a cone program.
        """
        data, inverse = super().apply(problem)
        data["model"] = _translated(problem, data, inverse[self.EQ_CONSTR] + inverse[self.NEQ_CONSTR])
        variables = sorted(problem.variables, key=lambda variable: problem.var_id_to_col[variable.id])
        data["values"] = np.concatenate([_flat(variable) for variable in variables])
        return data, inverse

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> common.Solved:
        """What CVXPY calls to solve them.

        Args:
            data: From `apply`.
            warm_start: Begin from the last solve of this problem, or else from the variables' values.
            verbose: Print the solver's log on standard error.
            solver_opts: The options that `problem.solve` was given.
            solver_cache: Where the problem keeps its last solve.
        """
        options: dict[str, Any] = self.options.copy()
        options |= {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        if unknown := options.keys() - set(_OPTIONS):
            raise UsageError(f"fastlp has no option '{min(unknown)}'; it takes {', '.join(_OPTIONS)}")
        cache = {} if solver_cache is None else solver_cache
        model = data["model"]
        start = None
        if warm_start:
            start = common.restart_from(cache.get(self.name())) or common.start_at(model, data["values"])
        solved = common.solve(model, options.pop("eps"), start=start, verbose=verbose, **options)
        cache[self.name()] = self.result = solved.result
        self.engine = solved.engine
        self.conflict = solved.conflict
        return solved

    def invert(self, solution: common.Solved, inverse_data: Any) -> Any:
        """What CVXPY calls for the answer.

        Args:
            solution: From `solve_via_data`.
            inverse_data: From `apply`.
        """
        result = solution.result
        counts: dict[str, object] = {
            settings.SOLVE_TIME: result.seconds["solve"],
            settings.NUM_ITERS: solution.count("iterations"),
        }
        counts[settings.EXTRA_STATS] = result
        status = _STATUS.get(solution.verdict, settings.USER_LIMIT)
        if not solution.has_point:
            if status == settings.USER_LIMIT:
                raise SolverError(f"fastlp found no solution: {result.message or result.stop_reason}")
            return failure_solution(status, counts)
        duals = None
        if solution.prices is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(0.0 - solution.prices, utilities.extract_dual_value, constraints)
        return Solution(status, result.objective, {inverse_data[self.VAR_ID]: solution.x.copy()}, duals, counts)


def _flat(variable: Any) -> Floats:
    values = np.full(variable.size, np.nan) if variable.value is None else variable.value
    return np.asarray(values, dtype=float).ravel(order="F")


def _translated(problem: Any, data: dict[str, Any], constraints: list[Any]) -> GeneralLP:
    """CVXPY's rows are A @ x <= b, of which the first hold with equality."""
    width = len(data[settings.C])
    most = np.array(data[settings.B], dtype=float)
    lower, upper = (
        np.full(width, otherwise) if data.get(key) is None else np.array(data[key], dtype=float)
        for key, otherwise in ((settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf))
    )
    binary, whole = (np.array(places, dtype=int).ravel() for places in (problem.x.boolean_idx, problem.x.integer_idx))
    lower[binary] = np.maximum(lower[binary], 0.0)
    upper[binary] = np.minimum(upper[binary], 1.0)
    integer = np.zeros(width, dtype=bool)
    integer[binary] = integer[whole] = True
    variables = sorted(problem.variables, key=lambda variable: problem.var_id_to_col[variable.id])
    return GeneralLP(
        matrix=as_sparse(data[settings.A]),
        row_min=np.where(np.arange(len(most)) < data[ConicSolver.DIMS].zero, most, -np.inf),
        row_max=most,
        cost=np.array(data[settings.C], dtype=float),
        constant=float(problem.apply_parameters()[1]),
        lower=lower,
        upper=upper,
        maximize=False,
        rows=_names([getattr(one, "label", None) or f"constraint {one.id}" for one in constraints], constraints),
        columns=_names([variable.name() for variable in variables], variables),
        integer=integer,
    )


def _names(labels: list[str], parts: list[Any]) -> Names:
    """Such as "x[2, 0]". CVXPY lays each part out with its first index running fastest."""
    labels = made_distinct(labels)
    firsts = offsets([part.size for part in parts])

    def named(places: Ints) -> list[str]:
        owners = np.searchsorted(firsts, places, side="right") - 1
        return [
            labels[owner] + _index(place, parts[owner].shape)
            for owner, place in zip(owners.tolist(), (places - firsts[owners]).tolist(), strict=True)
        ]

    return Names(int(firsts[-1]), named)


def _index(place: int, shape: tuple[int, ...]) -> str:
    indices = []
    for length in shape:
        place, index = divmod(place, length)
        indices.append(index)
    return str(indices) if indices else ""
