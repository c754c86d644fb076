"""generate, convert and plot."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fastlp.commands import options
from fastlp.commands.options import LOCATION_INPUT, LP_INPUT, READING, choice, picked, takes
from fastlp.commands.verify import DATA, Files, read_pair
from fastlp.errors import CheckError, InputError, UsageError, require_choice
from fastlp.generators import KINDS


def generate(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", help=f"One of {', '.join(KINDS)}.", show_default=False, autocompletion=lambda: list(KINDS)
        ),
    ],
    size: Annotated[
        float | None, typer.Option(min=1, max=1e12, metavar="N", help="Non-zeros, clients or arrivals; 1e6 is fine.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same instance.")] = 0,
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="Where to write; the suffix sets the format.")
    ] = "-",
    format: Annotated[str | None, typer.Option("--format", "--to", metavar="NAME", help="The format to write.")] = None,
) -> None:
    """Write a seeded random instance.

    \b
    Example:
      fastlp generate set-cover --size 1e5 -o cover.mtx.gz
    """
    import fastlp
    from fastlp.io import atomic, registry
    from fastlp.io.source import plain_suffix

    atomic.require_writable(output)
    problem = fastlp.generate(kind, None if size is None else int(size), seed)
    fastlp.write(problem, output, format or registry.by_suffix(plain_suffix(output)) or KINDS[kind].format)


@takes(LP_INPUT, LOCATION_INPUT, READING)
def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help="The input file, or -.", show_default=False)],
    target: Annotated[
        str, typer.Argument(metavar="OUT", help="The file to write, or - with --to.", show_default=False)
    ],
    to: Annotated[
        str | None, typer.Option(metavar="NAME", help="The format to write, if not that of the suffix.")
    ] = None,
    problem: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="The command whose problem to write, where a file serves several."),
    ] = None,
    k: Annotated[int | None, typer.Option("-k", "--k", min=1, metavar="K", help="For k-median.")] = None,
    budget: Annotated[float | None, typer.Option(metavar="B", help="For k-median.")] = None,
    minimize_load: Annotated[bool, typer.Option("--minimize-load", help="Write the least-load LP.")] = False,
    relax: Annotated[bool, typer.Option("--relax", help="Leave integer markers out of MPS and LP files.")] = False,
    **shared: Any,
) -> None:
    """Translate an instance, or export its model as MPS.

    \b
    Examples:
      fastlp convert examples/diet.yaml diet.mps
      fastlp convert examples/towns.csv towns.mps -k 3
    """
    import fastlp
    from fastlp.io import atomic, writing
    from fastlp.io.options import DATA_FILES
    from fastlp.problems.cover import as_cover
    from fastlp.problems.location import Location
    from fastlp.problems.lp import PositiveLP

    name = writing.format_for(target, to)
    atomic.require_writable(target, [source, *(shared.get(key) for key in DATA_FILES)])
    rules: dict[str, Any] = picked(shared, options.SITE_RULES) | {
        key: value for key, value in (("k", k), ("budget", budget)) if value is not None
    }
    found = fastlp.read(
        source, problem or ("k-median" if rules else None), **picked(shared, LP_INPUT, options.TABLES, READING)
    )
    if (rules and not isinstance(found, Location)) or (
        minimize_load and not (isinstance(found, PositiveLP) and found.packs)
    ):
        raise UsageError(f"--{next(iter(rules), 'minimize-load').replace('_', '-')} does not apply to this problem")
    if isinstance(found, Location):
        found = (
            found.with_rules(**rules) if problem in (None, "k-median") else found.with_rules(**rules).without_limit()
        )
    try:
        found = as_cover(found) if problem == "set-cover" else found.with_goal("load") if minimize_load else found
    except InputError as error:
        raise InputError(error.cause, source) from None
    whole = problem == "set-cover" or not (isinstance(found, PositiveLP) or problem == "facility-lp")
    fastlp.write(found, target, name, whole=whole and not relax)


@takes(DATA, READING)
def plot(
    files: Files,
    output: Annotated[str, typer.Option("-o", "--output", metavar="FILE", help="The picture: .png, .svg or .pdf.")],
    kind: Annotated[
        str | None, choice("By default, the most telling.", "map", "progress", "loads", "arrivals", "tradeoff")
    ] = None,
    **shared: Any,
) -> None:
    """Draw a result (needs the plot extra).

    \b
    Example:
      fastlp k-median examples/towns.csv -k 3 -o result.json
      fastlp plot examples/towns.csv result.json -o map.png
    """
    import fastlp
    from fastlp.io import atomic
    from fastlp.report.plots import picture

    image_format = Path(output).suffix.lower().lstrip(".")
    require_choice("the picture's suffix", image_format, ("png", "svg", "pdf"))
    atomic.require_writable(output, files)
    problem, result = read_pair(files, shared)
    if not (verdict := fastlp.verify(problem, result)):
        raise CheckError(f"{files[-1]}: the result does not stand, so it is not drawn: {verdict.reason}")
    atomic.write(output, [picture(problem, result, kind, image_format)])
