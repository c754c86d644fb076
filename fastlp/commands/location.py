"""facility-lp, greedy-ufl, primal-dual-ufl, ufl and k-median."""

from typing import Annotated

import typer

from fastlp.commands.options import (
    INNER_EPS,
    LIMIT,
    LOCATION_INPUT,
    PROVING,
    PUBLISHED,
    READING,
    ROUND_FROM,
    RUNNING,
    STUDY,
    Given,
    Instance,
    LPEps,
    WholeEps,
    choice,
    takes,
)
from fastlp.commands.running import solve_file


@takes(PUBLISHED, INNER_EPS, ROUND_FROM, LOCATION_INPUT, READING, RUNNING)
def facility_lp(
    instance: Instance,
    eps: LPEps = 0.01,
    method: Annotated[
        str,
        choice(
            "The fast engine, or one of Young's.", "auto", "young", "young-parallel", "lagrangian", "young-sampling"
        ),
    ] = "auto",
    round: Annotated[str | None, choice("Round to a whole solution.", "randomized", "derandomized")] = None,
    **shared: Given,
) -> None:
    """Solve the facility-location LP.

    \b
    Example:
      fastlp facility-lp examples/lockers.csv --round derandomized
    """
    solve_file("facility-lp", instance, shared, eps=eps, method=method, round=round)


@takes(PUBLISHED, LOCATION_INPUT, READING, RUNNING)
def greedy_ufl(
    instance: Instance,
    method: Annotated[
        str, choice("On metric costs: 1.61x, 1.52x, LMP 2x or 1.861x.", "jms", "myz", "lmp", "mmsv")
    ] = "jms",
    soft_capacities: Annotated[
        bool, typer.Option("--soft-capacities", help="Open as many copies of a site as its load needs.")
    ] = False,
    eps: WholeEps = 0.0,
    **shared: Given,
) -> None:
    """Locate facilities by the JMS greedy algorithm.

    \b
    Example:
      fastlp greedy-ufl examples/warehouses.yaml --soft-capacities
    """
    solve_file("greedy-ufl", instance, shared, eps=eps, method=method, soft_capacities=soft_capacities)


@takes(PUBLISHED, LOCATION_INPUT, READING, RUNNING)
def primal_dual_ufl(
    instance: Instance,
    method: Annotated[str, choice("Jain and Vazirani's algorithm.", "jv")] = "jv",
    eps: WholeEps = 0.0,
    **shared: Given,
) -> None:
    """Locate facilities by the primal-dual algorithm.

    \b
    Example:
      fastlp primal-dual-ufl examples/depots.cap
    """
    solve_file("primal-dual-ufl", instance, shared, eps=eps, method=method)


@takes(PROVING, LOCATION_INPUT, READING, RUNNING)
def ufl(
    instance: Instance,
    method: Annotated[str, choice("Swap search guided by prices.", "auto")] = "auto",
    eps: WholeEps = 0.0,
    **shared: Given,
) -> None:
    """Find the best sites to open, with a bound.

    \b
    Example:
      fastlp ufl examples/towns.csv --open-cost 40000 -o plan.csv
    """
    solve_file("ufl", instance, shared, eps=eps, method=method)


@takes(LIMIT, PROVING, STUDY, LOCATION_INPUT, READING, RUNNING)
def k_median(
    instance: Instance,
    fractional: Annotated[bool, typer.Option("--fractional", help="Solve the LP.")] = False,
    method: Annotated[
        str,
        choice(
            "The last two are for the LP.",
            "auto",
            "jms",
            "young-greedy",
            "young-rounding",
            "young-lagrangian",
            "young-sampling",
        ),
    ] = "auto",
    eps: Annotated[float | None, typer.Option(min=0, help="The gap to prove: 0, or 0.01 for the LP.")] = None,
    **shared: Given,
) -> None:
    """Choose at most k sites, with a bound.

    \b
    Example:
      fastlp k-median examples/towns.csv -k 3
    """
    solve_file("k-median", instance, shared, fractional=fractional, method=method, eps=eps)
