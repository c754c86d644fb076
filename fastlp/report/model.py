"""One report, which the workbook and the page each draw in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastlp import __version__
from fastlp.report import scenarios, sweeps
from fastlp.report.account import Account
from fastlp.report.maps import PlanMap, coloured_alike
from fastlp.report.shaped import shaped_answer
from fastlp.report.sheets import Figure, Sheet
from fastlp.report.view import View
from fastlp.result import Result, Scenarios, Sweep


@dataclass(frozen=True)
class Step:
    """One result. `label` tells it from the other steps of a sweep."""

    label: str
    decision: str
    figures: list[Figure]
    costs: Sheet | None
    findings: list[str]
    assurance: str
    rules: list[str]
    notes: list[str]
    sheets: dict[str, Sheet]
    map: PlanMap | None


@dataclass(frozen=True)
class Comparison:
    """The steps side by side, and what that shows. The first three columns of `curve` are what a chart draws."""

    curve: Sheet
    table: Sheet
    remarks: list[str]


@dataclass(frozen=True)
class Report:
    """`featured` is the step to show first."""

    title: str
    question: str
    steps: list[Step]
    featured: int = 0
    comparison: Comparison | None = None

    @property
    def credit(self) -> str:
        return f"Made with fastlp {__version__}."


def report_of(found: Result | Sweep, view: View, instance: object) -> Report:
    if isinstance(found, Result):
        account = view.told(found, instance)
        return Report(view.title(found), account.question(), [_step("", account, view.map(found, instance))])
    accounts = [view.told(result, own) for result, own in sweeps.with_instances(found, instance)]
    maps = coloured_alike([view.map(account.result, account.instance) for account in accounts])
    steps = [
        _step(sweeps.label(found, account.result), account, plan) for account, plan in zip(accounts, maps, strict=True)
    ]
    featured = sweeps.featured(found, view)
    lead = accounts[featured]
    curve = sweeps.curve(found, view, lead)
    if isinstance(found, Scenarios):
        comparison = Comparison(
            curve,
            scenarios.turned(curve._replace(headings={"gap": "Proved gap"})),
            list(scenarios.changes_in_words(found, view, for_client=True)),
        )
        question = f"{lead.question()} It is asked in {len(found)} scenarios."
    else:
        comparison = Comparison(curve, sweeps.for_client(curve), list(sweeps.what_it_buys(found, lead)))
        question = lead.question(found)
    return Report(view.title(found[0]), question, steps, featured, comparison)


def _step(label: str, account: Account, plan: PlanMap | None) -> Step:
    result = account.result
    has_answer = result.objective is not None
    return Step(
        label=label,
        decision=account.decision() if has_answer else account.failure(),
        figures=list(account.figures()) if has_answer else [],
        costs=_by_term(account) if has_answer else None,
        findings=list(account.findings()) if has_answer else [],
        assurance=account.assurance(),
        rules=[*account.stop(), *account.rules()],
        notes=result.notes,
        sheets=shaped_answer(result, account.instance) | account.sheets(),
        map=plan,
    )


def _by_term(account: Account) -> Sheet | None:
    if not (terms := account.costs()):
        return None
    total = sum(terms.values())
    columns: dict[str, Sequence[object]] = {
        "term": list(terms),
        "cost": list(terms.values()),
        "share": [cost / total for cost in terms.values()],
    }
    return Sheet("Costs", columns, {"cost": account.unit, "share": "%"}, digits=7)
