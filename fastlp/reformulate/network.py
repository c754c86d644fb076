"""A network study as a MIP: the whole of it for other solvers, or some pairs among facilities that are settled."""

from dataclasses import dataclass

import numpy as np

from fastlp.core.arrays import Floats, Ints
from fastlp.core.names import Names
from fastlp.problems.costs import Pairs
from fastlp.problems.general import GeneralLP
from fastlp.problems.location import Location
from fastlp.problems.network import Flows, Network
from fastlp.reformulate.assemble import assemble
from fastlp.reformulate.location import all_pairs

Subjects = tuple[tuple[Names, Ints], ...]


@dataclass(frozen=True)
class _Block:
    """Rows or columns of one kind. Each is called after its subjects."""

    at: Ints
    subjects: Subjects
    lower: Floats
    upper: Floats

    def names(self, kind: str) -> list[str]:
        parts = [names.take(positions) for names, positions in self.subjects]
        return ["_".join([kind, *words]) for words in zip(*parts, strict=True)] if parts else [kind] * len(self.at)


class _Blocks(dict[str, _Block]):
    size = 0

    def add(self, kind: str, subjects: Subjects, lower: Floats | float, upper: Floats | float) -> Ints:
        count = len(subjects[0][1]) if subjects else 1
        at = np.arange(self.size, self.size + count)
        self[kind] = _Block(at, subjects, np.zeros(count) + lower, np.zeros(count) + upper)
        self.size += count
        return at

    def limits(self) -> tuple[Floats, Floats]:
        lower, upper = zip(*((block.lower, block.upper) for block in self.values()), strict=True)
        return np.concatenate(lower), np.concatenate(upper)

    def names(self) -> Names:
        def labels(positions: Ints) -> list[str]:
            every = [name for kind, block in self.items() for name in block.names(kind)]
            return [every[position] for position in positions.tolist()]

        return Names(self.size, labels)


