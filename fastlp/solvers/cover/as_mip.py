"""Covers with a limit on sets, or whose sets give their elements different amounts, by the search for whole numbers."""

from dataclasses import replace

import numpy as np

from fastlp.core.names import Vector
from fastlp.families.cover.details import CoverCertificate, CoverSolution
from fastlp.limits import Limits, relative_gap
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.lp import PositiveLP, with_count
from fastlp.result import Status

CoverOutcome = Outcome[CoverSolution, CoverCertificate]


def solve(lp: PositiveLP, k: int | None, limits: Limits) -> CoverOutcome:
    from fastlp.solvers.mip.model import WholeModel
    from fastlp.solvers.mip.whole import solve_whole

    lp = lp if k is None else with_count(lp, k)
    found = solve_whole(WholeModel(lp, np.ones(lp.matrix.width, dtype=bool), limits.threads), limits)
    cover, pack = np.split(found.vector, 2)
    certificate = CoverCertificate(duals=Vector(lp.rows, cover), **found.proof)
    if lp.packs:
        certificate["packing_duals"] = Vector(lp.rows, pack)
    outcome = CoverOutcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, details=found.statistics.details()
    )
    if found.x is None:
        return without_cover(outcome, k, proved=found.done, bound=found.bound)
    return replace(
        outcome,
        status=whole_status(found.objective, found.bound, limits.eps, cut_short=not found.finished, noise=found.noise),
        gap=relative_gap(found.objective, found.bound, found.noise),
        solution={"chosen": lp.columns.take(np.flatnonzero(found.x))},
        objective=found.objective,
        bound=found.bound,
    )


def without_cover(outcome: CoverOutcome, k: int | None, *, proved: bool, bound: float) -> CoverOutcome:
    if proved:
        return replace(outcome, message=f"No {k} sets cover everything.")
    message = f"No cover by {k} sets was found, but none is proved impossible."
    return replace(outcome, status=Status.STOPPED, bound=bound, message=message)
