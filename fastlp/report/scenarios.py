"""Scenarios side by side. What opens, closes and moves is counted from the first that has a plan."""

from collections.abc import Collection, Iterator, Sequence

from fastlp.core.names import listing as some_of
from fastlp.core.names import made_distinct
from fastlp.report.account import Account
from fastlp.report.comparison import Comparison, compared
from fastlp.report.sheets import GAP, Sheet
from fastlp.report.text import distance, is_optimal
from fastlp.report.view import SHOWN, View
from fastlp.result import Scenarios, Status


def _changes(scenarios: Scenarios, view: View) -> list[Comparison | None]:
    first = next((result for result in scenarios if result.solution), None)
    return [
        compared((first, result), (view, view)) if first and result.solution and result is not first else None
        for result in scenarios
    ]


def side_by_side(scenarios: Scenarios, view: View, account: Account) -> Sheet:
    """A row for each. Its first three columns are the name, the objective and the bound."""
    columns: dict[str, list[object]] = {
        "scenario": list(scenarios.names),
        "cost": [result.objective for result in scenarios],
        "bound": [result.bound for result in scenarios],
        "gap": [0.0 if is_optimal(result) else result.gap for result in scenarios],
        "status": [str(result.status) for result in scenarios],
    }
    details = [result.details for result in scenarios]
    units = {"gap": GAP}
    for term in dict.fromkeys(term for own in details for term, cost in own.get("costs", {}).items() if cost):
        columns[f"{term}_cost"] = [own.get("costs", {}).get(term) for own in details]
    reached = [
        {
            f"within_{distance(level['distance'], own.get('units'))}": level["share"] + 1e-9
            for level in own.get("service", ())
        }
        for own in details
    ]
    for name in dict.fromkeys(name for shares in reached for name in shares):
        columns[name], units[name] = [shares.get(name) for shares in reached], "%"
    for key in ("mean_distance", "unserved_demand"):
        if any(own.get(key) for own in details):
            columns[key] = [own.get(key) for own in details]
    changes = _changes(scenarios, view)
    columns["open_sites"] = [len(result.solution["open"]) if result.solution else None for result in scenarios]
    columns["sites_opened"] = [change and ", ".join(change.opened) for change in changes]
    columns["sites_closed"] = [change and ", ".join(change.closed) for change in changes]
    columns["clients_moved"] = [change and len(change.moved) for change in changes]
    if len(measures := {own.get("units") for own in details}) == 1 and None not in measures:
        units["mean_distance"] = measures.pop()
    units |= dict.fromkeys(("cost", "bound"), account.unit)
    return Sheet("Scenarios", dict(columns), units)


def turned(sheet: Sheet, left_out: Collection[str] = ()) -> Sheet:
    """A column of text for each."""
    names = [name for name in sheet.columns if name not in ("scenario", "bound", "status", *left_out)]
    exact = sheet._replace(digits=7)
    headers = made_distinct(["Scenario", *map(str, sheet.columns["scenario"])])
    columns: dict[str, Sequence[object]] = {"Scenario": list(map(sheet.heading, names))}
    for at, header in enumerate(headers[1:]):
        cells = [(sheet if name == "mean_distance" else exact).shown(name, sheet.columns[name][at]) for name in names]
        columns[header] = [cells[0] or sheet.columns["status"][at], *cells[1:]]
    return Sheet("Scenarios", columns, own=headers)


def changes_in_words(scenarios: Scenarios, view: View, *, for_client: bool = False) -> Iterator[str]:
    budgeted = [name for name, result in scenarios.items() if "budget" in result.options]
    if 0 < len(budgeted) < len(scenarios):
        yield f"The cost of {some_of(budgeted, SHOWN)} leaves out the opening costs, which come from its budget."
    for (name, result), change in zip(scenarios.items(), _changes(scenarios, view), strict=True):
        if not result.solution and for_client:
            yield f"{name}: {view.told(result, None).failure()}"
            continue
        if not result.solution:
            yield f"{name}: {'infeasible' if result.status == Status.INFEASIBLE else 'no plan yet'}. {result.message}"
            continue
        if change is None:
            parts = [f"opens {some_of(result.solution['open'], SHOWN) or 'no site'}"]
        else:
            sides = (("opens", change.opened), ("closes", change.closed))
            parts = [f"{verb} {some_of(sites, SHOWN)}" for verb, sites in sides if sites] or ["the same sites"]
        yield f"{name}: {'; '.join(parts)}. {result.message or ''}".strip()
