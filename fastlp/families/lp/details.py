"""What a result holds for pack-cover."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from fastlp.questions.details import PaperDetails, SearchDetails
from fastlp.questions.proof import WholeProof

Amounts = Mapping[str, float]
# A range of values. None is an open end.
Ends = list[float | None]


class LPSolution(TypedDict):
    """The variables that are not 0."""

    x: NotRequired[Amounts]


class LPCertificate(WholeProof):
    """Multipliers by row; or for an unbounded model, the variable that can grow."""

    duals: NotRequired[Amounts]
    packing_duals: NotRequired[Amounts]
    ray: NotRequired[Amounts]


class ClusterDetails(TypedDict):
    """What a solve on a cluster took."""

    workers: int
    workers_lost: int
    steps: int
    steps_repeated: int
    bytes_per_step: int
    seconds_per_step: float
    bytes: int
    rounds: int


class LPDetails(SearchDetails, PaperDetails, total=False):
    goal: str
    rows: int
    columns: int
    nonzeros: int
    # The numbers of variables that were kept whole, and of integer markers that were set aside.
    whole: int
    relaxed: int
    # The pushes from a rough point to a vertex. `iterations` does not count them.
    crossover_iterations: int
    vertex: bool
    shadow_prices: dict[str, float]
    slacks: dict[str, float]
    reduced_costs: dict[str, float]
    rhs_ranges: dict[str, Ends]
    cost_ranges: dict[str, Ends]
    # By how much the rows of an infeasible model fall short.
    shortage: float
    # The names of those rows, as "minimums" and "maximums".
    conflict: dict[str, list[str]]
    own_load: float | None
    # For a model that is not positive as written: what its engine claimed, and why HiGHS was needed.
    engine_says: str
    engine_bound: float | None
    engine_gap: float | None
    fallback: str
    cluster: ClusterDetails
