"""Build the Typer app, and turn errors into messages and exit codes."""

import time

_STARTED = time.perf_counter()

import os
import sys
from typing import Annotated

import typer

from fastlp import __version__
from fastlp.commands import batch, files, process, verify
from fastlp.commands.catalog import SOLVERS
from fastlp.commands.factor import factor_lp
from fastlp.errors import FastlpError
from fastlp.report.text import say

app = typer.Typer(
    name="fastlp",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, _command in SOLVERS.items():
    app.command(_name)(_command)
app.command()(factor_lp)
app.command()(verify.verify)
app.command(context_settings={"ignore_unknown_options": True})(batch.batch)
app.command()(files.generate)
app.command()(files.convert)
app.command()(files.plot)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fastlp {__version__}")
        raise typer.Exit


@app.callback()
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


def run_app() -> int:
    try:
        try:
            app(prog_name="fastlp")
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
        if not isinstance(error, BrokenPipeError):
            say(f"Error: {error.filename or 'standard output'}: {error.strerror or error}", "red", errors=True)
    return 1


def main() -> None:
    process.prepare(_STARTED)
    sys.exit(run_app())
