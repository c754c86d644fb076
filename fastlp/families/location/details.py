"""What a result holds for a question about sites."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from fastlp.questions.details import PaperDetails, SearchDetails
from fastlp.questions.tree import ProofTree


class PlanSolution(TypedDict):
    """Whole plans list sites and map client to site. Fractional ones give amounts for both."""

    open: NotRequired[list[str] | Mapping[str, float]]
    assign: NotRequired[Mapping[str, str | Mapping[str, float]]]
    copies: NotRequired[Mapping[str, int]]


class PlanCertificate(TypedDict):
    """Prices, or a tree of them. For an infeasible question, perhaps the clients that cannot be served."""

    prices: NotRequired[Mapping[str, float]]
    capacity_share: NotRequired[float]
    capacity_prices: NotRequired[Mapping[str, float]]
    limit_price: NotRequired[float]
    site_bonus: NotRequired[float]
    tree: NotRequired[ProofTree]
    unreached: NotRequired[list[str]]
    oversize: NotRequired[list[str]]
    crowded: NotRequired[list[str]]


class PlanDetails(SearchDetails, PaperDetails, total=False):
    clients: int
    sites: int
    units: str
    opening_cost: float
    service_cost: float
    mean_distance: float
    largest_distance: float
    # By open site.
    loads: dict[str, float]
    budget_used: float
    # Figures of the published algorithms.
    budgets: dict[str, float]
    budget_scale: float | None
    site_price: float
    distance_target: float
    least_coverage: float
    sampled_distance: float
