"""From a file and its options to the kind of problem that a command needs."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.core.errors import DoubtError, InputError, UsageError, command, option, suggestion
from fastlp.core.names import Names
from fastlp.io import registry
from fastlp.io.options import Frame, ReadOptions, TableLike, is_path, reading_options
from fastlp.io.text.source import FilePath, Source, load
from fastlp.problems import lp as lps
from fastlp.problems.blocks import BlockLP
from fastlp.problems.costs import CostTable
from fastlp.problems.general import GeneralLP, NotPositiveError, from_general
from fastlp.problems.graph import Graph
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import FacilityStream, PackingStream
from fastlp.problems.tabled import TableLP
from fastlp.problems.units import IN_KM, ratio, scaled
from fastlp.reformulate.graph import graph_lp

Found = TypeVar("Found")


@dataclass(frozen=True)
class Needs:
    """What a family reads. `hint` says which formats it can use: "lp", "sets", "cover", "location" or "graph"."""

    family: str
    hint: str
    types: tuple[type, ...]
    # Whether the clients' weights bear on the answer. If not, a doubt about them need not be settled.
    weighs: bool = True


class _Kind(NamedTuple):
    noun: str
    commands: tuple[str, ...]
    options: tuple[str, ...] = ()


_FOR_ANY_KIND = reading_options("any").keys() - {"sheet"}
_KINDS: dict[type, _Kind] = {
    PositiveLP: _Kind(
        "a linear program",
        ("pack-cover",),
        tuple(reading_options("lp").keys() - {"weights", "columns", "layout", "spellings"}),
    ),
    TableLP: _Kind(
        "a linear program", ("pack-cover", "set-cover"), (*reading_options("lp").keys() - {"weights"}, "sheet")
    ),
    BlockLP: _Kind("a linear program in column blocks", ("pack-cover",)),
    GeneralLP: _Kind("a linear program with negative numbers", ("pack-cover",), ("fallback",)),
    Location: _Kind(
        "a location problem",
        ("ufl", "k-median"),
        (*reading_options("location"), "sheet"),
    ),
    Graph: _Kind("a graph", ("vertex-cover", "dominating-set", "independent-set"), ("weights", "sheet")),
    PackingStream: _Kind("a stream of covering rows", ("online-ompc",)),
    FacilityStream: _Kind("a stream of clients or jobs", ("online-ccfl",)),
}


def require_kind(instance: object, needs: Needs, holder: str = "this file") -> None:
    if isinstance(instance, needs.types):
        return
    kind = _KINDS.get(type(instance))
    if kind is None:
        raise UsageError(f"{command(needs.family)} needs a problem from fastlp.read, not a {type(instance).__name__}")
    others = " and ".join(map(command, kind.commands))
    others += f", or {command('pack-cover')} {option('graph_problem')}" if isinstance(instance, Graph) else ""
    raise InputError(f"{command(needs.family)} cannot use {holder}, which holds {kind.noun} (see {others})")


def noun_for(instance: Instance) -> str:
    return _KINDS[type(instance)].noun


def read_problem(source: Source, needs: Needs | None, options: ReadOptions) -> Instance:
    return _read_with_format(source, needs, options)[0]


def marxan_folder(path: Path) -> Path | None:
    """A Marxan study is named by its folder, or by the input.dat in it."""
    if path.name == "input.dat" and path.is_file():
        with path.open("rb") as file:
            return path.parent if b"PUVSPRNAME" in file.read(1 << 16) else None
    held = ("input.dat", "pu.dat", "input/pu.dat")
    return path if path.is_dir() and any((path / name).is_file() for name in held) else None


def read_path(path: FilePath, needs: Needs | None, options: ReadOptions) -> tuple[Instance, str]:
    """The problem in a file or in a folder, and the name of its format."""
    if (folder := marxan_folder(Path(path))) is not None and options.format in (None, registry.MARXAN):
        from fastlp.io.models import marxan

        return _finished(marxan.read(folder, options), needs, None, options), registry.MARXAN
    if os.path.basename(path) == "blocks.json" and os.path.exists(os.path.join(os.path.dirname(path), "minimums.npy")):
        path = os.path.dirname(path) or "."
    if path == "-" or not os.path.isfile(os.path.join(path, "blocks.json")):
        return _read_with_format(load(path, options.encoding), needs, options)
    from fastlp.io.blocks.reader import read_folder

    if options.format is not None and registry.canonical(options.format) != registry.BLOCKS:
        raise UsageError(f"{path} is a folder of column blocks, and no {options.format} file")
    try:
        return _finished(read_folder(os.fspath(path)), needs, None, options), registry.BLOCKS
    except InputError as error:
        raise error.within(os.fspath(path)) from None


def _read_with_format(source: Source, needs: Needs | None, options: ReadOptions) -> tuple[Instance, str]:
    want = "graph" if options.graph_problem else needs.hint if needs else None
    try:
        found, format = _asking_what_matters(lambda given: registry.read(source, given, want), needs, options)
        return _with_encoding_said(_finished(found, needs, want, options), source, options), format
    except InputError as error:
        raise error.within(source.name) from None


def _asking_what_matters(read: Callable[[ReadOptions], Found], needs: Needs | None, options: ReadOptions) -> Found:
    try:
        return read(options)
    except DoubtError as doubt:
        if needs is None or needs.weighs or {"costs": "total"} not in doubt.choices:
            raise
    return read(replace(options, costs="total"))


def _with_encoding_said(problem: Instance, source: Source, options: ReadOptions) -> Instance:
    """A table says it in the account of its reading. Other formats have none, so a guess gets a note."""
    guessed = source.encoding and options.encoding is None and not source.encoding.lower().startswith("utf")
    if not guessed or (isinstance(problem, Location) and problem.readings and problem.readings[0].layout):
        return problem
    note = f"The text was read as {source.encoding}; {option('encoding')} names another encoding."
    return replace(problem, notes=(*problem.notes, note))


def problem_in_frame(frame: Frame, needs: Needs | None, options: ReadOptions) -> Instance:
    """A data frame holds a location problem or a model, or a graph if one is wanted."""
    from fastlp.io.graphs.edge_lists import from_table as graph_in
    from fastlp.io.tables.frames import read_frame
    from fastlp.io.tables.sources import with_decimal
    from fastlp.io.tabular import from_table

    if idle := [name for name in ("format", "sheet") if name in options.given()]:
        raise UsageError(f"{option(idle[0])} does not apply to a data frame")
    want = "graph" if options.graph_problem else needs.hint if needs else None
    table = with_decimal(read_frame(frame), options.decimal)
    if want == "graph":
        return _finished(graph_in(table), needs, want, options)
    return _finished(_asking_what_matters(partial(from_table, table, want=want), needs, options), needs, want, options)


def _finished(found: "registry.Found", needs: Needs | None, want: str | None, options: ReadOptions) -> Instance:
    problem = _shaped(found, want, options)
    if needs is not None:
        require_kind(problem, needs)
    kind = _KINDS[type(problem)]
    usable = (*_FOR_ANY_KIND, *kind.options, *(("weights", "sheet") if options.graph_problem else ()))
    if idle := [name for name in options.given() if name not in usable]:
        raise UsageError(f"{option(idle[0])} does not apply to {kind.noun}")
    if options.ignored:
        problem = _without_ignored(problem, options)
    return replace(problem, options=problem.options | options.recorded()) if options.given() else problem


def _without_ignored(problem: Instance, options: ReadOptions) -> Instance:
    """The readers of tables have set their columns aside already."""
    from fastlp.io.tables import headers

    readings = problem.readings if isinstance(problem, Location) else ()
    titles = [title for reading in readings for title in reading.titles]
    titles += problem.titles if isinstance(problem, TableLP) else ()
    for word in options.ignored:
        if headers.normalised(word) not in headers.IGNORABLE and not any(headers.is_meant(word, one) for one in titles):
            cause = f"{option('ignore')} takes a column of the input, or {', '.join(headers.IGNORABLE)}"
            raise UsageError(f"{cause}; not '{word}'{suggestion(word, [*headers.IGNORABLE, *titles])}")
    roles = set(map(headers.normalised, options.ignored))
    if options.costs == "per-unit":
        # The input's own weights are gone, and those that it has now are its demands.
        roles.discard("weight")
    if isinstance(problem, Graph) and "weight" in roles:
        return replace(problem, weights=np.ones(len(problem.vertices)))
    return problem.without(roles) if isinstance(problem, Location) else problem


def _shaped(found: "registry.Found", want: str | None, options: ReadOptions) -> Instance:
    if not isinstance(found, Instance):
        from fastlp.io.matrices import mtx_models

        if want == "graph":
            found = mtx_models.as_graph(found)
        elif want == "location" or {"open-cost", "k"} & found.comments.keys():
            found = mtx_models.as_location(found)
        else:
            found = mtx_models.as_lp(found, options.sense)
    if isinstance(found, GeneralLP):
        found = _positive_or_natural(found, options)
    if isinstance(found, Graph):
        if options.weights is not None:
            found = replace(found, weights=_vector(options.weights, found.vertices, "vertex", options))
        if options.graph_problem:
            found = graph_lp(found, options.graph_problem)
    elif options.graph_problem:
        raise InputError(f"{option('graph_problem')} needs a graph, and this file holds none")
    if isinstance(found, PositiveLP):
        return _with_side_files(found, options)
    return _with_location_options(found, options) if isinstance(found, Location) else found


def _positive_or_natural(model: GeneralLP, options: ReadOptions) -> PositiveLP | GeneralLP:
    """A model that needs more than a change of signs stays as it was written, and is rewritten when it is solved."""
    try:
        return from_general(model)
    except NotPositiveError as refusal:
        from fastlp.reformulate.rewrites.chain import OutsideError, reduce

        try:
            if options.fallback is None:
                reduce(model)
        except OutsideError as error:
            raise InputError(f"{refusal.cause}. In all, {error.obstacles}; {error.advice}") from None
        return model


def _vector(path: TableLike, names: Names, kind: str, options: ReadOptions) -> Floats:
    from fastlp.io.tables.vectors import read_vector

    if not is_path(path):
        raise UsageError(f"the numbers for each {kind} must come from a file")
    return read_vector(path, names, kind, options.decimal, options.encoding)


def _with_side_files(lp: PositiveLP, options: ReadOptions) -> PositiveLP:
    if options.sense is not None and lp.goal != ("max" if options.sense == "pack" else "min"):
        if lp.packs or lp.goal != "min":
            raise UsageError(f"{option('sense', options.sense)} contradicts the model in the file")
        lp = replace(lp, goal="max", demand=np.zeros_like(lp.demand), capacity=lp.demand, rewriting=lps.Rewriting())
    if options.rhs is not None:
        if lp.mixed:
            raise UsageError(f"{option('rhs')} needs a model with one kind of row; this one has both")
        rhs = _vector(options.rhs, lp.rows, "row", options)
        lp = replace(lp, capacity=rhs) if lp.packs else replace(lp, demand=rhs)
    if options.cost is not None:
        lp = replace(
            lp, cost=_vector(options.cost, lp.columns, "column", options), goal="max" if lp.goal == "max" else "min"
        )
    if options.packing is not None:
        from fastlp.io.matrices import mtx

        file = mtx.read(load(options.packing, options.encoding))
        file.require_positive("a positive LP")
        sides = None
        if options.packing_rhs is not None:
            sides = _vector(options.packing_rhs, Names(file.shape[0]), "packing row", options)
        try:
            lp = lps.with_packing(lp, file.matrix(), sides)
        except InputError as error:
            raise file.source.error(error.cause) from None
    return lp


def measured_in(location: Location, units: str) -> Location:
    """Distances are converted to the units. Those whose own unit is not known are only said to be in them."""
    points, table = location.costs.points, location.costs.listed
    if location.readings:
        from fastlp.io.location.measures import require_distances

        require_distances(location, units)
    if (factor := ratio(location.distance_units or units, units)) is None:
        raise InputError(f"its distances are in {location.distance_units}, which cannot be converted to {units}")
    if points is not None and points.spherical:
        location = replace(location, costs=replace(points, unit_in_km=IN_KM[units]))
    elif points is not None and factor != 1:
        clients = scaled(points.clients, factor)
        sites = clients if points.sites is points.clients else scaled(points.sites, factor)
        location = replace(location, costs=replace(points, clients=clients, sites=sites))
    elif table is not None and factor != 1:
        converted = replace(table, values=scaled(table.entry_values(), factor))
        location = replace(location, costs=CostTable.of(converted, metric=location.costs.metric))
    if (plants := location.brief.plants) is not None and plants.distances is not None:
        location = location.with_brief(plants=replace(plants, distances=scaled(plants.distances, factor)))
    said = tuple(
        replace(one, distances=one.distances and f"{re.split(' in | as ', one.distances)[0]} in {units}")
        for one in location.readings
    )
    return replace(location, units=units, readings=said)


def with_circuity(location: Location, circuity: float) -> Location:
    if (points := location.costs.points) is None:
        raise UsageError(
            f"{option('circuity')} applies to straight lines, and these distances are not measured from coordinates"
        )
    if (plants := location.brief.plants) is not None and plants.distances is not None and plants.straight:
        location = location.with_brief(
            plants=replace(plants, distances=plants.distances * (circuity / points.circuity))
        )
    note = f"times a circuity of {circuity:g}"
    said = tuple(replace(one, distances=one.distances and f"{one.distances}, {note}") for one in location.readings)
    return replace(location, costs=replace(points, circuity=circuity), readings=said)


def _with_location_options(location: Location, options: ReadOptions) -> Location:
    # A table has had its side tables applied, since they may be what shows its layout.
    if not location.readings and options.given().keys() - {
        *_FOR_ANY_KIND,
        "round_distances",
        "units",
        "circuity",
        "currency",
    }:
        from fastlp.io.location import plants
        from fastlp.io.location.measures import reconciled
        from fastlp.io.location.side_tables import SideTables
        from fastlp.io.location.weighting import as_stated

        for_tables = ("layout", "sheet", *(("directed", "symmetric") if options.network is None else ()))
        if idle := [name for name in for_tables if name in options.given()]:
            raise UsageError(f"{option(idle[0])} applies to a table, and this file is none")
        sides = SideTables(options)
        location = sides.applied_to(location)
        sides.require_roles_used(None)
        suppliers = plants.table_of(options)
        location = plants.with_plants(location, suppliers, options)
        if options.network is not None:
            from fastlp.io.location.network import along_roads

            location = along_roads(location, options, suppliers)
        location = as_stated(reconciled(location), options)
    if options.units is not None:
        location = measured_in(location, options.units)
    if options.circuity is not None:
        location = with_circuity(location, options.circuity)
    if options.round_distances is not None:
        if (points := location.costs.points) is None:
            raise UsageError(
                f"{option('round_distances')} applies to coordinates, and this file gives the costs themselves"
            )
        location = replace(location, costs=replace(points, rounding=options.round_distances))
    return location
