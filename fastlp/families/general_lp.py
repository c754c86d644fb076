"""pack-cover on a model that is not positive as it is written. An engine's word counts only as far as it is checked."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.arrays import dot
from fastlp.errors import UsageError, option
from fastlp.limits import Limits
from fastlp.models.natural.chain import OutsideError, as_minimum, reduce
from fastlp.models.natural.facility import FacilityForm
from fastlp.models.natural.step import Pair
from fastlp.names import Vector
from fastlp.outcome import Outcome, is_closed
from fastlp.problems.general import GeneralLP
from fastlp.questions.lp import GeneralProgram, LPCertificate, LPSolution
from fastlp.result import Status
from fastlp.verify import general as checker
from fastlp.verify.arithmetic import Rounded

if TYPE_CHECKING:
    from fastlp.solvers.general.fallback import Finding

LPOutcome = Outcome[LPSolution, LPCertificate]


def solve(question: GeneralProgram, limits: Limits) -> LPOutcome:
    from fastlp.solvers.general.fallback import by_highs
    from fastlp.solvers.general.natural import by_rewriting

    wanted, falls_back = question.wanted, "fallback" in question.options
    try:
        reduction = reduce(question.model, whole=wanted.whole)
    except OutsideError as error:
        if not falls_back:
            raise
        why = f"it is not a positive LP, since {error.obstacles}"
    else:
        if wanted.vertex and isinstance(reduction.core, FacilityForm) and not falls_back:
            raise UsageError(f"the location engine finds no vertex; use {option('eps')}")
        notes = (f"The model was rewritten as a positive one: {'; '.join(reduction.done)}.",) * bool(reduction.done)
        outcome = _checked(question, by_rewriting(reduction, wanted, limits), limits, notes)
        is_settled = outcome.details["engine_says"] != "stopped" and outcome.message is None
        if is_settled or outcome.status == Status.INFEASIBLE or limits.expired() or not falls_back:
            return outcome
        why = "fastlp's own engines did not settle it"
    found = by_highs(as_minimum(question.model, whole=wanted.whole), limits)
    outcome = _checked(question, found, limits, (f"HiGHS solved this model: {why}.",))
    return replace(outcome, details={**outcome.details, "fallback": why})


def _checked(question: GeneralProgram, found: "Finding", limits: Limits, notes: tuple[str, ...]) -> LPOutcome:
    lp, y = question.model, found.pair.y
    certificate = LPCertificate(
        duals=Vector(lp.rows, np.maximum(y, 0.0)), packing_duals=Vector(lp.rows, np.maximum(-y, 0.0))
    )
    details: dict[str, object] = {"goal": question.goal, "rows": len(lp.rows), "columns": len(lp.columns)}
    details |= {"nonzeros": lp.matrix.nonzeros, "engines": found.engines, "engine_says": found.verdict}
    if not question.wanted.whole and lp.integer is not None and lp.integer.any():
        details["relaxed"] = int(lp.integer.sum())
    outcome = LPOutcome(status=Status.STOPPED, solution={}, certificate=certificate, details=details, notes=notes)
    if found.verdict == "infeasible" and checker.rules_out_everything(Rounded(), lp, certificate):
        return replace(outcome, status=Status.INFEASIBLE, message="Its rows and bounds cannot all hold.")
    if not found.has_point:
        unproved = f"The engine calls the model {found.verdict}, but no proof of that was checked."
        return replace(outcome, message=None if found.verdict == "stopped" else unproved)
    x = np.clip(np.where(question.integer, np.round(found.pair.x), found.pair.x), lp.lower, lp.upper) + 0.0
    if fault := checker.fault_in(lp, question.integer, x, by_highs=found.engines == ["HiGHS"]):
        return replace(outcome, message=f"The engine's point was turned down: {fault}.")
    objective, bound = dot(lp.cost, x) + lp.constant, float(checker.proved_bound(Rounded(), lp, certificate, x))
    bound = max(bound, objective) if lp.maximize else min(bound, objective)
    if is_closed(objective, bound, limits.eps):
        status = Status.SOLVED
    elif found.verdict == "optimal":
        proved = "only this bound is proved" if math.isfinite(bound) else "no bound is proved"
        status = Status.FEASIBLE
        notes += (f"The engine says that it closed the gap, but {proved} on your model.",)
    else:
        status = Status.STOPPED if limits.expired() or not question.wanted.whole else Status.FEASIBLE
    details |= _prices(lp, Pair(x, y)) if question.wanted.sensitivity else {}
    solution = LPSolution(x=Vector(lp.columns, x))
    return replace(outcome, status=status, solution=solution, objective=objective, bound=bound, notes=notes)


def _prices(lp: GeneralLP, found: Pair) -> dict[str, object]:
    """Ranges do not survive the rewrites, and are left out."""
    prices, used = (-found.y if lp.maximize else found.y) + 0.0, Rounded().times(lp.matrix, found.x)
    reduced = lp.cost - Rounded().transposed_times(lp.matrix, prices)
    slacks = np.clip(np.minimum(used - lp.row_min, lp.row_max - used), 0.0, 1e30)
    figures = {"shadow_prices": (lp.rows, prices), "slacks": (lp.rows, slacks), "reduced_costs": (lp.columns, reduced)}
    return {key: dict(zip(names, values.tolist(), strict=True)) for key, (names, values) in figures.items()}
