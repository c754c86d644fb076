"""factor-lp."""

from typing import Annotated, Any

import typer

from fastlp.commands.options import RUNNING, takes
from fastlp.commands.running import Run


@takes(RUNNING)
def factor_lp(
    k: Annotated[int, typer.Option("-k", "--k", min=1, metavar="K", help="The number of cities.")],
    gamma_f: Annotated[
        float | None, typer.Option(metavar="X", help="Fix the factor on opening costs: program (9).")
    ] = None,
    tradeoff: Annotated[
        bool, typer.Option("--tradeoff", help="Tabulate the service factor against the opening factor.")
    ] = False,
    tight_instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write an instance on which greedy-ufl is that bad.")
    ] = None,
    **shared: Any,
) -> None:
    """Solve the LP that reveals greedy-ufl's worst case.

    \b
    Example:
      fastlp factor-lp -k 10 --tight-instance tight.json
    """
    import fastlp
    from fastlp.io import atomic, writing

    run = Run(None, shared)
    if tight_instance is not None:
        name = writing.format_for(tight_instance, None)
        atomic.require_writable(tight_instance)
        fastlp.write(fastlp.tight_instance(k, gamma_f, **run.controls()), tight_instance, name)
    run.solve(fastlp.factor_lp, k, gamma_f=gamma_f, tradeoff=tradeoff)
