"""A sweep as a table."""

from collections.abc import Sequence

from fastlp.report import scenarios
from fastlp.report.text import distance, number, percent, share_reached
from fastlp.report.view import Listing, Sheet, View, is_optimal
from fastlp.result import Result, Scenarios, Sweep


def with_instances(steps: Sequence[Result], instance: object) -> list[tuple[Result, object]]:
    """Scenarios come with a list of instances, and the steps of a sweep share one."""
    return list(zip(steps, instance if isinstance(instance, list) else [instance] * len(steps), strict=False))


def label(sweep: Sweep, result: Result) -> str:
    if isinstance(sweep, Scenarios):
        return next(name for name, other in sweep.items() if other is result)
    value = result.options[sweep.setting]
    return f"k = {value}" if sweep.setting == "k" else f"radius {distance(value, result.details.get('units'))}"


def featured(sweep: Sweep, view: View) -> int:
    """The first step with the best objective. Scenarios are no rivals, so of those the first with a plan."""
    if isinstance(sweep, Scenarios):
        return next((at for at, result in enumerate(sweep) if result.solution), 0)
    values = [
        (-result.objective if view.maximises(result) else result.objective, at)
        for at, result in enumerate(sweep)
        if result.objective is not None
    ]
    best = min(values, default=(0.0, 0))[0]
    return next((at for value, at in values if value <= best + 1e-9 * abs(best)), 0)


def sites_of(result: Result) -> list[str]:
    return list(result.solution.get("open") or result.solution.get("chosen", []))


def curve(sweep: Sweep, view: View) -> Sheet:
    """Its first three columns are the setting, the objective and the bound."""
    if isinstance(sweep, Scenarios):
        return scenarios.side_by_side(sweep, view)
    setting, units = "k" if sweep.setting == "k" else "radius", sweep[0].details.get("units")
    noun = view.noun.lower().replace(" ", "_")
    columns: dict[str, list[object]] = {
        setting: [result.options[sweep.setting] for result in sweep],
        noun: [result.objective for result in sweep],
        "bound": [result.bound for result in sweep],
        "gap": [0.0 if is_optimal(result) else result.gap for result in sweep],
        "status": [str(result.status) for result in sweep],
        "open_sites": [len(sites_of(result)) if result.solution else None for result in sweep],
    }
    for key in ("covered_share", "mean_distance", "largest_distance"):
        if any(key in result.details for result in sweep):
            columns[key] = [result.details.get(key) for result in sweep]
    measured = dict.fromkeys(("radius", "mean_distance", "largest_distance"), units) if units else {}
    if own := view.quantity(sweep[0], "").strip():
        measured |= dict.fromkeys((noun, "bound"), own)
    return Sheet("Curve", dict(columns), {"gap": "%", "covered_share": "%"} | measured)


def listing(sweep: Sweep, view: View) -> Listing:
    if isinstance(sweep, Scenarios):
        return scenarios.listing(sweep, view)
    sheet = curve(sweep, view)
    names = [name for name in sheet.columns if name not in ("status", "largest_distance")]

    def cell(name: str, row: int) -> str:
        value = sheet.columns[name][row]
        if not isinstance(value, int | float):
            return str(sheet.columns["status"][row]) if name == names[1] else ""
        if name == "gap":
            return percent(value) if value else "0%"
        return (
            share_reached(value)
            if name == "covered_share"
            else distance(value, None)
            if name == "mean_distance"
            else number(value)
        )

    rows = [tuple(cell(name, row) for name in names) for row in range(len(sweep))]
    return Listing(tuple(map(sheet.heading, names)), rows, len(rows))
