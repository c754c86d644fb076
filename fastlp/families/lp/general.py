"""pack-cover on a model that is not positive as it is written. An engine's word counts only as far as it is checked."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastlp.core.arrays import Flags, Floats, dot
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.log import log
from fastlp.core.names import Vector, listing
from fastlp.families.lp.details import LPCertificate, LPSolution
from fastlp.families.lp.question import GeneralProgram
from fastlp.families.lp.settings import LPSettings
from fastlp.limits import Limits, finite, relative_gap
from fastlp.outcome import Outcome, is_closed
from fastlp.problems.general import GeneralLP
from fastlp.problems.lp import PositiveLP
from fastlp.problems.postsolve import Point
from fastlp.reformulate.rewrites import shift
from fastlp.reformulate.rewrites.chain import OutsideError, as_minimum, reduce
from fastlp.reformulate.rewrites.facility import FacilityForm
from fastlp.result import Status
from fastlp.solvers.lp.simplex.named_basis import solution_with
from fastlp.verify import general as checker
from fastlp.verify import prices, rows
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.claims import RejectedError

if TYPE_CHECKING:
    from fastlp.solvers.lp.general.fallback import Finding

LPOutcome = Outcome[LPSolution, LPCertificate]
# An engine's own bound in whole numbers is right to about this share of the objective's terms.
_ENGINE_ACCURACY = 1e-9
# A multiplier that weighs less than this share of the heaviest may be what rounding left of 0.
_DUST = 1e-11


class _Judged(NamedTuple):
    """A finding after its check. It is `settled` if no other engine need be asked. `x` is its point, if that stands."""

    outcome: LPOutcome
    settled: bool
    x: Floats | None = None


def solve(question: GeneralProgram, limits: Limits) -> LPOutcome:
    from fastlp.solvers.lp.general.rewritten import by_rewriting

    wanted = question.wanted
    falls_back = "fallback" in question.options
    question = replace(question, model=rows.rounded_inwards(question.model, question.integer))
    if question.model.has_crossed_limits:
        return _crossed(question)
    try:
        reduction = reduce(question.model, whole=wanted.whole, remember=False)
    except OutsideError as error:
        if not falls_back:
            raise
        return _by_highs(question, limits, f"it is not a positive LP, since {error.obstacles}", None)
    if wanted.vertex and isinstance(reduction.core, FacilityForm) and not falls_back:
        raise UsageError(f"the location engine finds no vertex; use {option('eps')}")
    if wanted.whole and shift.is_far(question.model):
        return _by_highs(question, limits, "a lower bound is too far off to measure from", None)
    found = by_rewriting(reduction, wanted, limits.at_usual_effort() if falls_back and wanted.whole else limits)
    try:
        own = _judged(question, found, limits)
    except (RejectedError, InputError):
        if found.proof is None:
            raise
        # The checker cannot restate this model exactly as the search saw it.
        own = _judged(question, found._replace(proof=None), limits)
    is_unproved = own.outcome.status not in (Status.SOLVED, Status.INFEASIBLE) and found.verdict != "stopped"
    if wanted.whole and is_unproved and isinstance(reduction.core, PositiveLP) and not limits.expired():
        own = _with_relaxation(question, found, own, limits)
    # A rewrite can cost digits, as when a bound is far off. What the engine then took for an answer is none.
    lost_digits = found.verdict == "optimal" or (found.has_point and own.x is None) or wanted.sensitivity
    is_untried = found.engines == ["presolve"] and found.verdict == "stopped"
    if own.settled or limits.expired() or not (falls_back or lost_digits or is_untried):
        done = reduction.stack.done
        notes = (f"The model was rewritten as a positive one: {'; '.join(done)}.",) * bool(done)
        return replace(own.outcome, notes=notes + own.outcome.notes)
    return _by_highs(question, limits, "fastlp's own engines did not settle it", own)


def _with_relaxation(question: GeneralProgram, found: "Finding", own: _Judged, limits: Limits) -> _Judged:
    """A search tightens its model, so its multipliers may prove less on the user's than those of the plain LP do."""
    from fastlp.solvers.lp.general.rewritten import by_rewriting

    try:
        root = by_rewriting(reduce(question.model), LPSettings(), limits.inner(max(limits.eps, _ENGINE_ACCURACY)))
    except OutsideError:
        return own
    other = _judged(question, found._replace(point=Point.signed(found.point.x, root.point.y), proof=None), limits)
    first, second = (math.inf if one.outcome.gap is None else one.outcome.gap for one in (own, other))
    return other if other.outcome.status == Status.INFEASIBLE or second < first else own


