"""verify."""

import decimal
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fastlp import families
from fastlp.commands.options import Given, picked, takes, with_values
from fastlp.core.errors import DoubtError, InputError, UsageError
from fastlp.core.settings import Option
from fastlp.io.options import DATA_FILES, READ_OPTIONS, reading_options
from fastlp.report.text import number, say

if TYPE_CHECKING:
    from fastlp.result import Result, Sweep
    from fastlp.verify.claims import Verdict

# The options with which the instance is read, whatever the result records.
DATA = {name: READ_OPTIONS[name] for name in DATA_FILES} | reading_options("any")
_PROBLEM = Option(
    name="problem", kind=str, default=None, help="The command whose question it must be.", metavar="COMMAND"
)
QUESTION = {"problem": _PROBLEM} | families.question_options()
Files = Annotated[
    list[str],
    typer.Argument(metavar="INSTANCE RESULT", help="A factor-lp result needs no instance.", show_default=False),
]


def steps_in(saved: "Result | Sweep") -> list["Result"]:
    return saved if isinstance(saved, list) else [saved]


def read_pair(files: list[str], shared: Mapping[str, Given]) -> tuple[object, "Result | Sweep"]:
    """The result or the sweep, and its instance read with the options that the result records.

    Scenarios may each be read their own way, so they come with a list of instances.
    """
    import fastlp
    from fastlp.result import Scenarios

    if len(files) > 2:
        raise UsageError("give one instance and one result")
    saved = fastlp.read_result(files[-1])
    if not isinstance(saved, Scenarios):
        return _instance_of(steps_in(saved)[0], files, shared), saved
    read: dict[str, object] = {}
    keys = [repr([step.problem, *map(step.options.get, READ_OPTIONS)]) for step in saved]
    for key, step in zip(keys, saved, strict=True):
        if key not in read:
            read[key] = _instance_of(step, files, shared)
    return [read[key] for key in keys], saved


def _instance_of(result: "Result", files: list[str], shared: Mapping[str, Given]) -> object:
    recorded = {key: value for key, value in result.all_options.items() if key in READ_OPTIONS}
    if not (_are_reading_options(recorded) and families.is_known(result.problem)):
        raise InputError("the result's problem or options are not valid", files[-1])
    if not families.family(result.problem).takes:
        return None
    if len(files) < 2:
        raise UsageError(f"a {result.problem} result needs its instance: give INSTANCE RESULT")
    for key in recorded.keys() & DATA_FILES:
        beside = Path(files[0]).with_name(Path(recorded[key]).name or "_")
        recorded[key] = str(beside) if not Path(recorded[key]).exists() and beside.exists() else recorded[key]
    reading = recorded | picked(shared, DATA)
    return _read_as_solved(files[0], result, reading)


def _are_reading_options(recorded: Mapping[str, object]) -> bool:
    import msgspec

    try:
        for name, value in recorded.items():
            msgspec.convert(value, str if name in DATA_FILES else READ_OPTIONS[name].kind)
    except msgspec.ValidationError:
        return False
    return True


def _read_as_solved(path: str, result: "Result", reading: dict[str, Given]) -> object:
    """The first release settled in silence what is now asked about. Its results are read as it would have."""
    import fastlp
    from fastlp.io.results.migration import FIRST_RELEASE

    while True:
        try:
            return fastlp.read(path, result.problem, **reading)
        except DoubtError as doubt:
            if result.version != FIRST_RELEASE or not doubt.choices or doubt.choices[0].items() <= reading.items():
                raise
            reading = reading | dict(doubt.choices[0])


