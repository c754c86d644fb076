"""The methods of pack-cover, with their answers in the user's names and signs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from fastlp.core.arrays import Floats
from fastlp.core.errors import UsageError, option
from fastlp.core.names import Vector
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.families.lp.question import BlockProgram, LinearProgram
from fastlp.limits import Limits, finite, relative_gap
from fastlp.outcome import Outcome
from fastlp.problems.blocks import BlockLP
from fastlp.problems.lp import PositiveLP
from fastlp.result import Status
from fastlp.solvers.lp.answer import Answer
from fastlp.solvers.lp.route import Route
from fastlp.solvers.lp.simplex.named_basis import solution_with

if TYPE_CHECKING:
    from fastlp.solvers.lp.exact.solver import Vertex

LPOutcome = Outcome[LPSolution, LPCertificate]


def auto(question: LinearProgram, limits: Limits) -> LPOutcome:
    lp, wanted = question.lp, question.wanted
    wants_vertex = wanted.vertex or wanted.sensitivity
    if wants_vertex and wanted.allow_overload:
        raise UsageError(f"a vertex keeps every row, so it does not go with {option('allow_overload')}")
    route = Route(
        lp, limits, allow_overload=wanted.allow_overload, wants_vertex=wants_vertex, wants_basis=wanted.sensitivity
    )
    answer = route.solve()
    outcome = _outcome(question, answer, limits, overload=limits.eps if wanted.allow_overload else 0.0)
    details = {**outcome.details, **route.statistics.details()}
    if outcome.solution and answer.x is not None:
        outcome = replace(outcome, solution={"x": solution_with(lp.columns, answer.x, route.basis)})
    if wants_vertex and outcome.solution and answer.x is not None and answer.ray is None:
        details["vertex"] = route.at_vertex or not lp.matrix.width
        if wanted.sensitivity and (vertex := route.vertex):
            details |= _sensitivity(lp, answer.x, vertex, limits)
    return replace(outcome, details=details)


def _young(method: str, question: LinearProgram, limits: Limits) -> LPOutcome:
    from fastlp.solvers.lp.solve import solve

    if question.wanted.vertex or question.wanted.sensitivity:
        raise UsageError(f"Young's methods find no vertex; use {option('method', 'auto')}")
    outcome = _outcome(question, solve(question.lp, method, limits), limits, overload=limits.eps)
    # Where presolve settles the model, no run begins.
    return replace(outcome, details={**outcome.details, "engines": [method] if "runs" in limits.paper.figures else []})


METHODS: dict[str, Callable[[LinearProgram, Limits], LPOutcome]] = {
    "auto": auto,
    "young": partial(_young, "young"),
    "young-parallel": partial(_young, "young-parallel"),
}


def certificate_of(lp: PositiveLP | BlockLP, cover: Floats, pack: Floats) -> LPCertificate:
    if lp.mixed:
        return {"duals": Vector(lp.rows, cover), "packing_duals": Vector(lp.rows, pack)}
    return {"duals": Vector(lp.rows, cover if lp.covers else pack)}


def sizes_of(question: LinearProgram | BlockProgram) -> dict[str, object]:
    lp = question.lp
    sizes = {"goal": question.goal, "rows": len(lp.rows), "columns": len(lp.columns), "nonzeros": lp.nonzeros}
    return {**sizes, **({"relaxed": lp.integer_markers} if lp.integer_markers else {})}


def unbounded(outcome: LPOutcome, column: str) -> LPOutcome:
    message = f"'{column}' improves the objective, and no row or bound limits it."
    return replace(outcome, status=Status.UNBOUNDED, certificate={"ray": {column: 1.0}}, message=message)


def _outcome(question: LinearProgram, answer: Answer, limits: Limits, overload: float) -> LPOutcome:
    lp = question.lp
    sizes = sizes_of(question)
    if answer.x is None:
        return _infeasible(lp, answer, limits, sizes)
    sign = -1.0 if lp.negated else 1.0
    is_overloaded = lp.goal != "load" and answer.load > 1 + max(overload + 1e-12, 1e-9)
    # Whoever runs one of Young's methods once, at the paper's own eps, wants the paper's own point.
    is_papers_own = limits.paper.inner_eps is not None and not limits.expired()
    if is_overloaded and not is_papers_own:
        return LPOutcome(
            status=Status.STOPPED,
            solution={},
            certificate=certificate_of(lp, answer.cover_duals, answer.pack_duals),
            bound=sign * answer.bound,
            message="No point that keeps every row was found, but none is proved impossible.",
            details=sizes,
        )
    outcome = LPOutcome(
        status=answer.status,
        solution={"x": Vector(lp.columns, answer.x)},
        certificate=certificate_of(lp, answer.cover_duals, answer.pack_duals),
        load=answer.load if lp.mixed else None,
        details=sizes,
    )
    if answer.ray is not None:
        return unbounded(outcome, lp.columns[answer.ray])
    gap = relative_gap(answer.objective, answer.bound, lp.noise_at(answer.objective))
    passes_bound = answer.objective >= answer.bound if lp.goal == "max" else answer.objective <= answer.bound
    if lp.mixed and lp.goal in ("min", "max") and (is_overloaded or passes_bound):
        gap = math.inf if is_overloaded else 0.0
    return replace(outcome, objective=sign * answer.objective, bound=sign * answer.bound, gap=gap)


def _infeasible(lp: PositiveLP, answer: Answer, limits: Limits, sizes: dict[str, object]) -> LPOutcome:
    from fastlp.solvers.lp.infeasibility.conflict import smallest_conflict
    from fastlp.solvers.lp.infeasibility.explain import explained, weightiest_rows

    conflict = smallest_conflict(lp, answer.cover_duals, answer.pack_duals, limits)
    minimums, maximums = weightiest_rows(lp, conflict)
    rows = {"minimums": lp.rows.take(minimums), "maximums": lp.rows.take(maximums)}
    return LPOutcome(
        status=answer.status,
        solution={},
        certificate=certificate_of(lp, conflict.cover, conflict.pack),
        message=explained(lp, conflict),
        details=sizes | {"shortage": conflict.shortage, "conflict": rows},
    )


def _sensitivity(lp: PositiveLP, x: Floats, vertex: "Vertex", limits: Limits) -> dict[str, object]:
    from fastlp.solvers.lp.exact.sensitivity import sensitivity

    found = sensitivity(lp, x, vertex, limits)
    rows = lp.rows.take(found.rows)
    columns = list(lp.columns)
    figures: dict[str, object] = {
        "shadow_prices": dict(zip(rows, found.shadow_prices.tolist(), strict=True)),
        "slacks": dict(zip(rows, found.slacks.tolist(), strict=True)),
        "reduced_costs": dict(zip(columns, found.reduced_costs.tolist(), strict=True)),
    }
    for key, names, ranges in (("rhs_ranges", rows, found.rhs_ranges), ("cost_ranges", columns, found.cost_ranges)):
        if ranges is not None:
            ends = ([finite(low), finite(high)] for low, high in ranges.T.tolist())
            figures[key] = dict(zip(names, ends, strict=True))
    return figures
