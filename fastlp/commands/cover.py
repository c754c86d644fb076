"""set-cover and vertex-cover."""

from typing import Annotated

from fastlp.commands.options import (
    COST,
    GRAPH,
    LOCATION_INPUT,
    PROVING,
    READING,
    RUNNING,
    WEIGHTS,
    Given,
    Instance,
    WholeEps,
    choice,
    takes,
)
from fastlp.commands.running import solve_file


@takes(PROVING, COST, GRAPH, LOCATION_INPUT, READING, RUNNING)
def set_cover(
    instance: Instance,
    method: Annotated[str, choice("Local search, or a textbook algorithm.", "auto", "greedy", "rounding")] = "auto",
    eps: WholeEps = 0.0,
    **shared: Given,
) -> None:
    """Find the cheapest sets or sites that cover all.

    \b
    Examples:
      fastlp set-cover examples/skills.yaml
      fastlp set-cover examples/towns.csv --max-distance 60 --open-cost 1
    """
    solve_file("set-cover", instance, shared, eps=eps, method=method)


@takes(PROVING, WEIGHTS, READING, RUNNING)
def vertex_cover(
    instance: Instance,
    method: Annotated[str, choice("Local search, or the rounded LP.", "auto", "rounding")] = "auto",
    eps: WholeEps = 0.0,
    **shared: Given,
) -> None:
    """Find the lightest vertices that touch all edges.

    \b
    Example:
      fastlp vertex-cover examples/corridors.edges
    """
    solve_file("vertex-cover", instance, shared, eps=eps, method=method)
