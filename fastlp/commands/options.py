"""The options that commands share, declared once."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import typer

Command = TypeVar("Command", bound=Callable[..., None])
# A value as the parser hands it over; its type is that of whichever option it belongs to.
Given: TypeAlias = Any
# Each option's annotation and default, by name.
Group = dict[str, tuple[object, object]]

Instance = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="The input file, or - for standard input.", show_default=False)
]
LPEps = Annotated[float, typer.Option("--eps", min=0, help="The gap to prove, as a fraction.")]
WholeEps = Annotated[float, typer.Option("--eps", min=0, help="Stop once this gap is proved.")]


def option(
    kind: object, help: str, *flags: str, metavar: str | None = None, default: object = None, min: float | None = None
) -> tuple[object, object]:
    return Annotated[kind, typer.Option(*flags, help=help, metavar=metavar, show_default=False, min=min)], default


def choice(help: str, *values: str) -> object:
    return typer.Option(metavar="|".join(values), help=help, autocompletion=lambda: list(values))


def _file(help: str) -> tuple[object, object]:
    return option(str | None, help, metavar="FILE")


RUNNING: Group = {
    "time_limit": option(
        float | None, "Stop this long after start-up, with the best so far.", metavar="SECONDS", min=0
    ),
    "threads": option(int | None, "Threads to use; all cores by default.", metavar="N", min=1),
    "seed": option(int, "Seed for random choices; 0 by default.", metavar="N", default=0, min=0),
    "output": option(
        list[str] | None,
        "Write the result; may be repeated. By suffix: json, yaml, csv, sol, geojson, xlsx, html, png, svg, pdf.",
        "-o",
        "--output",
        metavar="FILE",
    ),
    "json": option(bool, "Print only the result, as JSON.", "--json", default=False),
    "quiet": option(bool, "Print no summary and no progress.", "--quiet", "-q", default=False),
}


class Running(NamedTuple):
    """The values of those options."""

    time_limit: float | None = None
    threads: int | None = None
    seed: int = 0
    output: Sequence[str] = ()
    json: bool = False
    quiet: bool = False

    @classmethod
    def among(cls, given: Mapping[str, Given]) -> "Running":
        return cls(**picked(given, RUNNING))


READING: Group = {
    "format": option(str | None, "The input's format, if it is not recognised.", metavar="NAME"),
    "decimal": option(str | None, "A table's decimal mark, where it is in doubt.", metavar="point|comma"),
    "sheet": option(str | None, "The worksheet of a workbook, by name or number.", metavar="NAME"),
    "encoding": option(str | None, "The encoding of text that is not UTF-8, where the guess is wrong.", metavar="NAME"),
    "ignore": option(str | None, "Set these roles or columns aside, as in capacity,k,status.", metavar="ROLES"),
}
COST: Group = {"cost": _file("A cost for each column."), "rhs": _file("A right-hand side for each row.")}
PACKING: Group = {
    "packing": _file("A MatrixMarket file of packing rows to add."),
    "packing_rhs": _file("Their right-hand sides."),
}
SENSE: Group = {
    "sense": option(str | None, "Read a bare matrix as Ax >= 1 (cover) or Ax <= 1 (pack).", metavar="cover|pack")
}
WEIGHTS: Group = {"weights": _file("A weight for each client or vertex, joined by id.")}
GRAPH: Group = WEIGHTS | {
    "graph_problem": option(
        str | None, "Build a graph's LP: matching, vertex-cover, dominating-set or densest-subgraph.", metavar="NAME"
    )
}
SITES: Group = {
    "sites": _file("A table of the candidate sites."),
    "network": _file("Measure along these roads: a table of from, to, length and oneway."),
    "nodes": _file("The coordinates of their nodes, to which points are snapped."),
}
TABLES: Group = (
    SITES
    | WEIGHTS
    | {
        "columns": option(
            str | None,
            "A table's columns, as in site=A,client=B,cost=C or id=A+B,lat=C,lon=D,weight=E.",
            metavar="ROLES",
        ),
        "site_columns": option(str | None, "The same for the table of --sites.", metavar="ROLES"),
        "layout": option(
            str | None, "How to read a table: long, wide, wide-transposed, triangular or points.", metavar="NAME"
        ),
        "units": option(str | None, "The unit of distance; km by default on the globe.", metavar="km|mi|m|ft|s|min|h"),
        "costs": option(
            str | None, "Whether a cost is for one unit of demand, or for all of it.", metavar="per-unit|total"
        ),
        "directed": option(bool | None, "Each pair or road holds only the way that it is listed.", "--directed"),
        "symmetric": option(bool | None, "Each pair or road holds both ways.", "--symmetric"),
        "network_cost": option(str | None, "The column of --network that is summed.", metavar="COLUMN"),
        "max_snap": option(
            float | None, "How far a point may lie from its node; in km on the globe.", metavar="X", min=0
        ),
        "spellings": option(str | None, "Whether ids such as Bern and bern are two or one.", metavar="apart|merge"),
        "site_sheet": option(str | None, "The worksheet of --sites.", metavar="NAME"),
        "weight_sheet": option(str | None, "The worksheet of --weights.", metavar="NAME"),
        "round_distances": option(
            str | None, "Rounding of distances between coordinates.", metavar="floor|nearest|none"
        ),
        "missing_weight": option(float | None, "The weight of a client whose cell is empty.", metavar="X", min=0),
    }
)
PRICING: Group = {
    "open_cost": option(float | None, "The opening cost of every site.", metavar="X"),
    "rate": option(float | None, "The cost of one unit of weight over one of distance.", metavar="X"),
    "max_distance": option(
        str | None,
        "No client may be further than this from its site, as in 80 or 50mi.",
        "--max-distance",
        "--radius",
        metavar="X",
    ),
    "forbid": option(list[str] | None, "Sites that may not open; repeat it, or use commas.", metavar="IDS"),
}
SITE_RULES: Group = PRICING | {
    "force_open": option(list[str] | None, "Sites that must open; repeat it, or use commas.", metavar="IDS")
}
LIMIT: Group = {
    "k": option(str | None, "At most this many sites; 5..12 sweeps a range.", "-k", "--k", metavar="K"),
    "budget": option(float | None, "The most that the open sites may cost, in place of -k.", metavar="B"),
}
COUNT: Group = {"k": LIMIT["k"]}
CAPACITIES: Group = {
    "capacity": option(float | None, "The capacity of every site.", metavar="X", min=0),
    "single_source": option(bool, "Serve each client from one site only.", "--single-source", default=False),
}
WHOLE: Group = {
    "whole": option(bool, "Whole numbers: for the variables marked so, or else for all.", "--whole", default=False)
}
PROVING: Group = {
    "prove": option(bool, "Branch until the gap is at most eps, or the time runs out.", "--prove", default=False),
    "start": option(str | None, "Begin from this earlier result, matched by name.", metavar="RESULT"),
}
PUBLISHED: Group = {
    "as_published": option(
        bool, "Run a named algorithm with none of our improvements.", "--as-published", default=False
    ),
    "trace": _file("Write a JSON line for each step of a named algorithm."),
}
INNER_EPS: Group = {"inner_eps": option(float | None, "Run Young's algorithm once, with this as its eps.", metavar="X")}
ROUND_FROM: Group = {"round_from": option(str | None, "Round this fractional answer of yours.", metavar="RESULT")}
TARGET: Group = {
    "target_distance": option(
        float | None, "The total distance d that Young's algorithm aims for; the LP's by default.", metavar="D", min=0
    )
}
STUDY: Group = PUBLISHED | INNER_EPS | ROUND_FROM | TARGET
FALLBACK: Group = {"fallback": option(str | None, "Hand a model that is not positive to this solver.", metavar="highs")}
LP_INPUT: Group = SENSE | COST | PACKING | GRAPH | FALLBACK
LOCATION_INPUT: Group = TABLES | SITE_RULES


def takes(*groups: Group) -> Callable[[Command], Command]:
    """Give a command these groups of options; it receives them in its **keywords."""

    def extend(command: Command) -> Command:
        own = [item for item in inspect.signature(command).parameters.values() if item.kind != item.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
            for name, (annotation, default) in {name: group[name] for group in groups for name in group}.items()
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {item.name: item.annotation for item in (*own, *added)}
        return command

    return extend


def picked(given: Mapping[str, Given], *groups: Group) -> dict[str, Given]:
    """The options of these groups that were set."""
    return {name: _typed(name, given[name]) for group in groups for name in group if given.get(name) is not None}


def _typed(name: str, value: Given) -> Given:
    """A k arrives as text, since it may be a range."""
    if name != "k" or not isinstance(value, str):
        return value
    from fastlp.pipeline.sweeps import single_count

    return single_count(value)
