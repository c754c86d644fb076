"""The short summary of a result: the value and its proof first, then the solution."""

from fastlp.limits import StopReason
from fastlp.report.text import console, duration, harmless, say
from fastlp.report.view import Listing, View
from fastlp.result import Result, Status

_STOP_REASONS = {
    StopReason.TIME_LIMIT: "Stopped at the time limit",
    StopReason.INTERRUPTED: "Stopped by an interrupt",
    StopReason.NO_PROGRESS: "Stopped, as the gap would close no further",
}


def print_summary(result: Result, view: View) -> None:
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
