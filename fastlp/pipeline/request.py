"""What is asked of an instance, and what the answer may spend."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from fastlp import families
from fastlp.core.controls import OF_PAPERS, Controls
from fastlp.core.errors import UsageError, option
from fastlp.core.host import default_threads
from fastlp.core.paper import PaperRun
from fastlp.core.settings import among
from fastlp.families.record import AnyFamily
from fastlp.io.options import FilePath, ReadOptions
from fastlp.limits import Limits, Start
from fastlp.questions.question import Question
from fastlp.result import Result


@dataclass(frozen=True)
class Request:
    """A method or an eps of None is the family's default."""

    family: AnyFamily
    settings: object
    method: str | None = None
    eps: float | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    controls: Controls = field(default_factory=Controls)

    @classmethod
    def of(cls, name: str, options: Mapping[str, Any]) -> "Request":
        """From the options of a command or a function. Those that are None are not set."""
        family = families.family(name)
        return cls(
            family=family,
            settings=among(family.settings, options),
            method=options.get("method"),
            eps=options.get("eps"),
            reading=ReadOptions.among(options),
            controls=among(Controls, options),
        )

    def eps_for(self, question: Question) -> float:
        if self.eps is not None:
            return float(self.eps)
        default = self.family.default_eps
        return families.usage_of(self.family).eps or 0.0 if default is None else default(question)


def limits_for(eps: float, controls: Controls) -> Limits:
    return Limits(
        eps=float(eps),
        time_limit=controls.time_limit,
        threads=default_threads() if controls.threads is None else controls.threads,
        seed=controls.seed,
        progress=controls.progress,
        stop=controls.stop,
        prove=controls.prove,
        start=_start_from(controls.start),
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
    return Start(
        chosen=solution.get("open") or solution.get("chosen", ()),
        prices=proof.get("prices", proof.get("duals", {})),
        x=solution.get("x", {}),
        packing_prices=proof.get("packing_duals", {}),
    )


def paper_options(controls: Controls) -> list[str]:
    """The controls that were given and that only a published algorithm takes."""
    return [name for name in OF_PAPERS if (value := getattr(controls, name)) is not None and value is not False]


@contextmanager
def following_paper(family: AnyFamily, question: Question, method: str, controls: Controls) -> Iterator[PaperRun]:
    """How to run a published algorithm, with its trace open. Options that the method cannot heed are refused."""
    published = family.published(question)
    for name in paper_options(controls):
        if name not in published.get(method, ()):
            others = " or ".join(option("method", other) for other in published if name in published[other])
            instead = f"; it goes with {others}" if others else " on this question"
            raise UsageError(f"{option(name)} does not apply to {option('method', method)}{instead}")
    if not paper_options(controls):
        yield PaperRun()
        return
    from fastlp.io.results.trace import tracing

    fractional = controls.round_from
    paper = PaperRun(
        as_published=controls.as_published,
        inner_eps=controls.inner_eps,
        target_distance=controls.target_distance,
        round_from=None if fractional is None else _earlier_result(fractional, "round_from").solution,
    )
    with tracing(controls.trace) as paper.watcher:
        yield paper
