"""set-cover and vertex-cover."""

from typing import Annotated

from fastlp.commands.options import (
    COST,
    GRAPH,
    INNER_EPS,
    LOCATION_INPUT,
    PROVING,
    PUBLISHED,
    READING,
    ROUND_FROM,
    RUNNING,
    TARGET,
    WEIGHTS,
    Given,
    Group,
    Instance,
    WholeEps,
    choice,
    option,
    takes,
)
from fastlp.commands.running import solve_file

MOST_SETS: Group = {"k": option(str | None, "Choose at most this many sets.", "-k", "--k", metavar="K")}


@takes(MOST_SETS, PROVING, PUBLISHED, ROUND_FROM, INNER_EPS, TARGET, COST, GRAPH, LOCATION_INPUT, READING, RUNNING)
def set_cover(
    instance: Instance,
    method: Annotated[
        str,
        choice(
            "Local search, or a textbook algorithm; the last is for -k.",
            "auto",
            "greedy",
            "rounding",
            "young-lagrangian",
        ),
    ] = "auto",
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


@takes(PROVING, PUBLISHED, ROUND_FROM, WEIGHTS, READING, RUNNING)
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
