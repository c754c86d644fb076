"""The one pipeline: file, instance, question, method, outcome, check, result."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TypedDict, Unpack

import numpy as np

from fastlp import __version__, families
from fastlp.core.errors import CheckError, InputError, UsageError, command, option, require_choice, warn
from fastlp.core.host import default_threads, using_cores
from fastlp.core.study import Study, Watcher
from fastlp.families.record import AnyFamily, Part
from fastlp.io.options import ReadOptions
from fastlp.io.reading import measured_in, read_path, require_kind
from fastlp.io.text.atomic import keeping_superseded
from fastlp.io.text.source import FilePath
from fastlp.kernels.memory import reusing_memory
from fastlp.limits import Limits, Progress, Start, finite, relative_gap
from fastlp.outcome import Outcome
from fastlp.problems import facts
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.stated import stated_by
from fastlp.problems.units import split_unit
from fastlp.questions.question import Question
from fastlp.result import Result, Status
from fastlp.verify.claims import RejectedError, Verdict, require

_HISTORY_POINTS = 200
STUDY_OPTIONS = ("as_published", "trace", "inner_eps", "target_distance", "round_from")


class Controls(TypedDict, total=False):
    """Keywords that every solving function takes."""

    time_limit: float | None
    threads: int | None
    seed: int
    progress: Progress | None
    stop: threading.Event | None
    prove: bool
    start: Result | FilePath | None
    as_published: bool
    trace: FilePath | Watcher | None
    inner_eps: float | None
    target_distance: float | None
    round_from: Result | FilePath | None


@dataclass(frozen=True)
class Request:
    """What to ask of an instance, and how to answer. A method or an eps of None is the family's default."""

    family: AnyFamily
    settings: object
    method: str | None = None
    eps: float | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(cls, name: str, options: Mapping[str, object]) -> "Request":
        """From a command's options. Those that are None are not set, and those that concern neither step are left."""
        family = families.family(name)
        given = {key: value for key, value in options.items() if value is not None}
        method, eps = given.get("method"), given.get("eps")
        return cls(
            family,
            family.settings(**{key: given[key] for key in family.setting_names if key in given}),
            method if isinstance(method, str) else None,
            eps if isinstance(eps, float) else None,
            ReadOptions.among(given),
        )


def read(request: Request, path: FilePath, threads: int | None = None) -> Instance:
    with using_cores(threads):
        return read_path(path, request.family.needs, request.reading)[0]


def limits_for(eps: float, controls: Controls) -> Limits:
    if unknown := controls.keys() - Controls.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    threads = controls.get("threads")
    return Limits(
        eps=float(eps),
        time_limit=controls.get("time_limit"),
        threads=default_threads() if threads is None else threads,
        seed=controls.get("seed", 0),
        progress=controls.get("progress"),
        stop=controls.get("stop"),
        prove=controls.get("prove", False),
    )


def _earlier_result(given: Result | FilePath, name: str) -> Result:
    """The result that the option of that name brings. Of a sweep, it is the last step."""
    if not isinstance(given, Result):
        from fastlp.io.results.stored import read_result

        stored = read_result(given)
        given = stored if isinstance(stored, Result) else stored[-1]
    if not given.solution:
        raise UsageError(f"the result of {option(name)} holds no solution to begin from")
    return given


def _start_from(given: Result | FilePath | None) -> Start | None:
    if given is None:
        return None
    earlier = _earlier_result(given, "start")
    solution, proof = earlier.solution, earlier.certificate
    chosen, prices = solution.get("open") or solution.get("chosen", ()), proof.get("prices", proof.get("duals", {}))
    return Start(chosen, prices, solution.get("x", {}), proof.get("packing_duals", {}))


@contextmanager
def studying(family: AnyFamily, question: Question, method: str, controls: Controls) -> Iterator[Study]:
    """The wishes for a published algorithm, with its trace open. Those that the method cannot meet are refused."""
    published = family.published(question)
    wishes = [name for name in STUDY_OPTIONS if (value := controls.get(name)) is not None and value is not False]
    for name in wishes:
        if name not in published.get(method, ()):
            others = " or ".join(option("method", other) for other in published if name in published[other])
            instead = f"; it goes with {others}" if others else " on this question"
            raise UsageError(f"{option(name)} does not apply to {option('method', method)}{instead}")
    if not wishes:
        yield Study()
        return
    from fastlp.io.results.trace import tracing

    fractional = controls.get("round_from")
    study = Study(
        as_published=bool(controls.get("as_published")),
        inner_eps=controls.get("inner_eps"),
        target_distance=controls.get("target_distance"),
        round_from=None if fractional is None else _earlier_result(fractional, "round_from").solution,
    )
    with tracing(controls.get("trace")) as study.watcher:
        yield study


