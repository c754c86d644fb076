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
    from fastlp.solvers.mip.search import WholeSearch

    lp = lp if k is None else with_count(lp, k)
    search = WholeSearch(WholeModel(lp, np.ones(lp.matrix.width, dtype=bool), limits.threads), limits, 1.0)
    finished, bound = search.run(), min(search.bound, search.objective)
    cover, pack = np.split(search.root.vector, 2)
    certificate = CoverCertificate(duals=Vector(lp.rows, cover))
    if k is not None:
        certificate["packing_duals"] = Vector(lp.rows, pack)
    if search.tree is not None and search.tree.bound > search.root.value:
        certificate["tree"] = search.tree.certificate()
    outcome = CoverOutcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, details=search.statistics.details()
    )
    if search.x is None:
        return without_cover(outcome, k, proved=search.done, bound=bound)
    return replace(
        outcome,
        status=whole_status(search.objective, bound, limits.eps, cut_short=not finished, noise=search.noise()),
        gap=relative_gap(search.objective, bound, search.noise()),
        solution={"chosen": lp.columns.take(np.flatnonzero(search.x))},
        objective=search.objective,
        bound=bound,
    )


def without_cover(outcome: CoverOutcome, k: int | None, *, proved: bool, bound: float) -> CoverOutcome:
    if proved:
        return replace(outcome, message=f"No {k} sets cover everything.")
    message = f"No cover by {k} sets was found, but none is proved impossible."
    return replace(outcome, status=Status.STOPPED, bound=bound, message=message)
