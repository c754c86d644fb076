"""One instance of a batch: the command's own options, parsed and run as on the command line."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import typer

from fastlp.batch.ledger import Job, Option, Outcome
from fastlp.commands import process
from fastlp.commands.catalog import SOLVERS
from fastlp.errors import FastlpError, InputError, UsageError, suggestion

_NOT_IN_A_BATCH = ("output", "stream", "journal")


@cache
def _parser(command: str) -> Any:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(command)(SOLVERS[command])
    return typer.main.get_command(app)


def _flags(command: str) -> dict[str, Any]:
    return {flag: parameter for parameter in _parser(command).params for flag in parameter.opts if flag.startswith("-")}


def split_words(command: str, words: list[str]) -> tuple[list[str], list[Option]]:
    """Tell the paths from the command's options, and refuse a wrong option before anything is solved."""
    known = {
        flag: parameter
        for name in (SOLVERS if command == "auto" else [command])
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
        given = None if known[flag].is_flag else value if joined else next(rest, None)
        if given is None and not known[flag].is_flag:
            raise UsageError(f"{flag} needs a value")
        options.append(Option(known[flag].name, flag, given))
    for name in SOLVERS if command == "auto" else [command]:
        try:
            _parser(name).make_context(name, ["-", *_arguments(name, options)])
        except Exception as error:
            raise UsageError(getattr(error, "format_message", error.__str__)()) from None
    if not paths:
        raise UsageError("give at least one file, directory or glob")
    return paths, options


def _arguments(command: str, options: list[Option]) -> list[str]:
    return [
        word
        for option in options
        if option.flag in _flags(command)
        for word in (option.flag, option.value)
        if word is not None
    ]


def _command_for(job: Job) -> tuple[str, list[Option]]:
    """The command that a file calls for, and those of the options that apply to it."""
    import fastlp
    from fastlp.commands.options import GRAPH, LOCATION_INPUT, LP_INPUT
    from fastlp.io.source import load

    given = {option.name: option.value for option in job.options}
    reading: dict[str, Any] = {name: given[name] for name in ("format", "decimal") if name in given}
    if (
        "columns" in given
        and "," in load(job.path).head
        and not job.path.endswith((".json", ".yaml", ".yml", ".jsonl"))
    ):
        reading["columns"] = given["columns"]
    problem = fastlp.read(job.path, **reading)
    kind = type(problem).__name__
    if kind == "Location":
        limited, priced = (
            problem.k or given.keys() & {"k", "budget"},
            problem.opening_cost is not None or "open_cost" in given,
        )
        if not (limited or priced or "max_distance" in given):
            raise InputError("the sites have no opening costs; give --open-cost, -k or --max-distance", job.path)
        return "k-median" if limited else "ufl" if priced else "set-cover", [
            option for option in job.options if option.name not in LP_INPUT
        ]
    usable = [option for option in job.options if option.name not in LOCATION_INPUT]
    if kind == "Graph":
        return "pack-cover" if "graph_problem" in given else "vertex-cover", usable
    command = {"PackingStream": "online-ompc", "FacilityStream": "online-ccfl"}.get(kind) or (
        "set-cover" if problem.named_sets else "pack-cover"
    )
    return command, [option for option in usable if option.name not in GRAPH]


def run_job(job: Job, threads: int) -> Outcome:
    """Whatever goes wrong costs this instance only."""
    command = job.command
    try:
        command, options = _command_for(job) if command == "auto" else (command, job.options)
        threads = min([threads, *(int(str(option.value)) for option in options if option.name == "threads")])
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "result.json"
            words = [
                *_arguments(command, options),
                "--threads",
                str(threads),
                "--quiet",
                "-o",
                str(output),
                "--",
                job.path,
            ]
            code = _parser(command).main(words, prog_name=command, standalone_mode=False)
            return Outcome(
                command, output.read_bytes(), f"{job.path}: some arrivals were refused" if code == 1 else None
            )
    except MemoryError:
        message = process.OUT_OF_MEMORY
    except Exception as error:
        message = str(error) if isinstance(error, FastlpError) else f"{type(error).__name__}: {error}"
    return Outcome(command, None, message if job.path in message else f"{job.path}: {message}")