def _by_highs(question: GeneralProgram, limits: Limits, why: str, own: _Judged | None) -> LPOutcome:
    """The first of HiGHS's attempts that settles the question, or else the best point that anyone has found."""
    from fastlp.core.names import by_name
    from fastlp.solvers.lp.general.fallback import by_highs

    log.info("Engine HiGHS: %s", why)
    lp = question.model
    best = own
    minimum = as_minimum(lp, whole=question.wanted.whole)
    start = None if limits.start is None else by_name(limits.start.x, lp.columns)
    for found in by_highs(minimum, limits, start if own is None or own.x is None else own.x):
        if own is not None and own.x is not None and found.has_point and question.wanted.whole:
            # Our own proof still gives its bound, and may hold a tree.
            judged = _judged(question, found, limits, own.outcome.certificate)
        else:
            judged = _judged(question, found, limits)
        if best is not None and best.x is not None and found.verdict == "infeasible":
            # A checked point shows otherwise.
            continue
        is_better = judged.x is not None and (
            best is None or best.x is None or dot(minimum.cost, judged.x) <= dot(minimum.cost, best.x)
        )
        if best is None or judged.settled or is_better or (best is own and best.x is None):
            best = judged
        if judged.settled or (limits.expired() and (judged.x is not None or not found.has_point)):
            break
    assert best is not None
    if best is own:
        return best.outcome
    notes = (f"HiGHS solved this model: {why}.", *best.outcome.notes)
    return replace(best.outcome, details={**best.outcome.details, "fallback": why}, notes=notes)


def _details(question: GeneralProgram, engines: list[str], verdict: str) -> dict[str, object]:
    lp = question.model
    details: dict[str, object] = {"goal": question.goal, "rows": len(lp.rows), "columns": len(lp.columns)}
    details |= {"nonzeros": lp.matrix.nonzeros, "engines": engines, "engine_says": verdict}
    if not question.wanted.whole and lp.integer_markers:
        details["relaxed"] = lp.integer_markers
    return details


def _crossed(question: GeneralProgram) -> LPOutcome:
    lp = question.model
    names = [
        *lp.columns.take(np.flatnonzero(lp.lower > lp.upper)[:1]),
        *lp.rows.take(np.flatnonzero(lp.row_min > lp.row_max)[:1]),
    ]
    message = f"No {'whole ' * question.wanted.whole}value lies between the limits of '{names[0]}'."
    details = _details(question, ["presolve"], "infeasible")
    return LPOutcome(status=Status.INFEASIBLE, solution={}, certificate={}, message=message, details=details)


def _certificate(lp: GeneralLP, y: Floats) -> LPCertificate:
    floors, caps = np.maximum(y, 0.0) * np.isfinite(lp.row_min), np.maximum(-y, 0.0) * np.isfinite(lp.row_max)
    return LPCertificate(duals=Vector(lp.rows, floors), packing_duals=Vector(lp.rows, caps))


def _judged(question: GeneralProgram, found: "Finding", limits: Limits, proof: LPCertificate | None = None) -> _Judged:
    lp, integer = question.model, question.integer
    certificate = proof or _certificate(lp, found.point.y)
    if found.proof is not None:
        certificate = {**certificate, **found.proof}
    details = _details(question, found.engines, found.verdict)
    details["iterations"] = found.iterations
    if found.crossover_iterations:
        details["crossover_iterations"] = found.crossover_iterations
    if question.wanted.whole:
        details["nodes"] = found.nodes
    outcome = LPOutcome(status=Status.STOPPED, solution={}, certificate=certificate, details=details)
    if found.verdict == "infeasible" and checker.proves_conflict(Rounded(), lp, integer, certificate):
        return _Judged(_with_conflict(lp, integer, replace(outcome, status=Status.INFEASIBLE)), True)
    if not found.has_point:
        unproved = f"The engine calls the model {found.verdict}, but no proof of that was checked."
        is_last_word = found.engines == ["HiGHS"] and found.verdict != "stopped"
        return _Judged(replace(outcome, message=None if found.verdict == "stopped" else unproved), is_last_word)
    x = np.clip(np.where(integer, np.round(found.point.x), found.point.x), lp.lower, lp.upper) + 0.0
    if fault := rows.fault_in(lp, integer, x):
        details["engine_says"] = "stopped"
        return _Judged(replace(outcome, message=f"The engine's point was turned down: {fault}."), False)
    return _with_point(question, found, x, outcome, limits)


def _with_conflict(lp: GeneralLP, integer: Flags, outcome: LPOutcome) -> LPOutcome:
    """With the names of the rows that its multipliers use, the weightiest first."""
    certificate = outcome.certificate
    if not checker.rules_out_everything(Rounded(), lp, certificate):
        return replace(
            outcome, message="Its rows and bounds cannot all hold" + " in whole numbers" * bool(integer.any()) + "."
        )
    y = prices.shadow_prices(replace(lp, maximize=False), certificate)
    order = np.argsort(-np.abs(y) * rows.term_sizes(lp.matrix, np.ones(len(lp.cost))), kind="stable")
    conflict = {"minimums": lp.rows.take(order[y[order] > 0]), "maximums": lp.rows.take(order[y[order] < 0])}
    used = lp.rows.take(order[y[order] != 0])
    subject = f"The rows {listing(used)} cannot all" if len(used) > 1 else f"The row {listing(used)} cannot"
    message = f"{subject} hold within the bounds of the variables."
    return replace(outcome, message=message, details={**outcome.details, "conflict": conflict})


