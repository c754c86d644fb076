"""Problems as JSON, YAML and JSON Lines."""

import json
import math
from collections.abc import Iterator

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.names import Names
from fastlp.problems.costs import Costs
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Facilities, FacilityStream, PackingStream
from fastlp.problems.sparse import Sparse

Document = dict[str, object]


def _row(matrix: Sparse, row: int, names: Names) -> dict[str, float]:
    columns, values = matrix.row(row)
    return dict(zip(names.take(columns), values.tolist(), strict=True))


def _by_name(names: Names, values: Floats, default: float) -> dict[str, float]:
    return {name: value for name, value in zip(names, values.tolist(), strict=True) if value != default}


def _constraints(lp: PositiveLP) -> list[Document]:
    rows = []
    for row, (name, low, high) in enumerate(zip(lp.rows, lp.demand.tolist(), lp.capacity.tolist(), strict=True)):
        sides: Document = ({"min": low} if low or high == math.inf else {}) | ({"max": high} if high < math.inf else {})
        rows.append({"name": name, "terms": _row(lp.matrix, row, lp.columns)} | sides)
    return rows


def lp_document(lp: PositiveLP) -> Document:
    sign = -1.0 if lp.negated else 1.0
    document: Document = {
        "sense": {"min": "max", "max": "min"}[lp.goal] if lp.negated else lp.goal,
        "variables": list(lp.columns),
        "objective": _by_name(lp.columns, sign * lp.cost, 0),
        "constant": sign * lp.constant,
        "constraints": _constraints(lp),
        "upper": _by_name(lp.columns, lp.upper, math.inf),
        "integer": [] if lp.integer is None else lp.columns.take(np.flatnonzero(lp.integer)),
    }
    return {key: value for key, value in document.items() if value or key == "constraints"}


def _records(names: Names, columns: dict[str, Floats | None]) -> list[Document]:
    lists = {key: values.tolist() for key, values in columns.items() if values is not None}
    return [
        {"id": name} | {key: values[at] for key, values in lists.items() if values[at] != math.inf}
        for at, name in enumerate(names)
    ]


def location_document(location: Location, costs: Costs) -> Document:
    sites: dict[str, Floats | None] = {"cost": location.opening_cost, "capacity": location.capacity}
    clients = {"weight": location.weights if np.any(location.weights != 1) else None, "demand": location.demand}
    if (points := costs.points) is not None:
        axes = ("lon", "lat") if points.space == "sphere" else ("x", "y")
        sites |= dict(zip(axes, points.sites.T, strict=True))
        clients |= dict(zip(axes, points.clients.T, strict=True))
    records = _records(location.clients, clients)
    if (table := costs.listed) is not None:
        for at, client in enumerate(records):
            client["costs"] = _row(table, at, location.sites)
    document: Document = {"facilities": _records(location.sites, sites), "clients": records}
    if location.distance_units is not None and (points is None or points.space != "sphere"):
        document["units"] = location.distance_units
    return document | ({"k": location.k} if location.k else {})


def graph_document(graph: Graph) -> Document:
    edges = list(map(list, zip(graph.vertices.take(graph.tails), graph.vertices.take(graph.heads), strict=True)))
    return {"vertices": list(graph.vertices), "weights": _by_name(graph.vertices, graph.weights, 1), "edges": edges}


def _facility_header(facilities: Facilities) -> Document:
    return {"facilities": _records(facilities.names, {"cost": facilities.cost, "capacity": facilities.capacity})}


def stream_records(stream: PackingStream | FacilityStream) -> Iterator[Document]:
    if isinstance(stream, PackingStream):
        yield {"packing": _constraints(stream.packing)}
        yield from ({"name": row.name, "terms": row.terms, "min": row.minimum} for row in stream.arrivals)
    else:
        yield _facility_header(stream.facilities)
        for client in stream.arrivals:
            yield {"id": client.name, "demand": client.demand, "costs": client.costs}


def json_line(record: object) -> str:
    return json.dumps(record, ensure_ascii=False) + "\n"


def json_text(document: Document) -> Iterator[str]:
    """One line for each key, and for each record of a list."""
    for at, (key, value) in enumerate(document.items()):
        yield f'{"," if at else "{"}\n  "{key}": '
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield "[\n    " + ",\n    ".join(json_line(item)[:-1] for item in value) + "\n  ]"
        else:
            yield json_line(value)[:-1]
    yield "\n}\n"


def yaml_text(document: Document) -> Iterator[str]:
    import yaml

    class Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
        def ignore_aliases(self, data: object) -> bool:
            return True

    yield yaml.dump(document, Dumper=Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
