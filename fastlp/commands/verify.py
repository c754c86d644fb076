"""verify."""

import decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fastlp.commands.options import COST, PACKING, READING, SITES, WEIGHTS, picked, takes
from fastlp.errors import InputError, UsageError
from fastlp.report.text import number, say

if TYPE_CHECKING:
    from fastlp.result import Result
    from fastlp.verify.claims import Verdict

DATA = COST | PACKING | SITES | WEIGHTS
Files = Annotated[
    list[str],
    typer.Argument(metavar="INSTANCE RESULT", help="A factor-lp result needs no instance.", show_default=False),
]


def read_pair(files: list[str], shared: dict[str, Any]) -> tuple[Any, "Result"]:
    """The result, and its problem read with the options that the result records."""
    import fastlp
    from fastlp.io.options import READ_OPTIONS
    from fastlp.io.reading import NEEDS
    from fastlp.problems.factor import FactorLP

    if len(files) > 2:
        raise UsageError("give one instance and one result")
    result = fastlp.read_result(files[-1])
    recorded = {key: value for key, value in result.options.items() if key in READ_OPTIONS}
    try:
        if result.problem == "factor-lp":
            return FactorLP(result.options["k"], result.options.get("gamma_f")), result
        if result.problem not in NEEDS or not all(
            isinstance(value, float | int if key == "missing_weight" else str) for key, value in recorded.items()
        ):
            raise TypeError
    except (KeyError, TypeError):
        raise InputError("the result's problem or options are not valid", files[-1]) from None
    if len(files) < 2:
        raise UsageError(f"a {result.problem} result needs its instance: give INSTANCE RESULT")
    for key in DATA.keys() & recorded.keys():
        beside = Path(files[0]).with_name(Path(recorded[key]).name or "_")
        recorded[key] = str(beside) if not Path(recorded[key]).exists() and beside.exists() else recorded[key]
    return fastlp.read(files[0], result.problem, **recorded | picked(shared, DATA, READING)), result


@takes(DATA, READING)
def verify(
    files: Files,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prove an interval for the optimum in rational arithmetic.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing unless the result is rejected.")] = False,
    **shared: Any,
) -> None:
    """Check a result against its instance, with no solver.

    Further data files are looked for where the result says, then beside the instance.

    \b
    Example:
      fastlp pack-cover examples/diet.yaml -o result.json
      fastlp verify examples/diet.yaml result.json --exact
    """
    from fastlp.io import atomic
    from fastlp.io.results import json_bytes
    from fastlp.verify import verify as check

    problem, result = read_pair(files, shared)
    verdict = check(problem, result, exact=exact)
    if json:
        ends = {
            key: None if end is None else str(end) for key, end in (("lower", verdict.lower), ("upper", verdict.upper))
        }
        atomic.write("-", [json_bytes(vars(verdict) | ends)])
    elif not verdict:
        say(f"Rejected: {verdict.reason}.", "bold red", errors=True)
    elif not quiet:
        _print_accepted(result, verdict)
    raise typer.Exit(0 if verdict else 5)


def _print_accepted(result: "Result", verdict: "Verdict") -> None:
    from fastlp.report.summary import headline

    # The result's own message is unchecked text, so it is not repeated here.
    said = (
        f"the problem is {result.status}"
        if result.status in ("infeasible", "unbounded")
        else "no solution, only a bound"
        if result.objective is None
        else headline(result)
    )
    say(f"Verified: {said[0].lower()}{said[1:]}.", "bold green")
    if verdict.bound is not None and abs(verdict.bound) < float("inf"):
        say(f"The certificate proves a bound of {number(verdict.bound)}.")
    if result.load is not None and result.load > 1 + 1e-9 and result.problem == "pack-cover":
        say(f"The packing rows are loaded to {result.load:.10g} of their maximum.")
    if result.congestion is not None or result.details.get("excess"):
        say(
            f"Congestion {number(result.congestion)}."
            if result.congestion is not None
            else f"The limit is exceeded by {number(result.details['excess'])}."
        )
    if result.options:
        say("With the options: " + ", ".join(f"{key}={value}" for key, value in result.options.items()) + ".", "dim")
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
