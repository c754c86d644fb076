"""The shapes of JSON and YAML input. The readers take their keys from here, and so do the JSON Schemas."""

from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Literal

Id = str | int
Amounts = dict[str, float]


@dataclass
class Constraint:
    """A row; `equals` sets both sides."""

    terms: Amounts
    name: Id | None = None
    min: float | None = None
    max: float | None = None
    equals: float | None = None


@dataclass
class LinearProgram:
    """A positive LP. `variables` fixes the order of the columns, and `integer` marks some as whole."""

    constraints: list[Constraint]
    sense: Literal["min", "max", "feasible", "load"] = "min"
    objective: Amounts = field(default_factory=dict)
    constant: float = 0
    upper: Amounts = field(default_factory=dict)
    lower: Amounts = field(default_factory=dict)
    variables: list[Id] = field(default_factory=list)
    integer: list[Id] = field(default_factory=list)


@dataclass
class Facility:
    id: Id
    cost: float | None = None
    capacity: float | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass
class Client:
    """It pays weight x cost, by `costs` or by its distance. A facility left out of `costs` is forbidden."""

    id: Id | None = None
    weight: float = 1
    demand: float | Amounts | None = None
    costs: dict[str, float | None] | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass
class Location:
    """Facility location or k-median. `units` are those of the costs, or of x and y."""

    facilities: list[Facility]
    clients: list[Client]
    k: int | None = None
    units: Literal["km", "mi", "m", "ft", "s", "min", "h"] | None = None


@dataclass
class Job:
    times: Amounts
    id: Id | None = None


@dataclass
class Schedule:
    """Jobs on unrelated machines with start-up costs."""

    machines: list[Facility]
    jobs: list[Job]
    makespan: float | None = None


@dataclass
class NamedSet:
    elements: list[Id]
    name: Id | None = None
    id: Id | None = None
    cost: float = 1


@dataclass
class Sets:
    """Set cover. Without `elements`, every element of any set must be covered."""

    sets: list[NamedSet] | dict[str, list[Id]]
    costs: Amounts = field(default_factory=dict)
    elements: list[Id] | None = None


@dataclass
class Graph:
    """An undirected graph; a vertex left out of `weights` weighs 1."""

    edges: list[tuple[Id, Id]]
    vertices: list[Id] = field(default_factory=list)
    weights: Amounts = field(default_factory=dict)


@dataclass
class PackingHeader:
    """The first line of an online-ompc stream; each later line is a Constraint with a `min`."""

    packing: list[Constraint]


@dataclass
class FacilityHeader:
    """The first line of an online-ccfl stream; each later line is a Client, or a Job after `machines`."""

    facilities: list[Facility] | None = None
    machines: list[Facility] | None = None
    makespan: float | None = None


DOCUMENTS: dict[str, type] = {
    "lp": LinearProgram,
    "location": Location,
    "schedule": Schedule,
    "sets": Sets,
    "graph": Graph,
    "ompc-header": PackingHeader,
    "ccfl-header": FacilityHeader,
}
REMARKS = ("$schema", "title", "description")


@cache
def keys(shape: type) -> dict[str, bool]:
    """{key: whether it is required}. A whole document may also carry remarks."""
    known = {item.name: item.default is MISSING and item.default_factory is MISSING for item in fields(shape)}
    return known | dict.fromkeys(REMARKS if shape in DOCUMENTS.values() else (), False)
