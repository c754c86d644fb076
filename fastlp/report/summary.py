"""The short summary of a result: the value and its proof first, then the solution."""

from collections.abc import Iterator

from fastlp.limits import StopReason
from fastlp.report.text import counted, duration, number, print_table, say
from fastlp.report.view import Listing, View
from fastlp.result import Result, Scenarios, Status, Sweep

_STOP_REASONS = {
    StopReason.TIME_LIMIT: "Stopped at the time limit",
    StopReason.INTERRUPTED: "Stopped by an interrupt",
    StopReason.NO_PROGRESS: "Stopped, as the gap would close no further",
}


def _print_sweep(sweep: Sweep, view: View, instance: object) -> None:
    from fastlp.report import scenarios, sweeps

    accounts = [view.told(result, own) for result, own in sweeps.with_instances(sweep, instance)]
    _print_listing(sweeps.listing(sweep, view, accounts[sweeps.featured(sweep, view)]))
    if isinstance(sweep, Scenarios):
        for line in scenarios.changes_in_words(sweep, view):
            say(line)
    elif failed := [result for result in sweep if result.objective is None]:
        say(f"At {sweeps.label(sweep, failed[-1])}: {headline(failed[-1], view)}", "yellow")
    _print_notes(sweep[sweeps.featured(sweep, view)])
    if sweep.stop_reason is not None:
        say(f"{_STOP_REASONS[StopReason(sweep.stop_reason)]}; the later steps were not run.", "bold yellow")
    seconds = sum(result.seconds["solve"] for result in sweep)
    stopped = sum(result.status == Status.STOPPED for result in sweep)
    noun = "scenarios" if isinstance(sweep, Scenarios) else "steps"
    steps = f"{len(sweep)} {noun}{f', {stopped} of them stopped early,' if stopped else ''}"
    say(
        f"{sweep[0].problem}: {steps} solved and checked in {duration(seconds)}.",
        "dim",
    )


def print_summary(result: Result | Sweep, view: View, instance: object) -> None:
    if isinstance(result, Sweep):
        _print_sweep(result, view, instance)
        return
    account = view.told(result, instance)
    view = view.in_unit(account.unit)
    say(headline(result, view), "bold green" if result.exit_code == 0 else "bold yellow")
    if result.status == Status.STOPPED:
        say(f"{_STOP_REASONS[StopReason(str(result.stop_reason))]}; this is the best so far.")
    for line in view.facts(result):
        say(line)
    if result.objective is not None:
        if terms := account.costs():
            say(f"{' + '.join(f'{term} {number(cost)}' for term, cost in terms.items()).capitalize()}.")
        for line in account.findings():
            say(line)
    for line in _account_of_algorithm(result, view):
        say(line)
    for shown in view.listings(result):
        if isinstance(shown, Listing):
            _print_listing(shown)
        else:
            say(shown)
    _print_notes(result)
    engines = ", then ".join(result.details.get("engines", []))
    method = f"{result.method}: {engines}" if engines else result.method
    say(f"{result.problem} ({method}): {result.status} and checked in {duration(result.seconds['solve'])}.", "dim")


def _print_notes(result: Result) -> None:
    """The warnings among them have gone to standard error."""
    for note in result.notes:
        if note not in result.warnings:
            say(note, "yellow")


def _account_of_algorithm(result: Result, view: View) -> Iterator[str]:
    """What a published algorithm did, and what was done to its answer afterwards."""
    details = result.details
    if "as_published" not in details or result.objective is None:
        return
    steps = counted(details["iterations"], "step")
    if "runs" in details:
        runs = f" in {details['runs']:,} runs, the last" if details["runs"] > 1 else ""
        steps += f"{runs} at an inner eps of {details['inner_eps']:.3g}"
    if "iteration_bound" in details:
        steps += f"; the paper's bound is {details['iteration_bound']:,}"
    yield f"{'As published, the' if details['as_published'] else 'The'} algorithm took {steps}."
    if not details["improved_by"]:
        return
    own, how = details["own_objective"], " and ".join(details["improved_by"])
    if own is None:
        yield f"It had no answer of its own yet; this one was made by {how}."
    else:
        better = (result.objective > own) == view.maximises(result)
        yield f"Its own answer, {number(own)}, was {'improved' if better else 'changed'} by {how}."


def headline(result: Result, view: View) -> str:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"{result.status.capitalize()}. {result.message}"
    return f"No solution yet. {result.message}" if result.objective is None else view.headline(result)


def _print_listing(listing: Listing) -> None:
    print_table([listing.header, *listing.rows], indent="  ")
    if listing.total > len(listing.rows):
        say(f"  and {listing.total - len(listing.rows):,} more; -o FILE or --json gives them all", "dim")