def units_typed(settings: object, instance: object) -> dict[str, str]:
    """A distance typed with a unit, as in 500mi, sets the unit of the whole question unless that is given."""
    distance = getattr(settings, "max_distance", None)
    if not (isinstance(instance, Location) and isinstance(distance, str)) or "units" in instance.options:
        return {}
    unit = split_unit(distance)[1]
    return {} if unit is None else {"units": unit}


def as_recorded(instance: object, options: Mapping[str, object]) -> object:
    """A problem that has been read, in the units and without the roles that these reading options name."""
    if not isinstance(instance, Location):
        return instance
    if isinstance(ignored := options.get("ignore"), str) and ignored != instance.options.get("ignore"):
        roles = ReadOptions(ignore=ignored).ignored
        instance = replace(instance.without(roles), options=instance.options | {"ignore": ignored})
    if isinstance(units := options.get("units"), str) and units != instance.options.get("units"):
        instance = replace(measured_in(instance, units), options=instance.options | {"units": units})
    return instance


def pose(family: AnyFamily, instance: object, settings: object, method: str | None) -> Question:
    """The family's question, together with what the instance states and the question does not use."""
    question: Question = family.pose(instance, settings, method)
    used = {*family.uses, *(["integer"] if question.options.keys() & {"whole", "relax"} else [])}
    ignored = question.options.get("ignore")
    return replace(
        question,
        unused=tuple(facts.unused(stated_by(instance), used)),
        loosened=question.loosened + ((f"{option('ignore', str(ignored))} sets stated facts aside",) * bool(ignored)),
        warnings=tuple(getattr(instance, "notes", ())),
    )


def pose_to_solve(family: AnyFamily, instance: object, settings: object, method: str | None) -> Question:
    """Decisions made online cannot be taken back, so there an unused fact is refused before the first."""
    question = pose(family, instance, settings, method)
    at_once = [fact for fact in question.unused if fact.breach is None or family.streaming is not None]
    facts.refuse([fact for fact in at_once if not fact.nominal], command(family.name))
    for warning in question.warnings:
        warn(warning)
    return question


@keeping_superseded()
@reusing_memory()
def solve(request: Request, instance: object, **controls: Unpack[Controls]) -> Result:
    """Pose the question, run the method, and check what it found."""
    family, clock = request.family, limits_for(0.0, controls)
    if family.takes:
        require_kind(instance, family.needs, "this problem")
    if controls.get("round_from") is not None and request.method in (None, "auto") and family.rounding:
        scheme, settings = family.rounding(request.settings)
        request = replace(request, method=scheme, settings=settings)
    if isinstance(instance, Location) and request.reading.ignore != instance.options.get("ignore"):
        for role in request.reading.ignored:
            require_choice(f"{option('ignore')}, on a problem that has been read,", role, instance.absences())
    instance = as_recorded(instance, units_typed(request.settings, instance) | request.reading.given())
    question = pose_to_solve(family, instance, request.settings, request.method)
    posed_at = time.perf_counter()
    methods = family.methods(question)
    # That call loads the solvers, which is start-up and not solving.
    started = clock.started + time.perf_counter() - posed_at
    eps = family.default_eps(question) if request.eps is None else request.eps
    limits = replace(clock, eps=float(eps), started=started, start=_start_from(controls.get("start")))
    method = next(iter(methods)) if request.method is None else request.method
    require_choice("the method", method, methods)
    if limits.prove and not family.proves(question, method):
        raise UsageError(f"{option('prove')} is for whole solutions found offline by {option('method', 'auto')}")
    if limits.start is not None and not (family.starts_warm and method == "auto"):
        raise UsageError(f"{option('start')} is for offline solves by {option('method', 'auto')}")
    with studying(family, question, method, controls) as limits.study:
        outcome = methods[method](question, limits)
    result = concluded(family, question, method, outcome, limits)
    result.attach(instance)
    return result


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
        result.details |= limits.study.details(outcome.objective)
    if outcome.deciding_seconds is None and result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        points = limits.history[:: 1 + len(limits.history) // _HISTORY_POINTS]
        result.history = [*points, (limits.elapsed(), result.objective, result.bound)]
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
