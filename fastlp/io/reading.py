"""From a file and its options to the kind of problem that a command needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from fastlp.errors import InputError, UsageError, require_choice
from fastlp.io import mtx, mtx_models, registry
from fastlp.io.options import ReadOptions
from fastlp.io.source import Source, load
from fastlp.kernels.matrix import reusing_memory
from fastlp.names import Names
from fastlp.problems import lp as lps
from fastlp.problems.general import GeneralLP, from_general
from fastlp.problems.geometry import Geometry
from fastlp.problems.graph import Graph, graph_lp
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP

# command: (the kind that guides recognition, the types it takes)
NEEDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "pack-cover": ("lp", ("PositiveLP",)),
    **dict.fromkeys(("facility-lp", "greedy-ufl", "primal-dual-ufl", "ufl", "k-median"), ("location", ("Location",))),
    "set-cover": ("cover", ("PositiveLP", "Location")),
    "vertex-cover": ("graph", ("Graph",)),
    "online-ompc": ("lp", ("PositiveLP", "PackingStream")),
    "online-ccfl": ("location", ("Location", "FacilityStream")),
}
_KINDS = {
    "PositiveLP": "a linear program (see pack-cover)",
    "Location": "a location problem (see ufl and k-median)",
    "Graph": "a graph (see vertex-cover, or pack-cover --graph-problem)",
    "PackingStream": "a stream of covering rows (see online-ompc)",
    "FacilityStream": "a stream of clients or jobs (see online-ccfl)",
}
_APPLIES = {
    "PositiveLP": ("sense", "cost", "rhs", "packing", "packing_rhs", "graph_problem"),
    "Location": ("columns", "sites", "round_distances", "missing_weight"),
    "Graph": ("weights",),
}


@reusing_memory()
def read_problem(source: Source, command: str | None, options: ReadOptions) -> Any:
    if command is not None:
        require_choice("the problem", command, NEEDS)
    want = "graph" if options.graph_problem else NEEDS[command][0] if command else None
    try:
        problem = _shaped(registry.read(source, options, want), want, options)
        kind = type(problem).__name__
        if command is not None and kind not in NEEDS[command][1]:
            raise InputError(f"{command} cannot use this file, which holds {_KINDS[kind]}")
    except InputError as error:
        raise InputError(error.cause, error.file or source.name, error.line) from None
    usable = ("format", "decimal", *_APPLIES.get(kind, ()), *(("weights",) if options.graph_problem else ()))
    if idle := [name for name in options.recorded() if name not in usable]:
        raise UsageError(f"--{idle[0].replace('_', '-')} does not apply to {_KINDS[kind].partition(' (')[0]}")
    return replace(problem, options=problem.options | options.recorded())


def _shaped(found: Any, want: str | None, options: ReadOptions) -> Any:
    if isinstance(found, mtx.MatrixFile):
        if want == "graph":
            found = mtx_models.as_graph(found)
        elif want == "location" or {"open-cost", "k"} & found.comments.keys():
            found = mtx_models.as_location(found)
        else:
            found = mtx_models.as_lp(found, options.sense)
    if isinstance(found, GeneralLP):
        found = from_general(found)
    if isinstance(found, Graph):
        if options.weights is not None:
            found = replace(found, weights=_vector(options.weights, found.vertices, "vertex", options))
        found = graph_lp(found, options.graph_problem) if options.graph_problem else found
    elif options.graph_problem:
        raise InputError("--graph-problem needs a graph, and this file holds none")
    if isinstance(found, PositiveLP):
        return _with_side_files(found, options)
    return _with_location_options(found, options) if isinstance(found, Location) else found


def _vector(path: Any, names: Names, kind: str, options: ReadOptions) -> Any:
    from fastlp.io.vectors import read_vector

    return read_vector(path, names, kind, options.decimal)


def _with_side_files(lp: PositiveLP, options: ReadOptions) -> PositiveLP:
    if options.sense is not None and lp.goal != ("max" if options.sense == "pack" else "min"):
        if lp.packs or lp.goal != "min":
            raise UsageError(f"--sense {options.sense} contradicts the model in the file")
        lp = replace(lp, goal="max", demand=np.zeros_like(lp.demand), capacity=lp.demand, rewriting=lps.Rewriting())
    if options.rhs is not None:
        if lp.mixed:
            raise UsageError("--rhs needs a model with one kind of row; this one has both")
        lp = replace(lp, **{"capacity" if lp.packs else "demand": _vector(options.rhs, lp.rows, "row", options)})
    if options.cost is not None:
        lp = replace(
            lp, cost=_vector(options.cost, lp.columns, "column", options), goal="max" if lp.goal == "max" else "min"
        )
    if options.packing is not None:
        file = mtx.read(load(options.packing))
        file.require_positive("a positive LP")
        sides = options.packing_rhs and _vector(options.packing_rhs, Names(file.shape[0]), "packing row", options)
        try:
            lp = lps.with_packing(lp, file.matrix(), sides)
        except InputError as error:
            raise file.source.error(error.cause) from None
    return lp


def _with_location_options(location: Location, options: ReadOptions) -> Location:
    if options.sites is not None:
        from fastlp.io.location_tables import with_sites

        location = with_sites(location, options)
    if options.round_distances is not None:
        if not isinstance(location.costs, Geometry):
            raise UsageError("--round-distances applies to coordinates, and this file gives the costs themselves")
        location = replace(location, costs=replace(location.costs, rounding=options.round_distances))
    return location
