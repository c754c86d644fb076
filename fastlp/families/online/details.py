"""What a result holds for an online run."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from fastlp.questions.details import PaperDetails, SearchDetails
from fastlp.questions.tree import ProofTree


class RowDecision(TypedDict):
    """The variables that an arrival raised, with their new values, and the load after it."""

    arrival: str
    x: Mapping[str, float]
    load: float


class PackingSolution(TypedDict):
    """Every decision, and where they left the variables."""

    decisions: list[RowDecision]
    x: Mapping[str, float]


class ClientDecision(TypedDict):
    """A whole decision has `facility` and `opened`; a fractional one has `assign` and `open`."""

    arrival: str
    facility: NotRequired[str]
    opened: NotRequired[list[str]]
    assign: NotRequired[Mapping[str, float]]
    open: NotRequired[Mapping[str, float]]


class PlacementSolution(TypedDict):
    """Every decision, and the plan that they add up to."""

    decisions: list[ClientDecision]
    open: list[str] | Mapping[str, float]
    assign: Mapping[str, str | Mapping[str, float]]


class PlacementCertificate(TypedDict):
    """Prices by client, and by facility for its capacity."""

    prices: Mapping[str, float]
    capacity_prices: Mapping[str, float]
    tree: NotRequired[ProofTree]


class OnlineDetails(SearchDetails, PaperDetails, total=False):
    arrivals: int
    refused: int
    # The arrivals that the guard left to the paper's algorithm.
    handed_over: int
    # Pairs of a count of arrivals and the objective after so many.
    by_arrival: list[list[float]]
    loads: dict[str, float]
    # The state of the paper's algorithm at the end.
    trials: int
    gamma: float
    cost_guess: float
    duals: dict[str, float]
    packing_duals: dict[str, float]
