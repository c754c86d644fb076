"""What a result holds for cflp and max-cover, beside what any plan does."""

from fastlp.families.location.details import PlanDetails


class CapacityDetails(PlanDetails, total=False):
    # By open site that has one.
    capacities: dict[str, float]
    split_clients: int


class CoverageDetails(PlanDetails, total=False):
    total_weight: float
    covered_share: float
    covered_clients: int
