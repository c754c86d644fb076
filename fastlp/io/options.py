"""The options that say how a file becomes a problem."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeGuard

from fastlp.core.errors import UsageError, option
from fastlp.core.settings import Option, options_of, require_choices, setting
from fastlp.io.text.source import Source
from fastlp.problems.units import DISTANCE_UNITS

FilePath = str | os.PathLike[str]
MODEL_LAYOUTS = ("pairs", "things-down", "things-across", "lists")
LAYOUTS = ("long", "wide", "wide-transposed", "triangular", "points", *MODEL_LAYOUTS)
_NEEDS = {"packing_rhs": "packing", "nodes": "network", "network_cost": "network", "max_snap": "nodes"}
_NEEDS |= {"group_sheet": "groups", "plant_sheet": "plants", "inbound_sheet": "inbound"}


class Frame(Protocol):
    """A data frame of any library."""

    @property
    def columns(self) -> object: ...


TableLike = FilePath | Frame | Source


def is_path(held: object) -> TypeGuard[FilePath]:
    return isinstance(held, str | os.PathLike)


def _file(help: str, *groups: str, accepts: str = "FilePath | None", more: str = "") -> Any:
    return setting(None, help, metavar="FILE", groups=groups, accepts=accepts, more=more)


def _for_any(help: str, **described: Any) -> Any:
    return setting(None, help, groups=("any",), **described)


def _for_tables(help: str, **described: Any) -> Any:
    return setting(None, help, groups=("location",), **described)


def _for_any_table(help: str, **described: Any) -> Any:
    return setting(None, help, groups=("location", "lp", "sets"), **described)


_TABLE = "TableLike | None"
_ROLES = "str | Mapping[str, object] | None"
_NAME_OR_NUMBER = "str | int | None"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = _for_any("The input's format, if it is not recognised.", metavar="NAME", bearing="answer")
    encoding: str | None = _for_any(
        "The text's encoding, where the guess is wrong.",
        metavar="NAME",
        bearing="answer",
        more="It holds for side files too.",
    )
    decimal: str | None = _for_any("A table's decimal mark, where it is in doubt.", choices=("point", "comma"))
    sheet: str | None = _for_any(
        "A workbook's sheet, by name or number.",
        metavar="NAME",
        accepts=_NAME_OR_NUMBER,
        more="Or a GeoPackage's layer. It is needed if several hold a table, unless they make one study.",
    )
    ignore: str | None = _for_any(
        "Set these roles or columns aside, as in capacity,k,status.",
        metavar="ROLES",
        accepts="Iterable[str] | None",
        more="It holds for the columns, or a matrix's rows, of every table, and the result records it. It takes a "
        "header or a role: `weight`, `demand`, `population`, `open_cost`, `capacity`, `status`, `z`, `k`, "
        "`budget`, `max_distance`, `groups`, `plants`, and the other roles of a network study.",
    )

    sense: str | None = setting(
        None,
        "Read a bare matrix as Ax >= 1 (cover) or Ax <= 1 (pack).",
        choices=("cover", "pack"),
        groups=("lp",),
        more="A cover minimises sum(x), and a packing maximises it. `--cost` and `--rhs` replace the ones.",
    )
    cost: FilePath | None = _file("A cost for each column.", "lp", "cover", "sets")
    rhs: FilePath | None = _file("A right-hand side for each row.", "lp", "cover")
    packing: FilePath | None = _file(
        "A MatrixMarket file of packing rows to add.",
        "lp",
        "packing",
        more="They are Px <= 1 unless `--packing-rhs` is given, and are named P1, P2 and so on.",
    )
    packing_rhs: FilePath | None = _file("The right-hand sides of the added packing rows.", "lp", "packing")
    graph_problem: str | None = setting(
        None,
        "Build a graph's LP: matching, vertex-cover, dominating-set or densest-subgraph.",
        metavar="NAME",
        groups=("lp", "cover"),
    )
    fallback: str | None = setting(
        None, "Hand a model that is not positive to this solver.", choices=("highs",), groups=("lp",), bearing="answer"
    )

    weights: TableLike | None = _file(
        "A weight for each client or vertex, joined by id.",
        "lp",
        "graph",
        "location",
        accepts="object",
        more="A client that the table lacks is refused.",
    )
    sites: TableLike | None = _file(
        "A table of the candidate sites.",
        "location",
        accepts=_TABLE,
        more="It has their costs and capacities, and either their own points or a subset of a cost table's sites. "
        "Without it, every point is a candidate.",
    )
    groups: TableLike | None = _file(
        "How many sites may open: a table of group, min and max.", "location", accepts=_TABLE
    )
    plants: TableLike | None = _file(
        "A table of the plants that supply the sites.",
        "location",
        accepts=_TABLE,
        more="They may have `capacity`, `open_cost` and `unit_cost`.",
    )
    inbound: TableLike | None = _file(
        "Freight for one unit: a table of plant, site and cost.",
        "location",
        accepts=_TABLE,
        more="A pair that it leaves out has no lane. Without `--plants`, its plants are free and unlimited. A lane's "
        "capacity, minimum or fixed cost is refused until `--ignore lane_limits`.",
    )
    network: TableLike | None = _file(
        "Measure along these roads: a table of from, to, length and oneway.", "location", accepts=_TABLE
    )
    nodes: TableLike | None = _file(
        "The coordinates of the roads' nodes, to which points are snapped.", "location", accepts=_TABLE
    )
    columns: str | None = _for_any_table(
        "A table's columns, as in site=A,client=B,cost=C or id=A+B,lat=C,lon=D or set=A,element=B.",
        metavar="ROLES",
        accepts=_ROLES,
        more="A column goes by its header or its number. One that is missing, or has no use, is refused. "
        "`id=City+State` makes ids such as `Rome, GA`, as `client` and `site` do too. `coordinates=A+B+C` takes "
        "any number of coordinates, with straight-line distances; given a WKT column, it takes the points as a "
        "plane.",
    )
    site_columns: str | None = _for_tables(
        "The columns of the table of sites.",
        metavar="ROLES",
        accepts=_ROLES,
        more="They are written as for `--columns`, which gives those that it leaves out.",
    )
    layout: str | None = _for_any_table("How to read a table.", choices=LAYOUTS)
    units: str | None = _for_tables(
        "The unit of distance; km by default on the globe.",
        choices=DISTANCE_UNITS,
        more="It may be one of time. Distances whose unit is known are converted to it, and others are taken to be in "
        "it.",
    )
    circuity: float | None = _for_tables(
        "Multiply straight-line distances by this.",
        metavar="X",
        more="1.2 often stands for roads. Maximum distances apply to the result.",
    )
    currency: str | None = _for_tables(
        "What money is labelled with.", metavar="NAME", bearing="answer", more="It converts nothing."
    )
    costs: str | None = _for_tables(
        "Whether a cost is for one unit of demand, or for all of it.", choices=("per-unit", "total")
    )
    directed: bool | None = _for_tables("Each pair or road holds only the way that it is listed.")
    symmetric: bool | None = _for_tables("Each pair or road holds both ways.")
    network_cost: str | None = _for_tables(
        "The column of the roads that is summed.", metavar="COLUMN", accepts=_NAME_OR_NUMBER
    )
    max_snap: float | None = _for_tables(
        "How far a point may lie from its node; in km on the globe.",
        metavar="X",
        least=0,
        more="By default, the length of the longest road.",
    )
    spellings: str | None = _for_any_table(
        "Whether ids such as Bern and bern are two or one.",
        choices=("apart", "merge"),
        more="That is for ids of pairs or nodes that differ only in case, spacing, Unicode form or a final stop. A "
        "header such as `client (exact)` says two.",
    )
    site_sheet: str | None = _for_tables("The worksheet of the sites.", metavar="NAME", accepts=_NAME_OR_NUMBER)
    weight_sheet: str | None = _for_tables("The worksheet of the weights.", metavar="NAME", accepts=_NAME_OR_NUMBER)
    group_sheet: str | None = _for_tables("The worksheet of the groups.", metavar="NAME", accepts=_NAME_OR_NUMBER)
    plant_sheet: str | None = _for_tables("The worksheet of the plants.", metavar="NAME", accepts=_NAME_OR_NUMBER)
    inbound_sheet: str | None = _for_tables("The worksheet of the freight.", metavar="NAME", accepts=_NAME_OR_NUMBER)
    round_distances: str | None = _for_tables(
        "Rounding of distances between coordinates.",
        choices=("floor", "nearest", "none"),
        more="TSPLIB files default to their own rule; published k-median values mostly use `floor`.",
    )
    missing_weight: float | None = _for_tables("The weight of a client whose cell is empty.", metavar="X", least=0)

    def __post_init__(self) -> None:
        require_choices(self)
        for name, needed in _NEEDS.items():
            if getattr(self, name) is not None and getattr(self, needed) is None:
                raise UsageError(f"{option(name)} needs {option(needed)}")
        if self.directed and self.symmetric:
            raise UsageError(f"give {option('directed')} or {option('symmetric')}, not both")
        if self.max_snap is not None and not self.max_snap >= 0:
            raise UsageError(f"{option('max_snap')} must be 0 or more")
        if self.circuity is not None and not 1 <= self.circuity <= 1000:
            raise UsageError(f"{option('circuity')} is a factor from 1 up, such as 1.2; not {self.circuity}")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, ValueError):
                cause = f"{option('encoding')} takes a name such as windows-1250 or shift_jis, not '{self.encoding}'"
                raise UsageError(cause) from None

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(filter(None, map(str.strip, (self.ignore or "").split(","))))

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> "ReadOptions":
        """Those of a command's options that concern reading. Roles may come as a mapping, as Python gives them."""
        given = {name: options[name] for name in READ_OPTIONS if options.get(name) is not None}
        for name in given.keys() & {"columns", "site_columns"}:
            given[name] = _roles_as_text(given[name])
        for name in given.keys() & {"network_cost", *(name for name in READ_OPTIONS if name.endswith("sheet"))}:
            given[name] = str(given[name])
        if not isinstance(given.get("ignore", ""), str):
            given["ignore"] = ",".join(map(str, given["ignore"]))
        for name in given.keys() & {"directed", "symmetric", "ignore"}:
            given[name] = given[name] or None
        return cls(**given)

    def given(self) -> dict[str, object]:
        return {name: value for name in READ_OPTIONS if (value := getattr(self, name)) is not None}

    def recorded(self) -> dict[str, object]:
        """What was set, as a result keeps it. A table in memory has no name to keep."""
        given = self.given()
        files = {name: os.fspath(value) for name, value in given.items() if name in DATA_FILES and is_path(value)}
        return {
            name: files.get(name, value) for name, value in given.items() if name in files or name not in DATA_FILES
        }


def _roles_as_text(roles: str | Mapping[str, object]) -> str:
    if isinstance(roles, str):
        return roles
    return ",".join(
        f"{role}={'+'.join(map(str, names)) if isinstance(names, list | tuple) else names}"
        for role, names in roles.items()
    )


def reading_options(*groups: str) -> dict[str, Option]:
    """The options of those groups, by name."""
    return {name: declared for name, declared in READ_OPTIONS.items() if set(groups).intersection(declared.groups)}


READ_OPTIONS = options_of(ReadOptions)
DATA_FILES = tuple(name for name, declared in READ_OPTIONS.items() if declared.metavar == "FILE")
