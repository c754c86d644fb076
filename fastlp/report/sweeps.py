"""A sweep as a table."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fastlp.report import scenarios
from fastlp.report.account import Account
from fastlp.report.sheets import GAP, SHARE, Sheet
from fastlp.report.text import counted, distance, is_optimal, number
from fastlp.report.view import Listing, View
from fastlp.result import Result, Scenarios, Sweep


def with_instances(steps: Sequence[Result], instance: object) -> list[tuple[Result, object]]:
    """Scenarios come with a list of instances, and the steps of a sweep share one."""
    return list(zip(steps, instance if isinstance(instance, list) else [instance] * len(steps), strict=False))


def label(sweep: Sweep, result: Result) -> str:
    if isinstance(sweep, Scenarios):
        return next(name for name, other in sweep.items() if other is result)
    value = result.options[sweep.setting]
    return (
        counted(value, "site")
        if sweep.setting == "k"
        else f"a radius of {distance(value, result.details.get('units'))}"
    )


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


def curve(sweep: Sweep, view: View, account: Account | None = None) -> Sheet:
    """Its first three columns are the setting, the objective and the bound. An account gives it the user's words."""
    account = account or view.told(sweep[0], None)
    if isinstance(sweep, Scenarios):
        return scenarios.side_by_side(sweep, view, account)
    setting, units = "k" if sweep.setting == "k" else "radius", sweep[0].details.get("units")
    noun = view.noun.lower().replace(" ", "_")
    columns: dict[str, Sequence[object]] = {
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
    columns["gain"] = [None, *_gains(sweep, view)]
    measured = dict.fromkeys(("radius", "mean_distance", "largest_distance"), units or "")
    measured |= dict.fromkeys((noun, "bound", "gain"), account.unit) | {"gap": GAP, "covered_share": SHARE}
    return Sheet("Curve", columns, measured, headings={noun: account.noun, "k": "k"})


def _gains(sweep: Sweep, view: View) -> list[float | None]:
    """By how much each step is better than the one before."""
    sign = 1 if view.maximises(sweep[featured(sweep, view)]) else -1
    return [
        None
        if before.objective is None or after.objective is None
        else sign * (after.objective - before.objective) + 0.0
        for before, after in pairwise(sweep)
    ]


def for_client(sheet: Sheet) -> Sheet:
    """Without the terms of the trade."""
    columns = {name: values for name, values in sheet.columns.items() if name not in ("bound", "status")}
    headings = {"k": "Most sites", "gap": "Proved gap", "gain": "Gain on the row above"}
    return sheet._replace(
        title="Every step",
        columns=columns,
        headings={**sheet.headings, **headings},
        blanks={list(columns)[1]: "no plan"},
    )


def what_it_buys(sweep: Sweep, account: Account) -> Iterator[str]:
    """The first and the last step that gain anything, and where the gains end."""
    steps = list(zip(sweep[1:], _gains(sweep, account.view), strict=True))
    gaining = [(result, gain) for result, gain in steps if gain and gain > 1e-9 * abs(result.objective or 0.0)]
    for result, gain in gaining[:1] + gaining[1:][-1:]:
        amount = f"{number(gain)} {account.unit}".strip()
        yield f"Going to {label(sweep, result)} improves the {account.subject} by {amount}."
    best = sweep[featured(sweep, account.view)]
    if best.objective is not None and best is not sweep[-1]:
        yield f"Beyond {label(sweep, best)}, no better plan was found."


def listing(sweep: Sweep, view: View, account: Account) -> Listing:
    sheet = curve(sweep, view, account)
    if isinstance(sweep, Scenarios):
        turned = scenarios.turned(sheet, left_out=("sites_opened", "sites_closed"))
        rows = [tuple(map(str, row)) for row in zip(*turned.columns.values(), strict=True)]
        return Listing(("Scenario", *sweep.names), rows, len(rows))
    names = [name for name in sheet.columns if name not in ("status", "largest_distance", "gain")]

    def cell(name: str, row: int) -> str:
        value = sheet.columns[name][row]
        if value is None and name == names[1]:
            return str(sheet.columns["status"][row])
        return (sheet if name == "mean_distance" else sheet._replace(digits=7)).shown(name, value)

    rows = [tuple(cell(name, row) for name in names) for row in range(len(sweep))]
    return Listing(tuple(map(sheet.heading, names)), rows, len(rows))
