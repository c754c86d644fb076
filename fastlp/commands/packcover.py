"""pack-cover."""

from typing import Annotated

import typer

from fastlp.commands.options import (
    INNER_EPS,
    LP_INPUT,
    PROVING,
    PUBLISHED,
    READING,
    RUNNING,
    WHOLE,
    Given,
    Instance,
    choice,
    takes,
)
from fastlp.commands.running import solve_file


@takes(WHOLE, PROVING, PUBLISHED, INNER_EPS, LP_INPUT, READING, RUNNING)
def pack_cover(
    context: typer.Context,
    instance: Instance,
    eps: Annotated[float, typer.Option(min=0, help="The gap to prove, as a fraction; 0 in whole numbers.")] = 0.01,
    method: Annotated[
        str, choice("The fast engine, or Young's algorithms.", "auto", "young", "young-parallel")
    ] = "auto",
    relax: Annotated[bool, typer.Option("--relax", help="Set the integer markers aside, and solve the LP.")] = False,
    minimize_load: Annotated[
        bool, typer.Option("--minimize-load", help="Find the least load on the packing rows.")
    ] = False,
    allow_overload: Annotated[
        bool, typer.Option("--allow-overload", help="Let a mixed LP's packing rows be exceeded by 1 + eps.")
    ] = False,
    vertex: Annotated[bool, typer.Option("--vertex", help="Find an optimal basic solution.")] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="A vertex, with shadow prices, reduced costs, slacks and ranges.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve a folder of column blocks on this Dask cluster.")
    ] = None,
    checkpoint: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Where a cluster solve keeps its progress, and resumes from."),
    ] = None,
    **shared: Given,
) -> None:
    """Solve a covering, packing or mixed LP.

    \b
    Examples:
      fastlp pack-cover examples/diet.yaml --eps 0.001 -o result.json
      fastlp pack-cover examples/diet.yaml --whole
    """
    source = context.get_parameter_source("eps")
    solve_file(
        "pack-cover",
        instance,
        shared,
        eps=eps if source is not None and source.name != "DEFAULT" else None,
        method=method,
        relax=relax,
        minimize_load=minimize_load,
        allow_overload=allow_overload,
        vertex=vertex,
        sensitivity=sensitivity,
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
