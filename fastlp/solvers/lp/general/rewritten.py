"""Solve the core of a rewritten model, and carry its answer back."""

from dataclasses import replace

import numpy as np

from fastlp.core.log import log
from fastlp.families.lp.settings import LPSettings
from fastlp.limits import Limits
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import Point
from fastlp.reformulate.rewrites.chain import Reduction
from fastlp.reformulate.rewrites.facility import FacilityForm
from fastlp.reformulate.rewrites.siting import SitingForm
from fastlp.result import Status
from fastlp.solvers.lp.general.fallback import Finding

_VERDICTS = {Status.SOLVED: "optimal", Status.INFEASIBLE: "infeasible", Status.UNBOUNDED: "unbounded"}


def by_rewriting(reduction: Reduction, wanted: LPSettings, limits: Limits) -> Finding:
    core = reduction.core
    for done in reduction.stack.done:
        log.info("Rewritten: %s", done)
    # The core's objective need not be the user's, so its progress is not reported.
    inner = replace(limits.inner(0.99 * limits.eps), prove=limits.prove, start=limits.start)
    if isinstance(core, FacilityForm):
        found = _located(core, replace(inner, start=None), whole=wanted.whole)
    elif isinstance(core, SitingForm):
        from fastlp.solvers.lp.general.siting import by_siting

        found = by_siting(core, replace(inner, start=None))
    else:
        found = _whole(core, inner) if wanted.whole else _fractional(core, wanted, inner)
    return found._replace(point=reduction.stack.postsolve(found.point))


def _fractional(lp: PositiveLP, wanted: LPSettings, limits: Limits) -> Finding:
    from fastlp.solvers.lp.route import Route

    route = Route(lp, limits, allow_overload=False, wants_vertex=wanted.vertex or wanted.sensitivity, wants_basis=False)
    answer = route.solve()
    cover, pack = answer.cover_duals, answer.pack_duals
    if answer.status == Status.INFEASIBLE:
        from fastlp.solvers.lp.infeasibility.conflict import smallest_conflict

        conflict = smallest_conflict(lp, cover, pack, limits)
        cover, pack = conflict.cover, conflict.pack
    y = cover * (lp.demand > 0) - pack
    if lp.goal == "feasible" and answer.status != Status.INFEASIBLE:
        y = np.zeros(len(y))
    counts = route.statistics
    has_point = answer.x is not None and answer.ray is None
    x = np.zeros(len(lp.cost)) if answer.x is None else answer.x
    return Finding(
        _VERDICTS.get(answer.status, "stopped"),
        replace(Point.signed(x, y), is_ray=answer.status == Status.INFEASIBLE),
        has_point,
        list(counts.iterations) or ["presolve"],
        iterations=counts.total,
        crossover_iterations=counts.crossover_iterations,
        basis=route.basis,
    )


def _whole(lp: PositiveLP, limits: Limits) -> Finding:
    from fastlp.solvers.mip.model import WholeModel
    from fastlp.solvers.mip.whole import solve_whole

    assert lp.integer is not None
    model, nothing = (
        WholeModel(lp, lp.integer, limits.threads),
        Point.signed(np.zeros(len(lp.cost)), np.zeros(len(lp.rows))),
    )
    if model.endless.any():
        return Finding("stopped", nothing, False, ["presolve"])
    found = solve_whole(model, limits)
    y = np.subtract(*np.split(found.vector, 2))
    verdict = "stopped" if not found.done else "infeasible" if found.x is None else "optimal"
    point = Point.signed(nothing.x if found.x is None else found.x, y)
    counts = found.statistics
    engines = counts.engines or ["presolve"]
    # The proof is about the core. The checker restates the model for itself, and holds the proof to that.
    proof = found.proof or None
    return Finding(verdict, point, found.x is not None, engines, found.bound, counts.nodes, proof, counts.iterations)


def _located(form: FacilityForm, limits: Limits, *, whole: bool) -> Finding:
    from fastlp.solvers.location.median import search
    from fastlp.solvers.location.median.incumbent import Incumbent
    from fastlp.solvers.location.outcome import plainly_infeasible

    model, engines = form.model, ["location"]
    nothing = Point.signed(np.zeros(len(model.cost)), np.zeros(len(model.rows)))
    if plainly_infeasible(form.location) is not None:
        return Finding("infeasible", nothing, False, engines)
    best = Incumbent(form.location, limits, whole=whole)
    (search.solve_whole if whole else search.solve_fractional)(best)
    if (plan := best.plan) is None:
        return Finding("stopped", nothing, False, engines)
    point = form.back(plan.opened, (plan.clients, plan.sites, plan.shares), best.prices)
    verdict, counts = "optimal" if best.done else "stopped", best.statistics
    return Finding(verdict, point, True, engines, best.bound, counts.nodes, iterations=counts.iterations)
