"""Covers with a limit on sets, of only a share, or with amounts other than 1, by the search for whole numbers."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Vector
from fastlp.families.cover.details import CoverCertificate, CoverSolution
from fastlp.kernels.matrix import Matrix
from fastlp.limits import Limits, Start, relative_gap
from fastlp.outcome import Outcome, whole_status
from fastlp.problems.lp import PositiveLP, with_count
from fastlp.problems.partial_cover import with_excuses
from fastlp.result import Status
from fastlp.solvers.cover.partial import PartialCover
from fastlp.solvers.starts import earlier_choice

CoverOutcome = Outcome[CoverSolution, CoverCertificate]


def solve(lp: PositiveLP, k: int | None, limits: Limits) -> CoverOutcome:
    outcome, x = _searched(lp if k is None else with_count(lp, k), limits)
    if x is None:
        return without_cover(outcome, k, proved=outcome.status == Status.INFEASIBLE, bound=outcome.bound)
    return replace(outcome, solution={"chosen": lp.columns.take(np.flatnonzero(x))})


def solve_partial(lp: PositiveLP, weights: Floats, share: float, k: int | None, limits: Limits) -> CoverOutcome:
    model = with_excuses(lp if k is None else with_count(lp, k), weights, share)
    if lp.matrix.values is None:
        first = PartialCover(lp, weights, share, limits)
        first.offer(first.chosen)
        if limits.start is not None:
            first.offer(np.isin(np.arange(lp.matrix.width), earlier_choice(limits, lp.columns)))
        first.anneal()
        x = np.append(first.chosen, first.is_short(first.chosen)[: len(weights)]).astype(float)
        limits.start = Start((), {}, Vector(model.columns, x))
    outcome, found = _searched(model, limits)
    if found is None:
        sets = "sets" if k is None else f"{k} sets"
        if outcome.status == Status.INFEASIBLE:
            return replace(outcome, message=f"No {sets} cover {100 * share:.10g}% of the weight.")
        return replace(outcome, message=f"No {sets} that cover enough were found, but none are proved impossible.")
    chosen = found[: lp.matrix.width]
    is_met = Matrix.of(lp.matrix).times(chosen)[: len(weights)] >= lp.demand[: len(weights)] * (1 - 1e-9)
    covered = float(weights[is_met].sum() / weights.sum()) if weights.any() else 1.0
    details = {**outcome.details, "covered_share": covered}
    return replace(outcome, solution={"chosen": lp.columns.take(np.flatnonzero(chosen))}, details=details)


def _searched(lp: PositiveLP, limits: Limits) -> tuple[CoverOutcome, Floats | None]:
    """The outcome lacks its solution."""
    from fastlp.solvers.mip.model import WholeModel
    from fastlp.solvers.mip.whole import solve_whole

    found = solve_whole(WholeModel(lp, np.ones(lp.matrix.width, dtype=bool), limits.threads), limits)
    cover, pack = np.split(found.vector, 2)
    certificate = CoverCertificate(duals=Vector(lp.rows, cover))
    certificate.update(found.proof)  # type: ignore[typeddict-item]
    if lp.packs:
        certificate["packing_duals"] = Vector(lp.rows, pack)
    outcome = CoverOutcome(
        status=Status.INFEASIBLE, solution={}, certificate=certificate, details=found.statistics.details()
    )
    if found.x is None:
        return outcome if found.done else replace(outcome, status=Status.STOPPED, bound=found.bound), None
    outcome = replace(
        outcome,
        status=whole_status(found.objective, found.bound, limits.eps, cut_short=not found.finished, noise=found.noise),
        gap=relative_gap(found.objective, found.bound, found.noise),
        objective=found.objective,
        bound=found.bound,
    )
    return outcome, found.x


def without_cover(outcome: CoverOutcome, k: int | None, *, proved: bool, bound: float) -> CoverOutcome:
    if proved:
        return replace(outcome, message=f"No {k} sets cover everything.")
    message = f"No cover by {k} sets was found, but none is proved impossible."
    return replace(outcome, status=Status.STOPPED, bound=bound, message=message)