class NetworkModel:
    """Its columns are the openings of `facilities`, the shares of `pairs`, the unserved shares and the lanes' flows.

    The facilities rise, and hold the site of every pair. If they are `settled`, all are open and nothing counts them.
    """

    def __init__(self, network: Network, facilities: Ints, pairs: Pairs, *, settled: bool) -> None:
        self.network = network
        self.facilities = facilities
        self.pairs = pairs
        self.sites = facilities[facilities < network.sites]
        self.plants = facilities[len(self.sites) :] - network.sites
        self.rows = _Blocks()
        self.columns = _Blocks()
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._costs: list[Floats] = []
        self._add_choices(settled)
        self._add_loads()
        self._add_service()
        if network.plants:
            self._add_supply()
        if not settled:
            self._add_counts()

    def _column(
        self, kind: str, subjects: Subjects, cost: Floats, lower: Floats | float, upper: Floats | float
    ) -> Ints:
        self._costs.append(cost)
        return self.columns.add(kind, subjects, lower, upper)

    def _put(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        numbers = np.zeros(len(columns)) + values
        kept = (rows >= 0) & (numbers != 0)
        self._entries.append((rows[kept], columns[kept], numbers[kept]))

    def _rows_of_sites(self, kind: str, sites: Ints, lower: float, upper: float) -> Ints:
        """A row for each of those sites, with its load. Returns every site's row, or -1."""
        rows = np.full(self.network.sites, -1)
        rows[sites] = self.rows.add(kind, ((self.network.location.sites, sites),), lower, upper)
        self._put(rows[self.pairs[1]], self._shares, self.network.demands[self.pairs[0]])
        return rows

    def _add_choices(self, settled: bool) -> None:
        network, location, sites = self.network, self.network.location, self.sites
        clients, homes, distances = self.pairs
        lower, upper = (
            (1.0, 1.0) if settled else (location.forced[sites].astype(float), location.allowed[sites].astype(float))
        )
        self._open = self._column("open", ((location.sites, sites),), network.charge[sites], lower, upper)
        plants = ((network.plant_names, self.plants),)
        self._running = self._column("run", plants, network.plant_cost[self.plants], float(settled), 1.0)
        joined = ((Names(len(location.clients)), clients), (Names(network.sites), homes))
        cost = location.weights[clients] * distances + network.demands[clients] * network.unit_cost[homes]
        # A bound of 1 would take up part of the price of serving a client.
        self._shares = self._column("assign", joined, cost, 0.0, np.inf)
        optional = np.flatnonzero(network.optional)
        cost = network.demands[optional] * network.unserved_cost[optional]
        self._unserved = self._column("unserved", ((location.clients, optional),), cost, 0.0, np.inf)
        serve = self.rows.add("serve", ((location.clients, np.arange(len(location.clients))),), 1.0, 1.0)
        self._put(serve[clients], self._shares, 1.0)
        self._put(serve[optional], self._unserved, 1.0)
        if not settled:
            links = self.rows.add("link", joined, -np.inf, 0.0)
            self._put(links, self._shares, 1.0)
            self._put(links, self._open[np.searchsorted(sites, homes)], -1.0)

    def _add_loads(self) -> None:
        network, sites = self.network, self.sites
        limited = np.isfinite(network.capacity[sites])
        rows = self._rows_of_sites("capacity", sites[limited], -np.inf, 0.0)
        self._put(rows[sites[limited]], self._open[limited], -network.capacity[sites[limited]])
        rows = self._rows_of_sites("min_load", sites[network.min_load[sites] > 0], 0.0, np.inf)
        self._put(rows[sites], self._open, -network.min_load[sites])

    def _add_service(self) -> None:
        network, (clients, _, distances) = self.network, self.pairs
        levels = ((Names(len(network.radii)), np.arange(len(network.radii))),)
        for row, radius in zip(
            self.rows.add("service", levels, -np.inf, network.allowed_far), network.radii, strict=True
        ):
            self._put(np.where(distances > radius, row, -1), self._shares, network.demands[clients])
            self._put(np.full(len(self._unserved), row), self._unserved, network.demands[network.optional])

    def _add_supply(self) -> None:
        network = self.network
        lanes = network.lanes[np.ix_(self.plants, self.sites)]
        sources, targets = np.nonzero(np.isfinite(lanes))
        self._lanes = self.plants[sources], self.sites[targets]
        ends = ((Names(network.plants), self._lanes[0]), (Names(network.sites), self._lanes[1]))
        flows = self._column("ship", ends, lanes[sources, targets], 0.0, np.inf)
        self._put(self._rows_of_sites("balance", self.sites, 0.0, 0.0)[self._lanes[1]], flows, -1.0)
        rows = self.rows.add("output", ((network.plant_names, self.plants),), -np.inf, 0.0)
        self._put(rows[sources], flows, 1.0)
        self._put(rows, self._running, -network.output[self.plants])

    def _add_counts(self) -> None:
        network, location = self.network, self.network.location
        if location.limit < np.inf:
            row = self.rows.add("limit", (), -np.inf, location.budget or location.limit)
            self._put(np.repeat(row, len(self.sites)), self._open, location.size[self.sites])
        limits: list[tuple[Floats | float, Floats | float]] = [(-np.inf, 1.0), network.groups[1:]]
        for kind, labels, sides in zip(
            ("place", "group"), (network.places, network.groups.labels), limits, strict=True
        ):
            rows = self.rows.add(kind, ((labels.names, np.arange(len(labels.names))),), *sides)
            self._put(np.append(rows, -1)[labels.of_site[self.sites]], self._open, 1.0)

    def general(self, *, whole: bool, single_source: bool) -> GeneralLP:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        lower, upper = self.columns.limits()
        integer = np.arange(self.columns.size) < len(self.facilities)
        if single_source:
            shares = np.append(self._shares, self._unserved)
            integer[shares] = True
            upper[shares] = 1.0
        row_min, row_max = self.rows.limits()
        return GeneralLP(
            matrix=assemble(rows, columns, values, (self.rows.size, self.columns.size)),
            row_min=row_min,
            row_max=row_max,
            cost=np.concatenate(self._costs),
            lower=lower,
            upper=upper,
            maximize=False,
            rows=self.rows.names(),
            columns=self.columns.names(),
            constant=self.network.constant,
            integer=integer & whole,
        )

    def plan_in(self, values: Floats) -> Flows:
        """The plan that a solution of the model stands for, with the solver's rounding still in it."""
        network = self.network
        opened, unserved = np.zeros(network.facilities), np.zeros(len(network.demands))
        opened[self.facilities] = np.round(values[: len(self.facilities)])
        unserved[network.optional] = values[self._unserved]
        supply = np.zeros((network.plants, network.sites))
        if network.plants:
            supply[self._lanes] = values[self.columns["ship"].at]
        return Flows(opened, self.pairs[0], self.pairs[1], values[self._shares], unserved, supply)


def network_model(location: Location, whole: bool, *, single_source: bool) -> GeneralLP:
    network, table = Network(location), all_pairs(location)
    pairs = (table.entry_rows(), table.indices, table.entry_values())
    model = NetworkModel(network, np.arange(network.facilities), pairs, settled=False)
    return model.general(whole=whole, single_source=single_source)
