"""Write a problem in any format that can hold it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from fastlp.core.errors import InputError, UsageError, option
from fastlp.io import registry
from fastlp.io.blocks.writer import require_replaceable, write_folder
from fastlp.io.documents import document_writers
from fastlp.io.graphs import graphs
from fastlp.io.location import orlib_location, table_writers
from fastlp.io.lp import cplex, mps_writer, orlib_cover
from fastlp.io.matrices import mtx_models
from fastlp.io.text import atomic
from fastlp.io.text.source import FilePath, plain_suffix
from fastlp.problems import facts, online
from fastlp.problems.blocks import BlockLP
from fastlp.problems.general import GeneralLP, as_written
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.stated import BRIEF_WORDS, stated_by
from fastlp.reformulate.blocks import assembled, in_blocks
from fastlp.reformulate.cover import as_cover
from fastlp.reformulate.location import all_pairs, compact_model
from fastlp.reformulate.network import network_model
from fastlp.reformulate.siting import capacitated_model

Writers = dict[str, Callable[[], Iterable[str]]]

MODELS = ("mps", "lp")
# The formats that can hold each stated fact.
_HELD_BY = {
    "integer": (*MODELS, "json", "yaml", registry.BLOCKS),
    "capacity": (*MODELS, "json", "yaml", "mtx", "csv", "cap", "jsonl"),
    "k": (*MODELS, "json", "yaml", "mtx", "ufllib"),
    "budget": MODELS,
    "status": MODELS,
    **dict.fromkeys(BRIEF_WORDS, MODELS),
}


def format_for(path: FilePath, name: str | None, given_by: str = "format") -> str:
    chosen = registry.canonical(name) if name else registry.by_suffix(plain_suffix(str(path)))
    if chosen is None:
        raise UsageError(
            f"{path}: the suffix names no format; give {option(given_by)} with one of {', '.join(registry.FORMATS)}"
        )
    return chosen


def require_writable(path: FilePath, name: str, inputs: Iterable[FilePath | None] = ()) -> None:
    """Find out before any long work that a problem could not be written there in that format."""
    (require_replaceable if name == registry.BLOCKS else atomic.require_writable)(path, inputs)


def write_problem(
    problem: Instance,
    path: FilePath,
    name: str,
    *,
    whole: bool = False,
    relax: bool = False,
    model: Callable[[bool], GeneralLP] | None = None,
) -> None:
    """An MPS or LP file keeps the problem's integer markers; if it has none, `whole` marks every variable.

    `relax` leaves all markers out. `model` builds another model to write there.
    """
    if relax:
        problem, whole = _relaxed(problem), False
    stated = [fact for fact in stated_by(problem) if not fact.nominal]
    if isinstance(problem, Location) and not problem.force_open:
        # A forbidden site is written as one that no client may use.
        stated = facts.unused(stated, ["status"])
    whole = whole or any(fact.role == "integer" for fact in stated)
    lost = facts.unused(stated, [role for role, formats in _HELD_BY.items() if name in formats])
    facts.refuse(map(_with_formats, lost), f"the format {name}")
    if name == registry.BLOCKS and isinstance(problem, PositiveLP | BlockLP) and model is None:
        write_folder(in_blocks(problem) if isinstance(problem, PositiveLP) else problem, path)
        return
    if isinstance(problem, BlockLP):
        problem = assembled(problem)
    if isinstance(problem, Location):
        writers = _location_writers(problem, whole)
    elif isinstance(problem, Graph):
        writers = _graph_writers(problem, whole)
    elif isinstance(problem, GeneralLP):
        marked = problem.integer is not None and problem.integer.any()
        writers = _models(
            lambda: problem if whole and marked else replace(problem, integer=np.full(len(problem.cost), whole))
        )
    elif isinstance(problem, PositiveLP):
        writers = _lp_writers(problem, whole)
    else:
        writers = _stream_writers(problem)
    if model is not None:
        writers |= _models(partial(model, whole))
    if name not in writers:
        raise UsageError(f"this problem cannot be written as {name}; choose from {', '.join(writers)}")
    try:
        atomic.write(path, writers[name]())
    except InputError as error:
        raise InputError(error.cause, str(path)) from None


def _relaxed(problem: Instance) -> Instance:
    if isinstance(problem, BlockLP) and problem.integer_markers:
        problem = assembled(problem)
    return replace(problem, integer=None) if isinstance(problem, PositiveLP | GeneralLP) else problem


def _with_formats(fact: facts.Fact) -> facts.Fact:
    waiver = option("relax") if fact.role == "integer" else fact.waiver
    return replace(fact, instead=f"choose from {', '.join(_HELD_BY[fact.role])}", waiver=waiver)


def _documents(build: Callable[[], dict[str, object]]) -> Writers:
    return {"json": lambda: document_writers.json_text(build()), "yaml": lambda: document_writers.yaml_text(build())}


def _models(build: Callable[[], GeneralLP]) -> Writers:
    return {"mps": lambda: mps_writer.write(build()), "lp": lambda: cplex.write(build())}


def _json_lines(stream: online.PackingStream | online.FacilityStream) -> Iterable[str]:
    return map(document_writers.json_line, document_writers.stream_records(stream))


def _marked(lp: PositiveLP, whole: bool) -> GeneralLP:
    general = as_written(lp)
    if not lp.integer_markers or lp.integer is None:
        return replace(general, integer=np.full(general.matrix.width, whole))
    if general.integer is not None:
        return general
    # A least-load model has one more column, for the load.
    return replace(general, integer=np.append(lp.integer, False))


def _lp_writers(lp: PositiveLP, whole: bool) -> Writers:
    return (
        _documents(partial(document_writers.lp_document, lp))
        | _models(partial(_marked, lp, whole))
        | {
            "mtx": partial(mtx_models.write_lp, lp),
            "scp": partial(orlib_cover.write_scp, lp),
            "rail": partial(orlib_cover.write_rail, lp),
            "jsonl": partial(_as_stream, lp),
        }
    )


def _as_stream(lp: PositiveLP) -> Iterable[str]:
    stream = online.packing_stream(lp)
    if lp.goal in ("min", "max"):
        facts.refuse([facts.Fact("objective", "an objective", waiver=option("minimize_load"))], "a stream")
    return _json_lines(stream)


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
    points = location.usable.points
    if points is not None and not (
        points.complete
        and points.rounding == "none"
        and points.space in ("plane", "sphere")
        and points.clients.shape[1] == 2
        and points.unit_in_km == points.circuity == 1
    ):
        points = None
    capacitated = any(fact.role == "capacity" and not fact.nominal for fact in stated_by(location))
    build = partial(capacitated_model, single_source=False) if capacitated else compact_model
    models = _models(partial(build, location, whole))
    if location.brief:
        models = _models(partial(network_model, location, whole, single_source=False))
    table = partial(all_pairs, location)
    shared = points is not None and location.clients is location.sites
    return (
        _documents(lambda: document_writers.location_document(location, points or table()))
        | models
        | {
            "mtx": lambda: mtx_models.write_location(location, table()),
            "csv": lambda: (
                table_writers.write_points(location, points)
                if points and shared
                else table_writers.write_long(location, table())
            ),
            "cap": lambda: orlib_location.write_cap(location, table()),
            "ufllib": lambda: orlib_location.write_simple(location, table()),
            "jsonl": lambda: _json_lines(online.facility_stream(location)),
        }
    )
