"""cflp, k-center and max-cover as the MIPs that other solvers take."""

from dataclasses import replace

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.sparse import stacked
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.cover import within_reach
from fastlp.reformulate.location import all_pairs, compact_model


def _with_rows(model: GeneralLP, names: list[str], rows: Ints, columns: Ints, values: Floats) -> GeneralLP:
    """With further rows, each at most 0."""
    added = assemble(rows, columns, values, (len(names), model.matrix.width))
    return replace(
        model,
        matrix=stacked([model.matrix, added]),
        row_min=np.append(model.row_min, np.full(len(names), -np.inf)),
        row_max=np.append(model.row_max, np.zeros(len(names))),
        rows=Names.of([*model.rows, *names]),
    )


def capacitated_model(location: Location, whole: bool, *, single_source: bool) -> GeneralLP:
    assert location.capacity is not None
    model, table, count = compact_model(location, whole), all_pairs(location), len(location.sites)
    limited = np.flatnonzero(np.isfinite(location.capacity))
    pairs = np.flatnonzero(np.isin(table.indices, limited))
    model = _with_rows(
        model,
        [f"capacity_{name}" for name in location.sites.take(limited)],
        np.append(np.searchsorted(limited, table.indices[pairs]), np.arange(len(limited))),
        np.append(count + pairs, limited),
        np.append(location.demands[table.entry_rows()[pairs]], -location.capacity[limited]),
    )
    if not single_source:
        return model
    return replace(model, integer=np.full(len(model.cost), whole), upper=np.minimum(model.upper, 1.0))


def center_model(location: Location, whole: bool) -> GeneralLP:
    """One more column, the worst distance, is at least each client's."""
    model, table, clients = compact_model(location, whole), all_pairs(location), np.arange(len(location.clients))
    width = model.matrix.width
    model = replace(
        model,
        matrix=replace(model.matrix, width=width + 1),
        cost=np.append(np.zeros(width), 1.0),
        lower=np.append(model.lower, 0.0),
        upper=np.append(model.upper, np.inf),
        columns=Names.of([*model.columns, "worst_distance"]),
        integer=np.arange(width + 1) < len(location.sites) * whole,
    )
    return _with_rows(
        model,
        [f"distance_{name}" for name in location.clients],
        np.append(table.entry_rows(), clients),
        np.append(len(location.sites) + np.arange(table.nonzeros), np.full(len(clients), width)),
        np.append(table.entry_values(), -np.ones(len(clients))),
    )


def coverage_model(location: Location, whole: bool, *, times: int = 1) -> GeneralLP:
    """Openings, then how far each client is covered. One that needs several sites is covered wholly or not at all."""
    reach, sites, clients = within_reach(location), np.arange(len(location.sites)), np.arange(len(location.clients))
    width = len(sites) + len(clients)
    model = GeneralLP(
        matrix=assemble(np.zeros_like(sites), sites, location.size, (1, width)),
        row_min=np.array([-np.inf]),
        row_max=np.array([location.budget or location.limit]),
        cost=np.append(np.zeros(len(sites)), location.weights),
        lower=np.append(location.forced, np.zeros(len(clients))),
        upper=np.append(location.allowed, np.ones(len(clients))),
        maximize=True,
        rows=Names.of(["limit"]),
        columns=Names.of(
            [*(f"open_{name}" for name in location.sites), *(f"covered_{name}" for name in location.clients)]
        ),
        integer=np.arange(width) < (len(sites) if times == 1 else width) * whole,
    )
    return _with_rows(
        model,
        [f"reach_{name}" for name in location.clients],
        np.append(reach.entry_rows(), clients),
        np.append(reach.indices, len(sites) + clients),
        np.append(-np.ones(reach.nonzeros), np.full(len(clients), float(times))),
    )
