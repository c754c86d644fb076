"""cflp, k-center and max-cover."""

from typing import Annotated

from fastlp.commands.options import (
    CAPACITIES,
    COUNT,
    LIMIT,
    LOCATION_INPUT,
    PROVING,
    READING,
    RUNNING,
    Given,
    Instance,
    WholeEps,
    choice,
    takes,
)
from fastlp.commands.running import solve_file

Method = Annotated[str, choice("Local search guided by prices, and a tree.", "auto")]


@takes(COUNT, CAPACITIES, PROVING, LOCATION_INPUT, READING, RUNNING)
def cflp(instance: Instance, method: Method = "auto", eps: WholeEps = 0.0, **shared: Given) -> None:
    """Find the best sites within their capacities.

    \b
    Examples:
      fastlp cflp examples/plants.csv
      fastlp cflp examples/towns.csv -k 4 --capacity 3000 --single-source
    """
    solve_file("cflp", instance, shared, eps=eps, method=method)


@takes(COUNT, PROVING, LOCATION_INPUT, READING, RUNNING)
def k_center(instance: Instance, method: Method = "auto", eps: WholeEps = 0.0, **shared: Given) -> None:
    """Choose k sites that make the worst trip shortest.

    \b
    Example:
      fastlp k-center examples/towns.csv -k 3
    """
    solve_file("k-center", instance, shared, eps=eps, method=method)


@takes(LIMIT, PROVING, LOCATION_INPUT, READING, RUNNING)
def max_cover(instance: Instance, method: Method = "auto", eps: WholeEps = 0.0, **shared: Given) -> None:
    """Choose k sites that reach the most weight.

    \b
    Example:
      fastlp max-cover examples/towns.csv -k 3 --radius 30
    """
    solve_file("max-cover", instance, shared, eps=eps, method=method)
