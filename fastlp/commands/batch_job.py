"""One instance of a batch. Its options were parsed once, by the command's own parser, and arrive as values."""

from functools import cache
from typing import Any

import typer

from fastlp import families
from fastlp.commands import process
from fastlp.commands.catalog import file_solvers, options_for, solver
from fastlp.commands.options import Given
from fastlp.commands.running import Run
from fastlp.core.errors import FastlpError, UsageError, speaking_in_flags, suggestion
from fastlp.core.settings import options_of
from fastlp.families.location.settings import SiteRules
from fastlp.io.options import reading_options
from fastlp.pipeline.batch.ledger import Job, Option, Outcome

AUTO = "auto"
_DOCUMENTS = (".json", ".yaml", ".yml", ".jsonl", ".mtx", ".mps", ".lp")
_NOT_IN_A_BATCH = ("scenarios", "output", "stream", "journal", "trace", "scheduler", "checkpoint")


@cache
def _flags(command: str) -> dict[str, Any]:
    """The parser's own objects for a command's options, by flag."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(command)(solver(command))
    parameters = typer.main.get_command(app).params
    return {flag: parameter for parameter in parameters for flag in parameter.opts if flag.startswith("-")}


def split_words(command: str, words: list[str]) -> tuple[list[str], list[Option]]:
    """Tell the paths from the command's options, and refuse a wrong option before anything is solved."""
    from fastlp.pipeline.sweeps import steps_of

    known = {
        flag: parameter
        for name in (file_solvers() if command == AUTO else [command])
        for flag, parameter in _flags(name).items()
    }
    paths, options, rest = [], [], iter(words)
    for word in rest:
        if not word.startswith("-"):
            paths.append(word)
            continue
        flag, joined, value = word.partition("=") if word.startswith("--") else (word[:2], word[2:], word[2:])
        if flag not in known or known[flag].name in _NOT_IN_A_BATCH:
            raise UsageError(
                f"a batch of {command} takes no option {flag}{'' if flag in known else suggestion(flag, known)}"
            )
        text = None if known[flag].is_flag else value if joined else next(rest, None)
        if text is None and not known[flag].is_flag:
            raise UsageError(f"{flag} needs a value")
        if known[flag].name in ("k", "max_distance") and steps_of(known[flag].name, text):
            raise UsageError(f"a batch keeps one result for each file, and so takes no range for {flag}")
        options.append(Option(known[flag].name, text, _parsed(known[flag], text)))
    if not paths:
        raise UsageError("give at least one file, directory or glob")
    return paths, options


def _parsed(parameter: Any, text: str | None) -> object:
    if text is None:
        return True
    try:
        value = parameter.type.convert(text, parameter, None)
    except typer.BadParameter as error:
        raise UsageError(error.format_message()) from None
    return [value] if parameter.multiple else value


def _values(options: list[Option]) -> dict[str, Given]:
    """An option that may be repeated collects its values; of any other, the last counts."""
    values: dict[str, Given] = {}
    for name, _, value in options:
        values[name] = values.get(name, []) + value if isinstance(value, list) else value
    return values


def _command_for(path: str, given: dict[str, Given]) -> tuple[str, dict[str, Given]]:
    """The command that a file calls for, and those of the options that apply to it."""
    import fastlp
    from fastlp.families.record import AnyFamily
    from fastlp.io.text.source import load
    from fastlp.problems.graph import Graph
    from fastlp.problems.location import Location
    from fastlp.problems.stated import stated_by

    for_tables = {*reading_options("location"), "sheet"}
    reading = {name: given[name] for name in given.keys() & reading_options("any").keys() - for_tables}
    source = load(path, given.get("encoding"))
    if source.container or source.suffix == ".geojson" or ("," in source.head and source.suffix not in _DOCUMENTS):
        reading |= {name: given[name] for name in given.keys() & for_tables}
    instance = fastlp.read(path, **reading)
    if isinstance(instance, Location):
        idle = reading_options("lp").keys() - for_tables
        idle |= set() if instance.readings else {"layout", "sheet", *(() if "sites" in given else ("columns",))}
    else:
        idle = {*reading_options("location"), *options_of(SiteRules), "graph_problem"}
    if isinstance(instance, Graph):
        idle -= {"weights", "graph_problem"}
        if "graph_problem" in given:
            instance = fastlp.read(path, graph_problem=given["graph_problem"], **reading)
    if not isinstance(instance, Location):
        # Over a mixed folder, -k is meant for the location problems.
        given = {name: value for name, value in given.items() if name != "k"}
    records = map(families.family, families.BUILT_IN)
    willing = [family for family in records if isinstance(instance, family.takes) and family.claims(instance, given)]
    stated = {fact.role for fact in stated_by(instance) if not fact.nominal} - {"status"}

    def fit(family: AnyFamily) -> tuple[int, int]:
        """How many of the options it can use, and then how many of the stated facts."""
        return len(given.keys() & set(family.setting_names) - set(options_of(SiteRules))), len(
            stated.intersection(family.uses)
        )

    command = max(willing, key=fit).name
    taken = options_for(command).keys() - idle
    return command, {name: value for name, value in given.items() if name in taken}


@speaking_in_flags()
def run_job(job: Job, threads: int) -> Outcome:
    """Whatever goes wrong costs this instance only."""
    from fastlp.io.results.stored import as_json
    from fastlp.result import Sweep

    command, given = job.command, _values(job.options)
    try:
        if command == AUTO:
            command, given = _command_for(job.path, given)
        run = Run(command, job.path, given | {"threads": min(threads, given.get("threads", threads))})
        instance = run.read()
        with process.stop_on_interrupt() as stop:
            result = run.solve(instance, stop=stop)
        assert not isinstance(result, Sweep)
        refusal = f"{job.path}: some arrivals were refused" if result.details.get("refused") else None
        return Outcome(command, None if refusal and given.get("strict") else as_json(result), refusal)
    except MemoryError:
        message = process.OUT_OF_MEMORY
    except Exception as error:
        message = str(error) if isinstance(error, FastlpError) else f"{type(error).__name__}: {error}"
    return Outcome(command, None, message if job.path in message else f"{job.path}: {message}")
