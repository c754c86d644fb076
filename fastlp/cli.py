"""Build the Typer app, and turn errors into messages and exit codes."""

import time

_STARTED = time.perf_counter()

import gc
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from fastlp import __version__, families
from fastlp.commands import process
from fastlp.commands.catalog import solver
from fastlp.core.errors import FastlpError, FastlpWarning, speaking_in_flags
from fastlp.report.text import say

# The commands that solve nothing, by the module that holds each. One is loaded only if it is needed.
_TOOLS = {
    "verify": "verify",
    "compare": "compare",
    "batch": "batch",
    "generate": "files",
    "inspect": "files",
    "convert": "files",
    "plot": "files",
    "examples": "examples",
}


def _command(name: str) -> Callable[..., None]:
    if name not in _TOOLS:
        return solver(name)
    tool: Callable[..., None] = getattr(importlib.import_module(f"fastlp.commands.{_TOOLS[name]}"), name)
    return tool


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fastlp {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Fast packing, covering and location solvers. Every answer comes with a proof of how good it is.

    \b
    Example:
      fastlp generate set-cover | fastlp pack-cover - --eps 0.05
    """


def build_app(first_word: str) -> typer.Typer:
    """Typer builds every command that it is given, so it gets only the one named, if one is."""
    app = typer.Typer(
        name="fastlp",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    is_named = first_word in _TOOLS or (first_word[:1].isalpha() and families.is_known(first_word))
    for name in [first_word] if is_named else [*families.BUILT_IN, *_TOOLS]:
        # A batch passes on the options of whichever command it runs.
        app.command(name, context_settings={"ignore_unknown_options": name == "batch"})(_command(name))
    return app


@contextmanager
def _warnings_on_standard_error() -> Iterator[None]:
    """Each of ours is shown once, as a line of plain text, whatever Python's own settings are."""
    with warnings.catch_warnings():
        usual, shown = warnings.showwarning, set[str]()

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, FastlpWarning):
                usual(message, category, *place, **more)
            elif str(message) not in shown:
                shown.add(str(message))
                say(f"Warning: {message}", "yellow", errors=True)

        warnings.simplefilter("always", FastlpWarning)
        warnings.showwarning = show
        yield


@speaking_in_flags()
@_warnings_on_standard_error()
def run_app() -> int:
    try:
        try:
            # Typer would otherwise expand words on Windows, and read "plan 1.csv" for "plan [1].csv".
            build_app("".join(sys.argv[1:2]))(prog_name="fastlp", windows_expand_args=False)
        except SystemExit as done:
            sys.stdout.flush()
            return int(done.code or 0)
    except FastlpError as error:
        say(f"Error: {error}", "red", errors=True)
        return error.exit_code
    except MemoryError:
        say(f"Error: {process.OUT_OF_MEMORY}", "red", errors=True)
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        # Python would try to flush standard output once more at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not process.is_closed_pipe(error):
            say(f"Error: {error.filename or 'standard output'}: {error.strerror or error}", "red", errors=True)
    return 1


def main() -> None:
    process.prepare(_STARTED)
    # Imports and instances make many objects and no cycles; searching them, during a run or at exit, only costs time.
    gc.set_threshold(200_000)
    code = run_app()
    gc.freeze()
    sys.exit(code)
