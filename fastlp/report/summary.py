"""The short summary of a result: the value and its proof first, then the solution."""

from fastlp.limits import StopReason
from fastlp.report.text import console, duration, harmless, say
from fastlp.report.view import Listing, View
from fastlp.result import Result, Status, Sweep

_STOP_REASONS = {
    StopReason.TIME_LIMIT: "Stopped at the time limit",
    StopReason.INTERRUPTED: "Stopped by an interrupt",
    StopReason.NO_PROGRESS: "Stopped, as the gap would close no further",
}


def _print_sweep(sweep: Sweep, view: View) -> None:
    from fastlp.report import sweeps

    _print_listing(sweeps.listing(sweep, view))
    if failed := [result for result in sweep if result.objective is None]:
        say(f"At {sweeps.label(sweep, failed[-1])}: {headline(failed[-1], view)}", "yellow")
    for note in sweep[sweeps.featured(sweep, view)].notes:
        say(note, "yellow")
    seconds = sum(result.seconds["solve"] for result in sweep)
    stopped = sum(result.status == Status.STOPPED for result in sweep)
    steps = f"{len(sweep)} steps{f', {stopped} of them stopped early,' if stopped else ''}"
    say(
        f"{sweep[0].problem}: {steps} solved and checked in {duration(seconds)}.",
        "dim",
    )


def print_summary(result: Result | Sweep, view: View) -> None:
    if isinstance(result, Sweep):
        _print_sweep(result, view)
        return
    say(headline(result, view), "bold green" if result.exit_code == 0 else "bold yellow")
    if result.status == Status.STOPPED:
        say(f"{_STOP_REASONS[StopReason(str(result.stop_reason))]}; this is the best so far.")
    for line in view.facts(result):
        say(line)
    for shown in view.listings(result):
        if isinstance(shown, Listing):
            _print_listing(shown)
        else:
            say(shown)
    for note in result.notes:
        say(note, "yellow")
    engines = ", then ".join(result.details.get("engines", []))
    method = f"{result.method}: {engines}" if engines else result.method
    say(f"{result.problem} ({method}): {result.status} and checked in {duration(result.seconds['solve'])}.", "dim")


def headline(result: Result, view: View) -> str:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"{result.status.capitalize()}. {result.message}"
    return f"No solution yet. {result.message}" if result.objective is None else view.headline(result)


def _print_listing(listing: Listing) -> None:
    from rich.table import Table

    table = Table(box=None, padding=(0, 0, 0, 2))
    for at, title in enumerate(listing.header):
        table.add_column(title, justify="right" if at else "left", overflow="fold")
    for row in listing.rows:
        table.add_row(*map(harmless, row))
    console().print(table)
    if listing.total > len(listing.rows):
        say(f"  and {listing.total - len(listing.rows):,} more; -o FILE or --json gives them all", "dim")
