"""Write a problem in any format that can hold it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fastlp.errors import InputError, UsageError
from fastlp.io import (
    atomic,
    cplex,
    document_writers,
    graphs,
    location_tables,
    mps_writer,
    mtx_models,
    orlib_cover,
    orlib_location,
    registry,
)
from fastlp.io.assemble import assemble
from fastlp.io.source import FilePath, plain_suffix
from fastlp.limits import require_within
from fastlp.names import Names
from fastlp.problems import online
from fastlp.problems.cover import as_cover
from fastlp.problems.general import GeneralLP, as_general
from fastlp.problems.geometry import Geometry
from fastlp.problems.graph import Graph
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.sparse import Sparse

Writers = dict[str, Callable[[], Iterable[str]]]


def format_for(path: FilePath, name: str | None) -> str:
    chosen = registry.canonical(name) if name else registry.by_suffix(plain_suffix(str(path)))
    if chosen is None:
        raise UsageError(f"{path}: the suffix names no format; give --to with one of {', '.join(registry.READERS)}")
    return chosen


def write_problem(problem: Any, path: FilePath, name: str, *, whole: bool = False) -> None:
    """With `whole`, an MPS or LP file marks its variables as integer."""
    if isinstance(problem, Location):
        writers = _location_writers(problem, whole)
    elif isinstance(problem, Graph):
        writers = _graph_writers(problem, whole)
    elif isinstance(problem, PositiveLP):
        writers = _lp_writers(problem, whole)
    else:
        writers = _stream_writers(problem)
    if name not in writers:
        raise UsageError(f"this problem cannot be written as {name}; choose from {', '.join(writers)}")
    try:
        atomic.write(path, writers[name]())
    except InputError as error:
        raise InputError(error.cause, str(path)) from None


def _documents(build: Callable[[], dict[str, Any]]) -> Writers:
    return {"json": lambda: document_writers.json_text(build()), "yaml": lambda: document_writers.yaml_text(build())}


def _models(build: Callable[[], GeneralLP]) -> Writers:
    return {"mps": lambda: mps_writer.write(build()), "lp": lambda: cplex.write(build())}


def _json_lines(stream: online.PackingStream | online.FacilityStream) -> Iterable[str]:
    return map(document_writers.json_line, document_writers.stream_records(stream))


def _marked(lp: PositiveLP, whole: bool) -> GeneralLP:
    general = as_general(lp)
    return replace(general, integer=np.full(general.matrix.width, whole))


def _lp_writers(lp: PositiveLP, whole: bool) -> Writers:
    return (
        _documents(partial(document_writers.lp_document, lp))
        | _models(partial(_marked, lp, whole))
        | {
            "mtx": partial(mtx_models.write_lp, lp),
            "scp": partial(orlib_cover.write_scp, lp),
            "rail": partial(orlib_cover.write_rail, lp),
            "jsonl": lambda: _json_lines(online.packing_stream(lp)),
        }
    )


def _graph_writers(graph: Graph, whole: bool) -> Writers:
    return (
        _documents(partial(document_writers.graph_document, graph))
        | _models(lambda: _marked(as_cover(graph), whole))
        | {
            "mtx": partial(mtx_models.write_graph, graph),
            "dimacs": partial(graphs.write_dimacs, graph),
            "pace": partial(graphs.write_dimacs, graph, pace=True),
            "metis": partial(graphs.write_metis, graph),
            "edges": partial(graphs.write_edges, graph),
            "csv": partial(graphs.write_edges, graph, csv=True),
        }
    )


def _stream_writers(stream: online.PackingStream | online.FacilityStream) -> Writers:
    lines: Writers = {"jsonl": partial(_json_lines, stream)}
    if isinstance(stream, online.PackingStream):
        return _lp_writers(online.offline_lp(stream.packing, stream.arrivals), False) | lines
    header, *clients = document_writers.stream_records(stream)
    return _documents(lambda: header | {"clients": clients}) | lines


def _location_writers(location: Location, whole: bool) -> Writers:
    costs = location.costs
    plain = location.max_distance == np.inf and not location.forbid
    points = (
        costs
        if isinstance(costs, Geometry) and plain and costs.rounding == "none" and costs.space in ("plane", "sphere")
        else None
    )
    models = _models(partial(compact_model, location, whole))
    if location.force_open or location.budget is not None:
        return models
    table = partial(all_pairs, location)
    shared = points is not None and location.clients is location.sites
    return (
        _documents(lambda: document_writers.location_document(location, points or table()))
        | models
        | {
            "mtx": lambda: mtx_models.write_location(location, table()),
            "csv": lambda: (
                location_tables.write_points(location, points)
                if points and shared
                else location_tables.write_long(location, table())
            ),
            "cap": lambda: orlib_location.write_cap(location, table()),
            "ufllib": lambda: orlib_location.write_simple(location, table()),
            "jsonl": lambda: _json_lines(online.facility_stream(location)),
        }
    )


def all_pairs(location: Location) -> Sparse:
    batches, total = [], 0
    for batch in location.pairs_within(np.full(len(location.clients), np.inf)):
        total += len(batch[0])
        require_within("PAIRS", total, "the number of client-site pairs")
        batches.append(batch)
    clients, sites, distances = map(np.concatenate, zip(*batches, strict=True))
    return assemble(clients, sites, distances, (len(location.clients), len(location.sites)))


def compact_model(location: Location, whole: bool) -> GeneralLP:
    """Openings, then one share for each allowed pair: shares sum to 1, and none passes its site's opening."""
    table, clients, sites = all_pairs(location), len(location.clients), len(location.sites)
    pairs, owners = np.arange(table.nonzeros), table.entry_rows()
    limited = np.arange(sites if location.limit < np.inf else 0)
    rows = np.concatenate([owners, clients + pairs, clients + pairs, np.full(len(limited), clients + len(pairs))])
    columns = np.concatenate([sites + pairs, sites + pairs, table.indices, limited])
    values = np.concatenate([np.ones(2 * len(pairs)), -np.ones(len(pairs)), location.size[limited]])
    extra = ["limit"] if len(limited) else []
    joined = [f"{client + 1}_{site + 1}" for client, site in zip(owners.tolist(), table.indices.tolist(), strict=True)]
    height = clients + len(pairs) + len(extra)
    return GeneralLP(
        matrix=assemble(rows, columns, values, (height, sites + len(pairs))),
        row_min=np.append(np.ones(clients), np.full(height - clients, -np.inf)),
        row_max=np.concatenate([np.ones(clients), np.zeros(len(pairs)), [location.limit] * len(extra)]),
        cost=np.append(location.charge, location.weights[owners] * table.entry_values()),
        lower=np.append(location.forced * 1.0, np.zeros(len(pairs))),
        upper=np.append(location.allowed * 1.0, np.full(len(pairs), np.inf)),
        maximize=False,
        rows=Names(
            height, [*(f"serve_{name}" for name in location.clients), *(f"link_{pair}" for pair in joined), *extra]
        ),
        columns=Names(
            sites + len(pairs), [*(f"open_{name}" for name in location.sites), *(f"assign_{pair}" for pair in joined)]
        ),
        integer=np.arange(sites + len(pairs)) < (sites if whole else 0),
    )
