"""batch."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fastlp import families
from fastlp.commands.catalog import file_solvers
from fastlp.core.errors import require_choice
from fastlp.core.host import available_cores, default_threads
from fastlp.report.text import console, counted, duration, number, percent, print_table, say

if TYPE_CHECKING:
    from fastlp.pipeline.batch.ledger import Entry

_SHOWN = 40


def batch(
    command: Annotated[
        str,
        typer.Argument(
            metavar="COMMAND",
            help="A solving command, or auto to pick one for each file.",
            show_default=False,
            autocompletion=lambda: ["auto", *file_solvers()],
        ),
    ],
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...", help="Files, directories or globs, and any options of COMMAND.", show_default=False
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for NAME.json and summary.csv.")],
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Instances at a time; one for each core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="tcp://HOST:PORT", help="Run on this Dask cluster (needs the cluster extra).")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only failures.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Solve many instances; a rerun skips finished ones.

    \b
    Example:
      fastlp batch auto instances/ --out results --time-limit 60
    """
    from rich.progress import MofNCompleteColumn, Progress

    from fastlp.commands.batch_job import run_job, split_words
    from fastlp.pipeline.batch import cluster, ledger, local

    if command not in ("auto", *file_solvers()):
        require_choice(
            "the command", command, ("auto", *(name for name in families.names() if families.usage(name).reads))
        )
    paths, options = split_words(command, words)
    book = ledger.Ledger(out, ledger.find_files(paths, out), command, options)
    todo = book.unfinished()
    if scheduler is not None:
        outcomes = cluster.run(run_job, todo, scheduler, jobs)
    else:
        workers = max(1, min(jobs or default_threads(), available_cores(), len(todo), local.MOST_WORKERS))
        outcomes = local.run(run_job, todo, workers, max(1, default_threads() // workers))
    errors = console(errors=True)
    try:
        with Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=errors,
            transient=True,
            disable=quiet or not errors.is_terminal,
        ) as bar:
            for job, outcome in bar.track(outcomes, total=len(todo), description="solving"):
                book.record(job, outcome)
    finally:
        outcomes.close()
        book.write_summary()
    _report(book.entries(), out, quiet=quiet, as_json=json)
    statuses = {entry.status for entry in book.entries()}
    raise typer.Exit(
        1 if "failed" in statuses else 4 if "stopped" in statuses else 3 if "overloaded" in statuses else 0
    )


def _report(entries: list["Entry"], out: Path, *, quiet: bool, as_json: bool) -> None:
    for entry in entries:
        if entry.status == "failed":
            say(f"Failed: {entry.error}", "red", errors=True)
    if as_json:
        from fastlp.io.results import stored as results
        from fastlp.io.text import atomic

        atomic.write("-", [results.json_bytes([entry._asdict() for entry in entries])])
    elif not quiet:
        print_table(_table(entries[:_SHOWN]), text_columns=3)
        counts = ", ".join(
            f"{count:,} {status}" for status, count in Counter(entry.status for entry in entries).items()
        )
        skipped = sum(entry.skipped for entry in entries)
        kept = f" ({skipped:,} skipped as already finished)" if skipped else ""
        say(f"{counted(len(entries), 'instance')}: {counts}{kept}. All are listed in {out / 'summary.csv'}.")


def _table(entries: list["Entry"]) -> list[tuple[str, ...]]:
    lines: list[tuple[str, ...]] = [("Instance", "Command", "Status", "Objective", "Gap", "Time")]
    for entry in entries:
        objective = "" if entry.objective is None else number(entry.objective)
        gap = "" if entry.gap is None else percent(entry.gap) if entry.gap > 1e-10 else "0%"
        seconds = "" if entry.seconds is None else duration(entry.seconds)
        lines.append((entry.instance, entry.command, entry.status, objective, gap, seconds))
    return lines
