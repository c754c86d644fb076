"""Online problems: what is known at the start, and what arrives. Arrivals are checked one at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, offsets
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.names import Names, made_distinct
from fastlp.limits import LARGEST_NUMBER, SMALLEST_NUMBER, require_within
from fastlp.problems.checks import fault, require_named
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP, Rewriting
from fastlp.problems.sparse import Sparse, selector, stacked


class Row(NamedTuple):
    """A covering row: the sum of terms[variable] * x[variable] must reach `minimum`."""

    name: str
    terms: Mapping[str, float]
    minimum: float


class Client(NamedTuple):
    """A request: what each usable facility would charge, and how much of its capacity it would take."""

    name: str
    costs: Mapping[str, float]
    demand: float | Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Facilities:
    names: Names
    cost: Floats
    capacity: Floats

    def __post_init__(self) -> None:
        if not len(self.names):
            raise InputError("there are no facilities")
        require_named(self.cost, self.names, "cost of facility")
        require_named(self.capacity, self.names, "capacity of facility", infinite=True)

    def with_makespan(self, makespan: float | None) -> "Facilities":
        if makespan is None:
            return self
        if makespan == 0 or fault(makespan):
            raise UsageError(f"{option('makespan')} must be above 0, not {makespan}")
        return replace(self, capacity=np.full(len(self.names), float(makespan)))


@dataclass(frozen=True, eq=False)
class PackingStream:
    """Online mixed packing and covering. `packing` holds the packing rows alone."""

    packing: PositiveLP
    arrivals: list[Row]
    options: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    unreadable_lines: int = 0


@dataclass(frozen=True, eq=False)
class FacilityStream:
    facilities: Facilities
    arrivals: list[Client]
    options: dict[str, object] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    unreadable_lines: int = 0


def require_amounts(amounts: Mapping[str, float], what: str) -> None:
    values = amounts.values()
    # The sum exposes a NaN, which min and max can pass over.
    if values and not (min(values) >= SMALLEST_NUMBER and sum(values) <= LARGEST_NUMBER):
        for name, value in amounts.items():
            if problem := fault(value):
                raise InputError(f"{what} '{name}' {problem}")


def require_row(row: Row) -> None:
    require_amounts(row.terms, "the coefficient of")
    if problem := fault(row.minimum):
        raise InputError(f"the minimum {problem}")


def usable_pairs(
    client: Client, positions: Mapping[str, int], capacity: list[float] | None
) -> tuple[list[int], list[float], list[float]]:
    """The facilities that could hold the client when empty: positions, costs and shares of capacity.

    Without capacities, every facility can, and a share is the demand itself.
    """
    costs, demand = client.costs, client.demand
    require_amounts(costs, "the cost at")
    try:
        if isinstance(demand, int | float):
            if problem := fault(demand):
                raise InputError(f"the demand {problem}")
            sites, amounts = [positions[name] for name in costs], [demand] * len(costs)
            charges = list(costs.values())
        else:
            require_amounts(demand, "the demand at")
            sites = [positions[name] for name in (costs or demand)]
            if costs and costs.keys() != demand.keys():
                odd = min(costs.keys() ^ demand.keys())
                raise InputError(f"facility '{odd}' needs both a cost and a demand, or neither")
            amounts = [demand[name] for name in (costs or demand)]
            charges = list(costs.values()) if costs else [0.0] * len(sites)
    except KeyError as error:
        raise InputError(f"there is no facility '{error.args[0]}'") from None
    if capacity is None:
        return sites, charges, [float(amount) for amount in amounts]
    shares = [
        amount / capacity[site] if capacity[site] else math.inf if amount else 0.0
        for site, amount in zip(sites, amounts, strict=True)
    ]
    if shares and max(shares) > 1:
        fits = [at for at, share in enumerate(shares) if share <= 1]
        return [sites[at] for at in fits], [charges[at] for at in fits], [shares[at] for at in fits]
    return sites, charges, shares


def offline_lp(packing: PositiveLP, rows: list[Row]) -> PositiveLP:
    """The least-load LP over the given arrivals, followed by the packing rows."""
    positions = dict(packing.columns.positions)
    columns = [positions.setdefault(name, len(positions)) for row in rows for name in row.terms]
    values = [value for row in rows for value in row.terms.values()]
    matrix = Sparse(
        offsets(np.append(np.array([len(row.terms) for row in rows], dtype=np.int64), packing.matrix.lengths)),
        np.append(np.array(columns, dtype=np.int32), packing.matrix.indices),
        np.append(values, packing.matrix.entry_values()),
        len(positions),
    )
    return PositiveLP(
        matrix=matrix,
        demand=np.append([row.minimum for row in rows], np.zeros(len(packing.rows))),
        capacity=np.append(np.full(len(rows), np.inf), packing.capacity),
        cost=np.zeros(len(positions)),
        upper=np.full(len(positions), np.inf),
        goal="load",
        rows=Names(matrix.height, made_distinct([*(row.name for row in rows), *packing.rows])),
        columns=Names(len(positions), list(positions)),
    )


def packing_stream(lp: PositiveLP) -> PackingStream:
    """A whole LP replayed: its packing rows are known, and its covering rows arrive in order."""
    packs, names = np.flatnonzero(np.isfinite(lp.capacity)), list(lp.columns)
    if len(packs) == 0:
        raise InputError("the model has no packing rows, so there is no load to keep low")
    bounded = np.flatnonzero(np.isfinite(lp.upper))
    matrix, row_names, capacity = lp.matrix.take_rows(packs), lp.rows.take(packs), lp.capacity[packs]
    if len(bounded):
        matrix, capacity = stacked([matrix, selector(bounded, matrix.width)]), np.append(capacity, lp.upper[bounded])
        row_names = made_distinct([*row_names, *(f"upper bound of {name}" for name in lp.columns.take(bounded))])
    packing = replace(
        lp.with_goal("load"),
        matrix=matrix,
        demand=np.zeros(len(capacity)),
        capacity=capacity,
        upper=np.full(matrix.width, np.inf),
        rows=Names.of(row_names),
        rewriting=Rewriting(),
        graph=None,
    )
    covers = np.flatnonzero(lp.demand)
    arrivals = []
    for row, name in zip(covers.tolist(), lp.rows.take(covers), strict=True):
        columns, values = lp.matrix.row(row)
        terms = {names[column]: value for column, value in zip(columns.tolist(), values.tolist(), strict=True)}
        arrivals.append(Row(name, terms, float(lp.demand[row])))
    return PackingStream(packing, arrivals, dict(lp.options))


def facility_stream(location: Location, distances: Callable[[Ints, Ints], Floats] | None = None) -> FacilityStream:
    """A whole location problem replayed, client by client. The checker brings `distances` of its own."""
    if location.opening_cost is None:
        raise location.without_opening_costs("")
    if location.force_open:
        raise UsageError("an online run cannot have sites forced open; give them a cost of 0")
    count = len(location.sites)
    require_within("PAIRS", count * len(location.clients), "the number of client-site pairs")
    capacity = np.full(count, np.inf) if location.capacity is None else location.capacity
    facilities = Facilities(location.sites, location.opening_cost, capacity)
    return FacilityStream(
        facilities, list(_clients(location, distances or location.distances)), dict(location.options), location.notes
    )


def _clients(location: Location, measure: Callable[[Ints, Ints], Floats]) -> Iterator[Client]:
    names, sites = list(location.sites), np.arange(len(location.sites))
    for client, name in enumerate(location.clients):
        distances = measure(np.full(len(sites), client), sites).tolist()
        weight = float(location.weights[client])
        costs = {site: weight * cost for site, cost in zip(names, distances, strict=True) if cost < math.inf}
        yield Client(name, costs, float(location.demands[client]))
