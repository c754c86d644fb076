"""factor-lp."""

from typing import Annotated

import typer

from fastlp.commands.options import RUNNING, Given, choice, takes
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
    table: Annotated[bool, typer.Option("--table", help="List the paper's Table 1 up to k.")] = False,
    program: Annotated[str, choice("Whose greedy algorithm: set-cover is program (11).", "ufl", "set-cover")] = "ufl",
    tight_instance: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write an instance on which greedy is that bad.")
    ] = None,
    **shared: Given,
) -> None:
    """Solve the LP that reveals a greedy method's worst case.

    \b
    Example:
      fastlp factor-lp -k 10 --tight-instance tight.json
    """
    import fastlp
    from fastlp.io import writing
    from fastlp.io.text import atomic

    settings = {"k": k, "gamma_f": gamma_f, "tradeoff": tradeoff, "table": table, "program": program}
    run = Run("factor-lp", None, shared | settings)
    if tight_instance is not None:
        name = writing.format_for(tight_instance, None, "to")
        atomic.require_writable(tight_instance)
        fastlp.write(fastlp.tight_instance(k, gamma_f, program=program, **run.controls()), tight_instance, name)
    run.to_the_end()
