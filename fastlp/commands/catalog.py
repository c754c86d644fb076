"""The solving commands. Each is built from its family's usage, and only its special cases are written here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import typer

from fastlp import families
from fastlp.commands.options import Given, Group, Instance, Output, takes
from fastlp.commands.running import Run
from fastlp.core.controls import USUAL, Controls
from fastlp.core.settings import Usage, options_of, setting
from fastlp.io.options import reading_options

_Stream = Annotated[
    str,
    typer.Argument(
        metavar="[INSTANCE]", help="A stream or a whole instance; standard input by default.", show_default=False
    ),
]


@dataclass(frozen=True, kw_only=True)
class _Streaming:
    stream: bool = setting(False, "Write each decision as a JSON line before reading on.")
    strict: bool = setting(False, "Stop at the first line that is refused.")
    journal: str | None = setting(None, "Keep arrivals here, and resume from it after a crash.", metavar="FILE")


@dataclass(frozen=True, kw_only=True)
class _WorstCase:
    tight_instance: str | None = setting(None, "Write an instance on which greedy is that bad.", metavar="FILE")


def file_solvers() -> list[str]:
    """The built-in commands that solve an instance file."""
    return [name for name in families.BUILT_IN if families.usage(name).reads]


def options_for(name: str) -> Group:
    """All that a command takes, in the order of its help."""
    usage, controls = families.usage(name), options_of(Controls)
    special = _Streaming if name.startswith("online-") else _WorstCase if name == "factor-lp" else None
    return {
        **usage.options(),
        **(options_of(special) if special else {}),
        **{key: controls[key] for key in usage.controls},
        **(reading_options(*usage.reads, "any") if usage.reads else {}),
        **{key: controls[key] for key in USUAL},
        **options_of(Output),
    }


def solver(name: str) -> Callable[..., None]:
    options = options_for(name)

    def on_a_file(instance: Instance, **given: Given) -> None:
        Run(name, instance, given).to_the_end()

    def on_a_stream(instance: _Stream = "-", **given: Given) -> None:
        from fastlp.commands.streaming import Session

        Session(name, instance, given).run()

    def on_nothing(**given: Given) -> None:
        run = Run(name, None, given)
        if (path := given.get("tight_instance")) is not None:
            _write_tight_instance(path, run)
        run.to_the_end()

    command = on_a_stream if "stream" in options else on_a_file if "format" in options else on_nothing
    command.__doc__ = _help(families.usage(name))
    return takes(options)(command)


def _help(usage: Usage) -> str:
    if not usage.examples:
        return usage.summary
    examples = "".join(f"\n  fastlp {example}" for example in usage.examples)
    return f"{usage.summary}\n\n\b\nExample{'s' * (len(usage.examples) > 1)}:{examples}"


def _write_tight_instance(path: str, run: Run) -> None:
    from fastlp.families.factor.factor_lp import tight_instance
    from fastlp.io import writing
    from fastlp.pipeline.request import limits_for

    name = writing.format_for(path, None, "to")
    writing.require_writable(path, name)
    writing.write_problem(tight_instance(run.request.settings, limits_for(0.0, run.controls())), path, name)
