"""The method of pack-cover --whole."""

import math
from dataclasses import replace

import numpy as np

from fastlp.core.names import Vector, listing
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.families.lp.question import LinearProgram
from fastlp.limits import Limits, relative_gap
from fastlp.outcome import Outcome, whole_status
from fastlp.result import Status
from fastlp.solvers.mip.model import WholeModel
from fastlp.solvers.mip.whole import solve_whole

WholeOutcome = Outcome[LPSolution, LPCertificate]


def solve(question: LinearProgram, limits: Limits) -> WholeOutcome:
    lp, integer = question.lp, question.integer
    model = WholeModel(lp, integer, limits.threads)
    sizes = {
        "goal": question.goal,
        "rows": lp.matrix.height,
        "columns": lp.matrix.width,
        "nonzeros": lp.matrix.nonzeros,
    }
    outcome = WholeOutcome(
        status=Status.INFEASIBLE, solution={}, certificate={}, details=sizes | {"whole": int(integer.sum())}
    )
    if len(short := np.flatnonzero(model.matrix.times(model.upper) < model.least)):
        message = (
            f"The row {listing(lp.rows.take(short))} cannot be met in whole numbers, even with every variable"
            " as large as its bounds and the rows' maximums allow."
        )
        return replace(outcome, message=message)
    endless = np.flatnonzero(model.endless)
    if len(endless):
        # All that is left to settle is whether the rows can hold.
        model = WholeModel(lp.with_goal("feasible"), integer, limits.threads)
    sign = model.sign * (-1.0 if lp.negated else 1.0)
    found = solve_whole(model, limits, sign)
    cover, pack = (Vector(lp.rows, part) for part in np.split(found.vector, 2))
    certificate = LPCertificate(duals=cover, packing_duals=pack)
    certificate.update(found.proof)  # type: ignore[typeddict-item]
    details = {**outcome.details, **found.statistics.details()}
    outcome = replace(outcome, certificate=certificate, details=details)
    if found.x is None:
        if found.done:
            return replace(outcome, message="No whole numbers keep every row.")
        message = "No whole solution was found, but none is proved impossible."
        return replace(
            outcome, status=Status.STOPPED, bound=math.nan if len(endless) else sign * found.bound, message=message
        )
    outcome = replace(outcome, solution={"x": Vector(lp.columns, found.x)})
    if len(endless):
        name = lp.columns[endless[0]]
        return replace(
            outcome, status=Status.UNBOUNDED, certificate={"ray": {name: 1.0}}, message=f"Nothing limits '{name}'."
        )
    objective = found.objective
    bound = found.bound
    return replace(
        outcome,
        status=whole_status(objective, bound, limits.eps, cut_short=not found.finished, noise=found.noise),
        gap=relative_gap(objective, bound, found.noise),
        objective=sign * objective,
        bound=sign * bound,
    )


METHODS = {"auto": solve}
