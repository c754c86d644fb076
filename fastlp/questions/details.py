"""The entries of a result's `details` that several families share. Any entry may be absent."""

from typing import TypedDict


class SearchDetails(TypedDict, total=False):
    """What a search took."""

    # The engines that ran, in order.
    engines: list[str]
    iterations: int
    nodes: int
    # The tree reached FASTLP_MAX_TREE, and grew no further.
    tree_is_full: bool


class PaperDetails(TypedDict, total=False):
    """How a published algorithm ran. docs/researcher/algorithms.md explains each entry."""

    as_published: bool
    iteration_bound: int
    own_objective: float | None
    improved_by: list[str]
    runs: int
    inner_eps: float
    fractional_objective: float
    guarantee: float
    size_guarantee: float
    worst_case_ratio: float
    expected_ratio: float
    # By how much a bicriteria answer exceeds its limit, and by how much the algorithm's own did.
    excess: float
    own_excess: float | None
