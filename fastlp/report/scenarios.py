"""Scenarios side by side. What opens, closes and moves is counted from the first that has a plan."""

from collections.abc import Iterator

from fastlp.core.names import listing as some_of
from fastlp.report.comparison import Comparison, compared
from fastlp.report.text import distance, number, percent, share_reached
from fastlp.report.view import SHOWN, Listing, Sheet, View, is_optimal
from fastlp.result import Scenarios, Status


def _changes(scenarios: Scenarios, view: View) -> list[Comparison | None]:
    first = next((result for result in scenarios if result.solution), None)
    return [
        compared((first, result), (view, view)) if first and result.solution and result is not first else None
        for result in scenarios
    ]


def side_by_side(scenarios: Scenarios, view: View) -> Sheet:
    """A row for each. Its first three columns are the name, the objective and the bound."""
    columns: dict[str, list[object]] = {
        "scenario": list(scenarios.names),
        "cost": [result.objective for result in scenarios],
        "bound": [result.bound for result in scenarios],
        "gap": [0.0 if is_optimal(result) else result.gap for result in scenarios],
        "status": [str(result.status) for result in scenarios],
    }
    details = [result.details for result in scenarios]
    units = {"gap": "%"}
    for term in dict.fromkeys(term for own in details for term, cost in own.get("costs", {}).items() if cost):
        columns[f"{term}_cost"] = [own.get("costs", {}).get(term) for own in details]
    reached = [
        {f"within_{distance(level['distance'], own.get('units'))}": level["share"] for level in own.get("service", ())}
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
    if money := view.quantity(scenarios[0], "").strip():
        units |= dict.fromkeys(("cost", "bound"), money)
    return Sheet("Scenarios", dict(columns), units)


def listing(scenarios: Scenarios, view: View) -> Listing:
    """A column for each."""
    sheet = side_by_side(scenarios, view)

    def cell(name: str, value: object, status: object) -> str:
        if not isinstance(value, int | float):
            return str(status) if name == "cost" else ""
        if name == "gap":
            return percent(value) if value else "0%"
        if sheet.units.get(name) == "%":
            return share_reached(value + 1e-9)
        return distance(value, None) if name == "mean_distance" else number(value)

    hidden = ("scenario", "bound", "status", "sites_opened", "sites_closed")
    rows = [
        (sheet.heading(name), *(cell(name, *pair) for pair in zip(values, sheet.columns["status"], strict=True)))
        for name, values in sheet.columns.items()
        if name not in hidden
    ]
    return Listing(("Scenario", *scenarios.names), rows, len(rows))


def changes_in_words(scenarios: Scenarios, view: View) -> Iterator[str]:
    for (name, result), change in zip(scenarios.items(), _changes(scenarios, view), strict=True):
        if not result.solution:
            yield f"{name}: {'infeasible' if result.status == Status.INFEASIBLE else 'no plan yet'}. {result.message}"
            continue
        if change is None:
            parts = [f"opens {some_of(result.solution['open'], SHOWN) or 'no site'}"]
        else:
            sides = (("opens", change.opened), ("closes", change.closed))
            parts = [f"{verb} {some_of(sites, SHOWN)}" for verb, sites in sides if sites] or ["the same sites"]
        yield f"{name}: {'; '.join(parts)}. {result.message or ''}".strip()
