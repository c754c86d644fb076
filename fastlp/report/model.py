"""One report, which the workbook and the page each draw in their own way."""

from dataclasses import dataclass

from fastlp import __version__
from fastlp.problems.units import IN_KM
from fastlp.report import sweeps
from fastlp.report.maps import PlanMap
from fastlp.report.shaped import shaped_answer
from fastlp.report.summary import headline
from fastlp.report.text import distance, number, percent
from fastlp.report.view import Figure, Sheet, View, is_optimal
from fastlp.result import Result, Status, Sweep


@dataclass(frozen=True)
class Step:
    """One result. `label` tells it from the other steps of a sweep."""

    label: str
    headline: str
    proof: str
    figures: list[Figure]
    notes: list[str]
    sheets: dict[str, Sheet]
    map: PlanMap | None


@dataclass(frozen=True)
class Report:
    """`featured` is the step to show first."""

    title: str
    settings: str
    steps: list[Step]
    featured: int = 0
    curve: Sheet | None = None

    @property
    def credit(self) -> str:
        outlines = any(step.map is not None and step.map.on_globe for step in self.steps)
        return f"Made with fastlp {__version__}." + " Outlines are from Natural Earth." * outlines


def report_of(found: Result | Sweep, view: View, instance: object) -> Report:
    if isinstance(found, Result):
        return Report(view.title(found), _settings(found, None), [_step("", found, view, instance)])
    steps = [
        _step(sweeps.label(found, result), result, view, own) for result, own in sweeps.with_instances(found, instance)
    ]
    settings = _settings(found[0], found.setting)
    return Report(view.title(found[0]), settings, steps, sweeps.featured(found, view), sweeps.curve(found, view))


def shown(figure: Figure) -> str:
    if figure.unit == "%":
        return f"{figure.value:.1%}"
    return distance(figure.value, figure.unit) if figure.unit else number(figure.value)


def _step(label: str, result: Result, view: View, instance: object) -> Step:
    figures = []
    if result.objective is not None:
        figures = [Figure(view.noun, result.objective, view.quantity(result, "").strip()), *view.figures(result)]
    proof = _proof(result, view)
    return Step(
        label,
        headline(result, view),
        proof,
        figures,
        result.notes,
        shaped_answer(result, instance) | view.tables(result, instance),
        view.map(result, instance),
    )


def _proof(result: Result, view: View) -> str:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return "This is proved, and the proof has been checked against the data."
    if result.bound is None or result.gap is None or result.details.get("excess"):
        return "These figures have been checked against the data; nothing is claimed about other answers."
    if is_optimal(result):
        return "No other answer is better. That is proved, and the proof has been checked against the data."
    best = f"The best possible is {view.bound_in_words(result)}, so this answer is within {percent(result.gap)} of it."
    return f"{best} That is proved, and the proof has been checked against the data."


def _radius(value: float, units: str | None) -> str:
    """One that was most likely given in miles is shown in them too."""
    miles = value / IN_KM["mi"]
    given_in_miles = units == "km" and value != round(value, 2) and abs(miles - round(miles, 1)) < 1e-9
    return distance(value, units) + (f" ({distance(miles, 'mi')})" if given_in_miles else "")


def _settings(result: Result, swept: str | None) -> str:
    """The rules of the question, in a reader's words."""
    options, units = result.options, result.details.get("units")
    wording = {
        "k": lambda k: f"at most {k} sites",
        "budget": lambda budget: f"a budget of {number(budget)}",
        "max_distance": lambda most: f"within {_radius(most, units)}",
        "rate": lambda rate: f"a rate of {number(rate)} for each unit of weight and {units or 'of distance'}",
        "open_cost": lambda cost: f"{number(cost)} to open a site",
        "capacity": lambda room: f"a capacity of {number(room)} at each site",
        "service": lambda levels: " and ".join(level.replace(":", " within ") for level in levels),
        "single_source": lambda _: "one site for each client",
    }
    parts = [words(options[key]) for key, words in wording.items() if key in options and key != swept]  # type: ignore[no-untyped-call]
    if "clients" in result.details:
        parts.insert(0, f"{result.details['clients']:,} clients and {result.details['sites']:,} candidate sites")
    return "; ".join(parts)
