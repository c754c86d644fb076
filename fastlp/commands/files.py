"""generate, inspect, convert and plot."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fastlp import families
from fastlp.commands import options
from fastlp.commands.options import Given, picked, takes, with_values
from fastlp.commands.running import files_read
from fastlp.commands.verify import DATA, Files, read_pair, steps_in
from fastlp.core.errors import CheckError, InputError, UsageError, option, require_choice, warn
from fastlp.generators import KINDS
from fastlp.io.options import DATA_FILES, READ_OPTIONS, ReadOptions

if TYPE_CHECKING:
    from fastlp.families.record import Export

# The settings of the families whose models `convert` writes.
_MODEL_OPTIONS = families.question_options(["pack-cover", "k-median", "cflp", "locate", "max-cover", "set-cover"])
_PICTURES = ("map", "progress", "loads", "arrivals", "tradeoff", "curve")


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
    Examples:
      fastlp generate set-cover --size 1e5 -o cover.mtx.gz
      fastlp generate wide-cover --size 1e6 -o cover.blocks
    """
    import fastlp
    from fastlp.io import registry, writing
    from fastlp.io.text.source import plain_suffix

    require_choice("the kind", kind, KINDS)
    if size is not None and math.isnan(size):
        raise UsageError(f"{option('size')} must be a number from 1 up")
    name = registry.canonical(format or registry.by_suffix(plain_suffix(output)) or KINDS[kind].format)
    writing.require_writable(output, name)
    fastlp.write(fastlp.generate(kind, None if size is None else int(size), seed), output, name)


@takes(READ_OPTIONS)
def inspect(
    instance: options.Instance,
    problem: Annotated[
        str | None, typer.Option(metavar="COMMAND", help="Read it as this command would, where a file serves several.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the account as JSON.")] = False,
    **shared: Given,
) -> None:
    """Show how a file is read, without solving it.

    \b
    Example:
      fastlp inspect examples/towns.csv
    """
    import fastlp
    from fastlp.io.results.stored import json_bytes
    from fastlp.io.text import atomic

    found = fastlp.inspect(instance, problem, **picked(shared, READ_OPTIONS))
    atomic.write("-", [json_bytes(found.to_dict()) if json else f"{found}\n"])


@takes(_MODEL_OPTIONS, READ_OPTIONS)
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
    **shared: Given,
) -> None:
    """Translate an instance, or export its model as MPS.

    \b
    Examples:
      fastlp convert examples/diet.yaml diet.mps
      fastlp convert examples/towns.csv towns.mps -k 3
    """
    from fastlp.io import writing

    name = writing.format_for(target, to, "to")
    writing.require_writable(target, name, [source, *(shared.get(key) for key in DATA_FILES)])
    settings = picked(with_values(shared), _MODEL_OPTIONS)
    relax = settings.pop("relax", False)
    reading = picked(shared, READ_OPTIONS)
    try:
        export = _exported(source, problem, settings, reading, relax=relax, as_model=name in writing.MODELS)
        writing.write_problem(export.instance, target, name, whole=export.whole, relax=relax, model=export.model)
    except InputError as error:
        raise error.within(source) from None


def _exported(
    source: str,
    problem: str | None,
    settings: dict[str, Given],
    reading: dict[str, Given],
    *,
    relax: bool,
    as_model: bool,
) -> "Export":
    """With no problem named, the first family that takes both the file and the options is meant."""
    import fastlp
    from fastlp.pipeline.posing import as_asked
    from fastlp.problems import facts
    from fastlp.problems.location import Location
    from fastlp.problems.stated import stated_by

    records = [families.family(name) for name in families.BUILT_IN]
    fitting = [family for family in records if settings.keys() <= set(family.setting_names)]
    hinted = fitting[0].name if settings and fitting and fitting[0].hint == "location" else None
    instance: object = fastlp.read(source, problem or hinted, **reading)
    readers = [family for family in records if isinstance(instance, family.takes)]
    if isinstance(instance, Location) and instance.brief:
        roles = set(instance.brief.roles)
        readers.sort(key=lambda family: not roles <= set(family.uses))
    family = (
        next((one for one in readers if one in fitting), readers[0]) if problem is None else families.family(problem)
    )
    if family.export is None:
        raise UsageError(f"{family.name} has no model to write")
    if foreign := settings.keys() - set(family.setting_names):
        raise UsageError(f"{option(min(foreign))} does not apply to {family.name}")
    wanted = family.settings(**settings, **({"relax": True} if relax and "relax" in family.setting_names else {}))
    instance = as_asked(instance, wanted, ReadOptions())
    for note in getattr(instance, "notes", ()):
        warn(note)
    export = family.export(instance, wanted)
    stated = [fact for fact in stated_by(instance) if not fact.nominal]
    carried = family.uses if problem is not None and as_model else [fact.role for fact in stated_by(export.instance)]
    # Markers are the writer's to keep, every model heeds a site's status, and a limit gives way to one that is typed.
    kept = {*carried, "integer", "status", *({"k", "budget"} if settings.keys() & {"k", "budget"} else ())}
    facts.refuse(facts.unused(stated, kept), f"the model of {family.name}")
    return export


@takes(DATA)
def plot(
    files: Files,
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="A .png, .svg, .pdf, .html or .xlsx file.")
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(_PICTURES), help="By default, the most telling.", autocompletion=lambda: _PICTURES
        ),
    ] = None,
    **shared: Given,
) -> None:
    """Draw a result or a trace (needs the plot extra).

    \b
    Example:
      fastlp k-median examples/towns.csv -k 3 -o result.json
      fastlp plot examples/towns.csv result.json -o map.png
      fastlp greedy-ufl examples/towns.csv --trace steps.jsonl
      fastlp plot steps.jsonl -o steps.png
    """
    import fastlp
    from fastlp.io.results.trace import is_trace, read_trace
    from fastlp.io.text import atomic
    from fastlp.io.text.source import load
    from fastlp.report.files import require_possible, write_result
    from fastlp.report.plots import picture, trace_picture
    from fastlp.report.sweeps import with_instances

    image_format = Path(output).suffix.lower().lstrip(".")
    require_choice("the picture's suffix", image_format, ("png", "svg", "pdf", "html", "xlsx"))
    require_possible(output, sweep=False)
    atomic.require_writable(output, files)
    if Path(files[-1]).is_file() and is_trace(source := load(files[-1])):
        require_choice("the suffix of a trace's picture", image_format, ("png", "svg", "pdf"))
        title = f"The steps in {Path(files[-1]).name}"
        atomic.write(output, [trace_picture(read_trace(source), title, image_format)])
        return
    problem, result = read_pair(files, shared)
    for step, instance in with_instances(steps_in(result), problem):
        atomic.require_writable(output, files_read(getattr(instance, "options", {})))
        if not (verdict := fastlp.verify(instance, step, as_solved=True)):
            raise CheckError(f"{files[-1]}: the result does not stand, so it is not drawn: {verdict.reason}")
    view = families.family(steps_in(result)[0].problem).view
    if image_format in ("html", "xlsx"):
        write_result(result, output, lambda: view, problem)
    else:
        atomic.write(output, [picture(problem, result, view, kind, image_format)])
