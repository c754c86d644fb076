"""Problems from JSON and YAML."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from msgspec import MsgspecError

from fastlp.core.arrays import Flags, Floats
from fastlp.core.errors import suggestion
from fastlp.core.names import Names, made_distinct
from fastlp.io.documents import schema
from fastlp.io.documents.tree import Node, json_tree, parsed
from fastlp.io.text.source import Source
from fastlp.problems.checks import fault
from fastlp.problems.costs import Costs, CostTable
from fastlp.problems.general import GeneralLP, as_positive, settled
from fastlp.problems.geometry import Geometry
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import Goal, PositiveLP, bare_lp
from fastlp.problems.online import Client, Facilities, FacilityStream
from fastlp.problems.sparse import Sparse
from fastlp.problems.tidying import misspellings
from fastlp.problems.units import DISTANCE_UNITS, unit_called
from fastlp.reformulate.assemble import assemble

# From this many bytes on, a location file is worth the reader that works in bulk.
_LARGE = 100_000
_SENSES: dict[str, Goal] = {"feasible": "feasible", "load": "load"}
_SENSES |= dict.fromkeys(("min", "minimize", "minimise"), "min")
_SENSES |= dict.fromkeys(("max", "maximize", "maximise"), "max")


def read(source: Source, *, yaml: bool) -> Instance:
    readers: dict[type, Callable[[Node], Instance]] = {
        schema.LinearProgram: _lp,
        schema.Location: _location,
        schema.Schedule: _schedule,
        schema.Sets: _sets,
        schema.Graph: _graph,
    }
    if not yaml and len(source.data) > _LARGE and (location := _large_location(source)) is not None:
        return location
    with parsed(source, yaml=yaml) as root:
        if {"status", "problem"} <= root.mapping().keys():
            raise root.error("this is a result, not an instance")
        if "packing" in root:
            raise root.error("this is the header of a stream; it must stand on one line, with the arrivals below it")
        shape = max(readers, key=lambda shape: len(schema.keys(shape).keys() & root.mapping().keys()))
        if not schema.keys(shape).keys() & root.mapping().keys():
            root.record({key: False for shape in readers for key in schema.keys(shape)})
        return readers[shape](root.record(schema.keys(shape)))


def _large_location(source: Source) -> Location | None:
    """None unless the file is a flawless table of costs. The slower reader then takes it, and can explain faults."""
    from fastlp.io.documents import bulk

    try:
        found = bulk.CostDocument(source.data)
        site_nodes = Node(json_tree(found.facilities))
        return found.location(facilities(site_nodes), priced="cost" in site_nodes.items()[0])
    except (ValueError, TypeError, LookupError, RecursionError, MsgspecError):
        return None


def amount(node: Node, default: float | None = None, *, infinite: bool = False) -> float:
    value = node.number(default, infinite=infinite)
    if problem := fault(value, infinite=infinite):
        raise node.error(f"the number {problem}")
    return value


def _amounts(node: Node, *, absent: bool = False) -> dict[str, float]:
    numbers = node.numbers(absent=absent)
    if numbers and min(numbers.values()) < 0:
        amount(node[min(numbers, key=numbers.__getitem__)])
    return numbers


def _distinct_names(nodes: list[Node], key: str, kind: str) -> Names:
    seen: dict[str, None] = {}
    for node in nodes:
        if key in node:
            if node[key].text() in seen:
                raise node[key].error(f"the {kind} '{node[key].text()}' is used twice")
            seen[node[key].text()] = None
    if not seen:
        return Names(len(nodes))
    # A position that stands in for a missing name gives way to the user's names.
    defaults = iter(
        made_distinct([*seen, *(str(at) for at, node in enumerate(nodes, 1) if key not in node)])[len(seen) :]
    )
    return Names(len(nodes), [node[key].text() if key in node else next(defaults) for node in nodes])


def _known(node: Node, used: Iterable[str], known: Mapping[str, int], kind: str) -> None:
    for name in used:
        if name not in known:
            raise node[name].error(f"there is no {kind} '{name}'{suggestion(name, known)}")


def _matrix(rows: list[dict[str, float]], positions: Mapping[str, int]) -> Sparse:
    owners = np.repeat(np.arange(len(rows)), np.array([len(row) for row in rows], dtype=np.int64))
    columns = np.array([positions[name] for row in rows for name in row], dtype=np.int32)
    return assemble(
        owners,
        columns,
        np.array([value for row in rows for value in row.values()], dtype=float),
        (len(rows), len(positions)),
    )


def _by_position(values: Mapping[str, float], positions: Mapping[str, int], default: float) -> Floats:
    return np.array([values.get(name, default) for name in positions], dtype=float)


def _marked(listed: Node, positions: Mapping[str, int]) -> Flags:
    marked = np.zeros(len(positions), dtype=bool)
    for item in listed.items():
        if item.text() not in positions:
            raise item.error(f"there is no variable '{item.text()}'{suggestion(item.text(), positions)}")
        marked[positions[item.text()]] = True
    return marked


def _sides(row: Node) -> tuple[float, float]:
    if ("equals" in row) == ("min" in row or "max" in row):
        raise row.error("a row needs min, max or both; or else equals")
    if "equals" in row:
        return row["equals"].number(), row["equals"].number()
    return row["min"].number(-math.inf, infinite=True), row["max"].number(math.inf, infinite=True)


def linear_program(root: Node, rows_key: str) -> PositiveLP:
    rows = [row.record(schema.keys(schema.Constraint)) for row in root[rows_key].items()]
    terms, objective = [row["terms"].numbers() for row in rows], root["objective"].numbers()
    for row, found in zip(rows, terms, strict=True):
        if found and min(found.values()) < 0 < max(found.values()):
            name = next(name for name, value in found.items() if value < 0)
            place = f"row '{row['name'].text(str(int(row.path[-1]) + 1))}', column '{name}'"
            raise row["terms"][name].error(f"not a positive LP: the entry in {place} is negative ({found[name]:g})")
    declared = [item.text() for item in root["variables"].items()] if "variables" in root else []
    positions = {
        name: at
        for at, name in enumerate(dict.fromkeys([*declared, *objective, *(name for row in terms for name in row)]))
    }
    upper, lower = _amounts(root["upper"], absent=True), root["lower"].numbers()
    _known(root["upper"], upper, positions, "variable")
    _known(root["lower"], lower, positions, "variable")
    sides = np.array([_sides(row) for row in rows]).reshape(-1, 2)
    general = GeneralLP(
        matrix=_matrix(terms, positions),
        row_min=sides[:, 0],
        row_max=sides[:, 1],
        cost=_by_position(objective, positions, 0.0),
        lower=_by_position(lower, positions, 0.0),
        upper=_by_position(upper, positions, math.inf),
        maximize=_SENSES.get(root["sense"].text("min").strip().lower()) == "max",
        rows=_distinct_names(rows, "name", "row name"),
        columns=Names(len(positions), list(positions)),
        constant=root["constant"].number(0.0),
        integer=_marked(root["integer"], positions) if "integer" in root else None,
    )
    return as_positive(replace(general, notes=tuple(misspellings(general))))


def _lp(root: Node) -> PositiveLP:
    sense = root["sense"].text("min").strip().lower()
    if sense not in _SENSES:
        raise root["sense"].error(f"the sense must be min, max, feasible or load, not '{sense}'")
    lp = linear_program(root, "constraints")
    return lp.with_goal(_SENSES[sense]) if sense in ("feasible", "load") else settled(lp)


def facilities(listed: Node, makespan: Node | None = None) -> Facilities:
    sites = [site.record(schema.keys(schema.Facility)) for site in listed.items()]
    priced = [site for site in sites if "cost" in site]
    if priced and len(priced) < len(sites):
        raise next(site for site in sites if "cost" not in site).error(
            "the key 'cost' is missing, which the others have"
        )
    room = math.inf if makespan is None else amount(makespan, math.inf, infinite=True)
    return Facilities(
        _distinct_names(sites, "id", "id"),
        np.array([amount(site["cost"], 0.0) for site in sites]),
        np.array([amount(site["capacity"], room, infinite=True) for site in sites]),
    )


def client(node: Node, default_name: str) -> Client:
    """One arrival of online-ccfl: a client, or a job with its times."""
    if "times" in node.mapping():
        node.record(schema.keys(schema.Job))
        return Client(node["id"].text(default_name), {}, node["times"].numbers(absent=True))
    node.record(schema.keys(schema.Client))
    costs, weight = node["costs"].numbers(absent=True), amount(node["weight"], 1.0) if "weight" in node else 1.0
    demand = (
        node["demand"].numbers(absent=True) if isinstance(node["demand"].value, dict) else node["demand"].number(weight)
    )
    return Client(
        node["id"].text(default_name),
        costs if weight == 1 else {site: weight * cost for site, cost in costs.items()},
        demand,
    )


def _stream(sites: Facilities, nodes: list[Node]) -> FacilityStream:
    for node in nodes:
        for key in ("costs", "times", "demand"):
            if isinstance(node.mapping().get(key), dict):
                _known(node[key], _amounts(node[key], absent=True), sites.names.positions, "facility")
    return FacilityStream(sites, [client(node, str(at)) for at, node in enumerate(nodes, 1)])


def _schedule(root: Node) -> FacilityStream:
    return _stream(facilities(root["machines"], root["makespan"]), root["jobs"].items())


def _location(root: Node) -> Location | FacilityStream:
    sites, site_nodes = facilities(root["facilities"]), root["facilities"].items()
    clients = [node.record(schema.keys(schema.Client)) for node in root["clients"].items()]
    if any(isinstance(node["demand"].value, dict) for node in clients):
        return _stream(sites, clients)
    weights = np.array([amount(node["weight"], 1.0) for node in clients])
    demand = np.array([amount(node["demand"], weight) for node, weight in zip(clients, weights.tolist(), strict=True)])
    location = Location(
        clients=_distinct_names(clients, "id", "id"),
        sites=sites.names,
        costs=_costs(clients, site_nodes, sites.names),
        weights=weights,
        demand=demand if any("demand" in node for node in clients) else None,
        opening_cost=sites.cost if "cost" in site_nodes[0] else None,
        capacity=sites.capacity if np.isfinite(sites.capacity).any() else None,
    )
    if "units" in root:
        location = replace(location, units=_units(root["units"], location))
    if "k" not in root:
        return location
    if not (root["k"].number().is_integer() and root["k"].number() >= 1):
        raise root["k"].error("k must be a whole number from 1 up")
    return replace(location, k=int(root["k"].number()))


def _units(node: Node, location: Location) -> str:
    if (units := unit_called(node.text())) is None:
        raise node.error(f"the units must be one of {', '.join(DISTANCE_UNITS)}")
    if location.distance_units not in (None, units):
        raise node.error("distances between latitudes and longitudes are in km")
    return units


def _costs(clients: list[Node], sites: list[Node], names: Names) -> Costs:
    if clients and not any("costs" in node for node in clients) and ("lat" in clients[0] or "x" in clients[0]):
        axes = ("lon", "lat") if "lat" in clients[0] else ("x", "y")
        points = [np.array([[node[axis].number() for axis in axes] for node in nodes]) for nodes in (clients, sites)]
        return Geometry(points[0], points[1], "sphere" if axes[0] == "lon" else "plane")
    rows = [_amounts(node["costs"], absent=True) for node in clients]
    for node, row in zip(clients, rows, strict=True):
        _known(node["costs"], row, names.positions, "facility")
    return CostTable.of(_matrix(rows, names.positions))


def _sets(root: Node) -> PositiveLP:
    listed = root["sets"]
    if isinstance(listed.value, dict):
        names, members = Names.of(listed.value), [listed[name] for name in listed.value]
        costs = dict[str, float]()
    else:
        sets = [item.record(schema.keys(schema.NamedSet)) for item in listed.items()]
        names = _distinct_names(sets, "id" if sets and "id" in sets[0] else "name", "name")
        members = [item["elements"] for item in sets]
        costs = {name: amount(item["cost"], 1.0) for name, item in zip(names, sets, strict=True)}
    _known(root["costs"], _amounts(root["costs"]), names.positions, "set")
    contents = [[item.text() for item in member.items()] for member in members]
    wanted = (
        [item.text() for item in root["elements"].items()]
        if "elements" in root
        else [name for part in contents for name in part]
    )
    rows: dict[str, dict[str, float]] = {element: {} for element in wanted}
    for name, part in zip(names, contents, strict=True):
        for element in part:
            rows.get(element, {})[name] = 1.0
    cost = _by_position(costs | _amounts(root["costs"]), names.positions, 1.0)
    lp = bare_lp(_matrix(list(rows.values()), names.positions), cost=cost, rows=Names.of(rows), columns=names)
    return replace(lp, named_sets=True)


def _graph(root: Node) -> Graph:
    ends = []
    for edge in root["edges"].items():
        if len(edge.items()) != 2:
            raise edge.error("an edge is a list of two vertices")
        ends += [end.text() for end in edge.items()]
    names = Names.of(
        dict.fromkeys([*([item.text() for item in root["vertices"].items()] if "vertices" in root else []), *ends])
    )
    weights, pairs = _amounts(root["weights"]), names.find(ends, "vertex")
    _known(root["weights"], weights, names.positions, "vertex")
    return Graph.of(pairs[::2], pairs[1::2], names, _by_position(weights, names.positions, 1.0))