@takes(QUESTION, READ_OPTIONS)
def verify(
    files: Files,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prove an interval for the optimum in rational arithmetic.")
    ] = False,
    as_solved: Annotated[
        bool, typer.Option("--as-solved", help="Accept a result that loosens the instance, and say how.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing unless the result is rejected.")] = False,
    **shared: Given,
) -> None:
    """Check a result against its instance, with no solver.

    Give the options that define your question, and a result for any other is rejected.
    Further data files are looked for where the result says, then beside the instance.

    \b
    Example:
      fastlp pack-cover examples/diet.yaml -o result.json
      fastlp verify examples/diet.yaml result.json --exact
    """
    from fastlp.io.results.stored import json_bytes
    from fastlp.io.text import atomic
    from fastlp.pipeline.verification import verified
    from fastlp.report.sweeps import with_instances
    from fastlp.result import Scenarios

    instance, saved = read_pair(files, shared)
    steps = steps_in(saved)
    reading = picked(shared, READ_OPTIONS)
    apart = isinstance(saved, Scenarios)
    checks = [
        verified(
            one, step, _asked_of(step, [step] if apart else steps, shared), reading, exact=exact, as_solved=as_solved
        )
        for step, one in with_instances(steps, instance)
    ]
    verdicts = [found.verdict for found in checks]
    if json:
        documents = [
            vars(verdict) | {"lower": _text(verdict.lower), "upper": _text(verdict.upper)} for verdict in verdicts
        ]
        several = (
            {"scenarios": dict(zip(saved.names, documents, strict=True))}
            if isinstance(saved, Scenarios)
            else {"sweep": documents}
        )
        atomic.write("-", [json_bytes({"ok": all(verdicts), **several} if steps is saved else documents[0])])
    else:
        for verdict, checked in checks:
            if checked is None:
                say(f"Rejected: {verdict.reason}.", "bold red", errors=True)
            elif not quiet:
                _print_accepted(checked, verdict)
        # Even a quiet check must not pass off an answer to another question as one to the file's own.
        for departure in dict.fromkeys(line for verdict in verdicts if verdict for line in verdict.departures):
            say(f"This departs from the instance file: {departure}.", "yellow", errors=quiet)
        for how in dict.fromkeys(line for verdict in verdicts if verdict for line in verdict.loosened):
            say(f"Accepted as solved, though it loosens the instance: {how}.", "yellow", errors=quiet)
    raise typer.Exit(0 if all(verdicts) else 5)


def _text(end: Fraction | None) -> str | None:
    return None if end is None else str(end)


def _asked_of(step: "Result", steps: list["Result"], shared: Mapping[str, Given]) -> Mapping[str, Given]:
    """Each step of a sweep must answer its own value of a range, and be read as the first was."""
    from fastlp.core.errors import CheckError
    from fastlp.pipeline.sweeps import SWEPT, steps_of

    if step.problem != steps[0].problem or any(
        step.options.get(key) != steps[0].options.get(key) for key in READ_OPTIONS
    ):
        raise CheckError("the steps of the sweep answer different questions")
    own, place = dict(shared), next(at for at, other in enumerate(steps) if other is step)
    for name in SWEPT:
        if (values := steps_of(name, shared.get(name))) is not None:
            if len(values) != len(steps):
                raise CheckError(f"the result has {len(steps)} steps, and you asked for {len(values)}")
            own[name] = values[place]
    return picked(with_values(own), QUESTION)


def _print_accepted(result: "Result", verdict: "Verdict") -> None:
    from fastlp.report.summary import headline

    view = families.family(result.problem).view
    said = (
        f"the problem is {result.status}"
        if result.status in ("infeasible", "unbounded")
        else "no solution, only a bound"
        if result.objective is None
        else headline(result, view)
    )
    say(f"Verified: {said[0].lower()}{said[1:]}.", "bold green")
    say(f"The question is {verdict.question}.")
    if verdict.bound is not None and abs(verdict.bound) < float("inf"):
        say(f"The certificate proves a bound of {number(verdict.bound)}.")
    for caveat in view.caveats(result):
        say(caveat)
    if shown := [f"{key}={value}" for key, value in result.options.items() if not isinstance(value, dict)]:
        say(f"With the options: {', '.join(shown)}.", "dim")
    if verdict.exact and verdict.bound is None:
        say("Proved in exact arithmetic.")
    elif verdict.exact:
        lower = _outwards(verdict.lower, decimal.ROUND_FLOOR, "-inf")
        upper = _outwards(verdict.upper, decimal.ROUND_CEILING, "inf")
        say(f"In exact arithmetic, the optimum lies in [{lower}, {upper}].")
        if verdict.lower is None or verdict.upper is None:
            say(f"One end is open: {verdict.open_end or 'the result holds no exactly feasible point to prove it'}.")


def _outwards(end: Fraction | None, rounding: str, missing: str) -> str:
    return missing if end is None else f"{decimal.Context(17, rounding).divide(end.numerator, end.denominator):g}"
