"""online-ompc and online-ccfl."""

from typing import Annotated

import typer

from fastlp.commands.options import (
    PACKING,
    PRICING,
    PUBLISHED,
    READING,
    RUNNING,
    TABLES,
    Given,
    Group,
    choice,
    option,
    takes,
)

Stream = Annotated[
    str,
    typer.Argument(
        metavar="[INSTANCE]", help="A stream or a whole instance; standard input by default.", show_default=False
    ),
]
Method = Annotated[str, choice("Guarded greedy, the paper's, or plain greedy.", "auto", "paper", "greedy")]
STREAMING: Group = {
    "stream": option(bool, "Write each decision as a JSON line before reading on.", "--stream", default=False),
    "strict": option(bool, "Stop at the first line that is refused.", "--strict", default=False),
    "journal": option(str | None, "Keep arrivals here, and resume from it after a crash.", metavar="FILE"),
}


@takes(STREAMING, PUBLISHED, PACKING, READING, RUNNING)
def online_ompc(
    instance: Stream = "-",
    method: Method = "auto",
    eps: Annotated[float, typer.Option(min=0, help="The accuracy of the bound in hindsight.")] = 0.01,
    **shared: Given,
) -> None:
    """Cover rows as they arrive, keeping the load low.

    \b
    Example:
      fastlp online-ompc examples/requests.jsonl --stream
    """
    from fastlp.commands.streaming import Session

    Session("online-ompc", instance, {**shared, "eps": eps}, {"method": method}).run()


@takes(STREAMING, PUBLISHED, TABLES, PRICING, READING, RUNNING)
def online_ccfl(
    instance: Stream = "-",
    method: Method = "auto",
    fractional: Annotated[
        bool, typer.Option("--fractional", help="The paper's algorithm, before its rounding.")
    ] = False,
    objective: Annotated[str, choice("Total adds the makespan, and drops capacities.", "cost", "total")] = "cost",
    makespan: Annotated[float | None, typer.Option(metavar="L", help="The capacity of every machine.")] = None,
    optimal_cost: Annotated[
        float | None, typer.Option(metavar="X", help="The offline optimum, if it is known.")
    ] = None,
    clients: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The number of arrivals, if it is known.")
    ] = None,
    eps: Annotated[float, typer.Option(min=0, help="End the search for the bound once this gap is proved.")] = 0.0,
    **shared: Given,
) -> None:
    """Open facilities as clients or jobs arrive.

    \b
    Example:
      fastlp online-ccfl examples/jobs.yaml --makespan 12 --stream
    """
    from fastlp.commands.streaming import Session

    settings = {"method": method, "fractional": fractional, "objective": objective, "makespan": makespan}
    Session(
        "online-ccfl",
        instance,
        {**shared, "eps": eps},
        settings | {"optimal_cost": optimal_cost, "clients": clients, "seed": shared["seed"]},
    ).run()
