"""The one pipeline: file, instance, question, method, outcome, check, result."""

import logging
import time
from dataclasses import replace

import numpy as np

from fastlp import __version__
from fastlp.core.errors import CheckError, InputError, UsageError, command, option, require_choice
from fastlp.core.host import using_cores
from fastlp.core.log import log, printing_log
from fastlp.families.record import AnyFamily, Part
from fastlp.io.reading import read_path, require_kind
from fastlp.io.text.atomic import keeping_superseded
from fastlp.io.text.source import FilePath
from fastlp.kernels.threads import sharing_cores
from fastlp.limits import Limits, finite, relative_gap
from fastlp.outcome import Outcome
from fastlp.pipeline.posing import as_asked, pose_to_solve
from fastlp.pipeline.request import Request, following_paper, limits_for
from fastlp.problems import facts
from fastlp.problems.instance import Instance
from fastlp.questions.question import Question
from fastlp.report import progress
from fastlp.report.text import harmless
from fastlp.result import Result, Status
from fastlp.verify.claims import RejectedError, Verdict, require

_HISTORY_POINTS = 200


def read(request: Request, path: FilePath) -> Instance:
    started = time.perf_counter()
    with using_cores(request.controls.threads), printing_log(request.controls.verbose):
        instance, format = read_path(path, request.family.needs, request.reading)
        log.info("Read %s as %s in %.2f s", path, format, time.perf_counter() - started)
    return instance


@keeping_superseded()
@sharing_cores()
def solve(request: Request, instance: object) -> Result:
    """Pose the question, run the method, and check what it found."""
    family, controls = request.family, request.controls
    clock = limits_for(0.0, controls)
    if family.takes:
        require_kind(instance, family.needs, "this problem")
    if controls.round_from is not None and request.method in (None, "auto") and family.rounding:
        scheme, settings = family.rounding(request.settings)
        request = replace(request, method=scheme, settings=settings)
    instance = as_asked(instance, request.settings, request.reading)
    question = pose_to_solve(family, instance, request.settings, request.method)
    posed_at = time.perf_counter()
    methods = family.methods(question)
    # That call loads the solvers, which is start-up and not solving.
    started = clock.started + time.perf_counter() - posed_at
    limits = replace(clock, eps=request.eps_for(question), started=started)
    method = next(iter(methods)) if request.method is None else request.method
    require_choice("the method", method, methods)
    if limits.prove and not family.proves(question, method):
        raise UsageError(f"{option('prove')} is for whole solutions found offline by {option('method', 'auto')}")
    if limits.start is not None and not (family.starts_warm and method == "auto"):
        raise UsageError(f"{option('start')} is for offline solves by {option('method', 'auto')}")
    with printing_log(controls.verbose):
        log_opening(family, question, method, limits)
        with following_paper(family, question, method, controls) as limits.paper, progress.logged(limits):
            outcome = methods[method](question, limits)
        return concluded(family, question, method, outcome, limits)


def log_opening(family: AnyFamily, question: Question, method: str, limits: Limits) -> None:
    if log.isEnabledFor(logging.INFO):
        log.info("fastlp %s, %s: %s", __version__, family.name, harmless(question.statement()))
        limit = "none" if limits.time_limit is None else f"{limits.time_limit:.3g} s"
        log.info("Method %s, eps %g, threads %d, time limit %s", method, limits.eps, limits.threads, limit)


def concluded(
    family: AnyFamily, question: Question, method: str, outcome: Outcome[Part, Part], limits: Limits
) -> Result:
    """The result of an outcome. It is not handed out unless it passes the checker."""
    gap = relative_gap(outcome.objective, outcome.bound) if outcome.gap is None else outcome.gap
    result = Result(
        version=__version__,
        problem=family.name,
        method=outcome.method or method,
        status=outcome.status,
        # Adding 0 turns a negative zero into a plain one.
        objective=finite(outcome.objective + 0.0),
        bound=finite(outcome.bound + 0.0),
        gap=finite(gap),
        eps=limits.eps,
        load=outcome.load,
        congestion=outcome.congestion,
        stop_reason=limits.stop_reason() if outcome.status == Status.STOPPED else None,
        message=outcome.message,
        notes=[*question.notes, *outcome.notes],
        warnings=list(question.warnings),
        options=dict(question.options),
        details=dict(outcome.details),
        solution=dict(outcome.solution),
        certificate=dict(outcome.certificate),
    )
    if method in family.published(question):
        result.details |= limits.paper.details(outcome.objective)
    if outcome.deciding_seconds is None and result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        points = limits.history[:: 1 + len(limits.history) // _HISTORY_POINTS]
        result.history = [*points, (limits.elapsed(), result.objective, result.bound)]
    solved_at = limits.elapsed()
    progress.log_line(solved_at, result.objective, result.bound, result.gap)
    with using_cores(limits.threads):
        verdict = verdict_on(family, question, result, exact=False)
    if not verdict:
        raise CheckError(f"fastlp's own answer failed its check, which is a bug; please report it: {verdict.reason}")
    for fact, how in facts.breaches(question.unused, result.solution):
        if not fact.nominal:
            facts.refuse([fact], command(family.name), f" ({how})")
        result.notes.append(
            f"As is usual with this format, {command(family.name)} sets aside its {fact.words}: {how}; {fact.instead}."
        )
    counts = "".join(f", {result.details[key]:,} {key}" for key in ("iterations", "nodes") if key in result.details)
    log.info("Status %s%s; checked in %.2f s", result.status, counts, limits.elapsed() - solved_at)
    result.seconds = {"read": 0.0, "solve": limits.elapsed(), "total": limits.elapsed()}
    if outcome.deciding_seconds is not None:
        result.seconds["decide"] = outcome.deciding_seconds
    return result


def verdict_on(family: AnyFamily, question: Question, result: Result, *, exact: bool) -> Verdict:
    """Whether the result answers that question."""
    try:
        overloaded = result.status == Status.OVERLOADED
        require(family.may_overload or not overloaded, f"a {family.name} result cannot be overloaded")
        with np.errstate(over="ignore", invalid="ignore"):
            return family.check(question, result, exact)
    except (RejectedError, InputError, UsageError) as error:
        return Verdict(False, str(error))