def _with_point(question: GeneralProgram, found: "Finding", x: Floats, outcome: LPOutcome, limits: Limits) -> _Judged:
    lp = question.model
    wanted = question.wanted
    details = dict(outcome.details)
    sign = -1.0 if lp.maximize else 1.0
    objective = dot(lp.cost, x) + lp.constant
    noise = checker.noise_at(lp, x, question.integer)

    def bound_by(certificate: LPCertificate) -> float:
        proved = float(checker.best_bound(Rounded(), lp, question.integer, certificate, x))
        return sign * min(sign * proved, sign * objective)

    certificate = outcome.certificate
    bound = bound_by(certificate)
    needs_prices = wanted.sensitivity or wanted.priced

    def prices_fit(certificate: LPCertificate) -> bool:
        eps = 0.0 if wanted.sensitivity else limits.eps
        return prices.price_fault(lp, x, prices.shadow_prices(lp, certificate), eps) is None

    is_enough = is_closed(objective, bound, limits.eps, noise) and not needs_prices
    fit = not (wanted.whole or is_enough) and prices_fit(certificate)
    if not (wanted.whole or is_enough or (fit and is_closed(objective, bound, limits.eps, noise))):
        # Beside a bound that is far off or missing, the last digits of a multiplier decide what it proves.
        tidy = _certificate(lp, _tidied(lp, found.point.y))
        tidier = bound_by(tidy)
        tidy_fits = prices_fit(tidy)
        if (tidy_fits, sign * tidier) > (fit, sign * bound):
            certificate, bound, fit = tidy, tidier, tidy_fits
    is_proved = is_closed(objective, bound, limits.eps, noise)
    if wanted.whole:
        claimed = sign * min(max(found.bound, sign * bound), sign * objective)
        blur = max(noise, _ENGINE_ACCURACY * dot(np.abs(lp.cost), np.abs(x)))
        settled = is_proved or (found.verdict == "optimal" and is_closed(objective, claimed, limits.eps, blur))
        details |= {"engine_bound": finite(claimed), "engine_gap": finite(relative_gap(objective, claimed, blur))}
    else:
        # Prices that fit the point show it to be optimal, even where rounding keeps them from proving a bound.
        settled = (is_proved and not needs_prices) or (fit and (is_proved or found.verdict == "optimal"))
        if fit and wanted.sensitivity:
            details |= _sensitivity(lp, x, prices.shadow_prices(lp, certificate))
    details["engine_says"] = "optimal" if settled else "stopped"
    notes: tuple[str, ...] = ()
    if is_proved and (settled or not wanted.sensitivity):
        status = Status.SOLVED
    elif settled:
        status = Status.FEASIBLE
        proved = "only this bound is proved" if math.isfinite(bound) else "no bound is proved"
        notes = (f"The engine says that it closed the gap, but {proved} on your model.",)
    else:
        status = Status.STOPPED if limits.expired() or not wanted.whole else Status.FEASIBLE
    outcome = LPOutcome(
        status=status,
        solution=LPSolution(x=solution_with(lp.columns, x, found.basis)),
        certificate=certificate,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound, noise),
        details=details,
        notes=notes,
    )
    return _Judged(outcome, settled, x)


def _tidied(lp: GeneralLP, y: Floats) -> Floats:
    """Without those that are only rounding beside the largest; and to 36 bits, which makes 2.9999999999997 a 3."""
    weights = np.abs(y) * rows.term_sizes(lp.matrix, np.ones(len(lp.cost)))
    y = np.where(weights > _DUST * weights.max(initial=0.0), y, 0.0)
    mantissas, exponents = np.frexp(y)
    tidy: Floats = np.ldexp(np.round(np.ldexp(mantissas, 36)), exponents - 36)
    return tidy


def _sensitivity(lp: GeneralLP, x: Floats, shadow: Floats) -> dict[str, object]:
    """Ranges do not survive the rewrites, and are left out."""
    figures = {
        "shadow_prices": (lp.rows, shadow),
        "slacks": (lp.rows, prices.slacks_at(lp, x)),
        "reduced_costs": (lp.columns, prices.reduced_costs(lp, shadow)),
    }
    return {key: dict(zip(names, values.tolist(), strict=True)) for key, (names, values) in figures.items()}
