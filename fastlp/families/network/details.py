"""What a result holds for a network study, beside what any plan does."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from fastlp.families.location.details import PlanCertificate, PlanSolution
from fastlp.families.siting.details import CapacityDetails, CoverageDetails


class NetworkSolution(PlanSolution):
    """`unserved` has each client's share that no site serves, and `supply` what each plant sends to each site."""

    unserved: NotRequired[Mapping[str, float]]
    plants: NotRequired[list[str]]
    supply: NotRequired[Mapping[str, Mapping[str, float]]]


class NetworkCertificate(PlanCertificate):
    """Service levels are numbered from 1, nearest first.

    With `service_level`, the prices are those of max-cover, and show that too little demand can be brought that near.
    """

    min_load_prices: NotRequired[Mapping[str, float]]
    price_shift: NotRequired[float]
    service_prices: NotRequired[Mapping[str, float]]
    plant_prices: NotRequired[Mapping[str, float]]
    plant_bonus: NotRequired[float]
    group_max_prices: NotRequired[Mapping[str, float]]
    group_min_prices: NotRequired[Mapping[str, float]]
    place_prices: NotRequired[Mapping[str, float]]
    service_level: NotRequired[int]


class Costs(TypedDict):
    """The terms of the objective."""

    opening: float
    closing: float
    outbound: float
    handling: float
    plant_opening: float
    production: float
    inbound: float
    unserved: float


class ServiceReached(TypedDict):
    distance: float
    required: float
    share: float


class NetworkDetails(CapacityDetails, CoverageDetails, total=False):
    costs: Costs
    service: list[ServiceReached]
    unserved_demand: float
    # By open plant.
    plant_loads: dict[str, float]
    # The existing sites that the plan closes.
    closed: list[str]
    # For an infeasible brief: rules that cannot all hold, and changes of which any one gives a plan.
    conflict: list[str]
    remedies: list[str]
