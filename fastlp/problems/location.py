"""Facility location and k-median: clients, candidate sites, and what it costs to join them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, all_whole
from fastlp.core.errors import InputError, UsageError, option
from fastlp.core.names import Names, listing
from fastlp.limits import poll
from fastlp.problems.brief import BRIEF_ROLES, Brief, Service
from fastlp.problems.checks import fault, require_named, require_usable
from fastlp.problems.costs import Costs, Pairs
from fastlp.problems.geometry import Geometry
from fastlp.problems.reading import CONVERTED, TableReading, in_one_line
from fastlp.problems.sparse import Sparse
from fastlp.problems.units import in_units


@dataclass(frozen=True, eq=False, kw_only=True)
class Location:
    """A client pays its weight times the distance to its site.

    `k` limits the number of open sites. `budget` limits their total opening cost, which is then no part of the
    objective. A rate is folded into `weights`, and `own_weights` then keeps them as they were given. The rest serves
    reports: `places` are where things are when that does not give the costs, and the columns are the user's own.
    """

    clients: Names
    sites: Names
    costs: Costs
    weights: Floats
    opening_cost: Floats | None = None
    capacity: Floats | None = None
    demand: Floats | None = None
    max_distance: float = math.inf
    force_open: tuple[str, ...] = ()
    forbid: tuple[str, ...] = ()
    k: int | None = None
    budget: float | None = None
    own_weights: Floats | None = None
    # The weights before a factor brought the cost of serving into the terms of the other amounts.
    unconverted_weights: Floats | None = None
    # How many of the demand's periods make one of the opening costs'. An option's price for one unit is paid in each.
    periods: float = 1.0
    # The header of a column that asks for clients to be served from one site.
    single_source_column: str | None = None
    units: str | None = None
    # Those that are not forced open are closable.
    existing: tuple[str, ...] = ()
    brief: Brief = field(default_factory=Brief)
    # Roles that a benchmark layout states, and that commands without them set aside by convention.
    nominal: tuple[str, ...] = ()
    places: Geometry | None = None
    client_columns: Mapping[str, Sequence[object]] = field(default_factory=dict)
    site_columns: Mapping[str, Sequence[object]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    readings: tuple[TableReading, ...] = ()
    options: dict[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        clients, sites, costs = self.clients, self.sites, self.costs
        if not len(clients) or not len(sites):
            raise InputError("there are no sites" if len(clients) else "there are no clients")
        if (table := costs.listed) is not None:
            table.validate()
            require_usable(table.entry_values(), lambda entry: self._describe_pair(table, entry))
        if costs.shape != (len(clients), len(sites)):
            raise InputError("the numbers of names do not match the costs")
        for array, names, what in (
            (self.weights, clients, "weight of client"),
            (self.demand, clients, "demand of client"),
            (self.opening_cost, sites, "opening cost of site"),
            (self.capacity, sites, "capacity of site"),
            (self.brief.unit_cost, sites, "unit cost of site"),
            (self.brief.min_load, sites, "least load of site"),
            (self.brief.close_cost, sites, "closing cost of site"),
        ):
            if array is not None:
                require_named(array, names, what, infinite=array is self.capacity)
        if (self.forced & ~self.allowed).any():
            both = sites.take(np.flatnonzero(self.forced & ~self.allowed))
            raise UsageError(f"{listing(both)} cannot be both forced open and forbidden")

    def _describe_pair(self, table: Sparse, entry: int) -> str:
        client, site = self.clients[table.row_of(entry)], self.sites[table.indices[entry]]
        return f"the cost of client '{client}' at site '{site}'"

    def remarks(self) -> tuple[str, ...]:
        """The notes for a result. The last says how the tables were read."""
        read = self.readings and self.readings[0].holds == "clients"
        line = [in_one_line(self.readings, len(self.clients), len(self.sites))] if read else []
        hints = [
            f"Every client has weight 1; {one.weight_hint} would use that column."
            for one in self.readings
            if one.weight_hint
        ]
        return (*self.notes, *hints, *line)

    def without_opening_costs(self, remedy: str) -> InputError:
        """The error for a question that needs them. They may be in a column whose header was not recognised."""
        unused = [title for one in self.readings if one.holds in ("clients", "sites") for title in one.unused_numbers]
        names = option("site_columns" if any(one.holds == "sites" for one in self.readings) else "columns")
        cause = f"the sites have no opening costs; give {option('open_cost')}{remedy}"
        if unused:
            cause += f". No use was found for {listing(unused, 8)}; {names} gives a column a role, such as open_cost"
        return InputError(cause)

    def with_weights(self, weights: Floats, origin: str) -> "Location":
        """`origin` says, in the account of the reading, where they come from."""
        readings = tuple(
            replace(one, described=(*one.described, origin), weight_hint=None) if one.holds == "clients" else one
            for one in self.readings
        )
        return replace(self, weights=weights, unconverted_weights=None, readings=readings)

    def unconverted(self) -> "Location":
        """The problem for a question that counts weights, and prices nothing by them."""
        if self.unconverted_weights is None:
            return self
        readings = tuple(
            replace(one, described=tuple(clause for clause in one.described if not clause.startswith(CONVERTED)))
            for one in self.readings
        )
        return replace(self, weights=self.unconverted_weights, unconverted_weights=None, readings=readings)

    def absences(self) -> dict[str, dict[str, Any]]:
        """For each role that can be ignored, what the fields are without it. The brief's roles leave them all."""
        unweighted = {"weights": np.ones(len(self.clients)), "own_weights": None, "unconverted_weights": None}
        # Weights that hold nothing but a conversion of money must stay.
        only_converted = self.unconverted_weights is not None and bool(np.all(self.unconverted_weights == 1))
        return {
            "capacity": {"capacity": None},
            "k": {"k": None},
            "budget": {"budget": None},
            "status": {"force_open": (), "forbid": (), "existing": ()},
            "demand": {"demand": None},
            "weight": {} if only_converted else unweighted,
            "open_cost": {"opening_cost": None},
            "max_distance": {"max_distance": math.inf},
            "single_source": {"single_source_column": None},
            **{role: {} for role in BRIEF_ROLES},
        }

    def without(self, roles: Iterable[str]) -> "Location":
        """The problem with what it states of those roles set aside. Other words are passed over."""
        absent, roles = self.absences(), set(roles)
        changes = {name: value for role in roles for name, value in absent.get(role, {}).items()}
        if dropped := (roles | ({"close_cost"} if "status" in roles else set())).intersection(self.brief.roles):
            unstated: dict[str, Any] = dict.fromkeys(dropped)
            changes["brief"] = replace(self.brief, **unstated)
        return replace(self, **changes) if changes else self

    def _require_one_site_called(self, name: str) -> None:
        """Repeated ids are numbered from the second on, so the bare name could mean any of them."""
        if f"{name} #2" in self.sites.positions:
            first, second = (self.sites.positions[site] + 1 for site in (name, f"{name} #2"))
            raise UsageError(
                f"several sites are called '{name}'; write '{name} #1' for the one from row {first:,} and "
                f"'{name} #2' for the one from row {second:,}, or tell them apart as in "
                f"{option('columns', 'id=City+State')}"
            )

    def with_rules(
        self,
        open_cost: float | None = None,
        max_distance: float | str | None = None,
        force_open: Iterable[object] | None = None,
        forbid: Iterable[object] | None = None,
        k: int | None = None,
        budget: float | None = None,
        rate: float | None = None,
    ) -> "Location":
        """The problem with the given rules set, and noted in `options`; None leaves a rule as it is."""
        ruled, recorded = self, dict(self.options)
        max_distance = None if max_distance is None else in_units(max_distance, self.distance_units)
        amounts = {"open_cost": open_cost, "max_distance": max_distance, "budget": budget, "rate": rate}
        for name, amount in amounts.items():
            if amount is not None:
                if problem := fault(amount):
                    raise UsageError(f"{option(name)} {problem}")
                recorded[name] = float(amount)
        named = {"force_open": self.listed_ids(force_open), "forbid": self.listed_ids(forbid)}
        recorded |= {name: list(map(self.unambiguous, ids)) for name, ids in named.items() if ids}
        if k is not None:
            if not (1 <= k < 2**63 and k == int(k)):
                raise UsageError(f"k must be a whole number from 1 up, not {k}")
            if budget is not None:
                raise UsageError(f"give {option('k')} or {option('budget')}, not both")
            recorded["k"] = k = int(k)
        if k is not None or budget is not None:
            recorded.pop("budget" if budget is None else "k", None)
            ruled = replace(self, k=k, budget=None if budget is None else float(budget))
        if recorded == self.options:
            return ruled
        if rate is not None:
            ruled = replace(
                ruled, weights=rate * self.given_weights, own_weights=self.given_weights, demand=self.demands
            )
        return replace(
            ruled,
            opening_cost=self.opening_cost if open_cost is None else np.full(len(self.sites), float(open_cost)),
            max_distance=self.max_distance if max_distance is None else float(max_distance),
            force_open=tuple(dict.fromkeys(self.force_open + named["force_open"])),
            forbid=tuple(dict.fromkeys(self.forbid + named["forbid"])),
            options=recorded,
        )

    def scaled(self, factor: float) -> "Location":
        """With all demand, and so every weight, multiplied by the factor."""
        weights, demands, given = (factor * part for part in (self.weights, self.demands, self.given_weights))
        return replace(self, weights=weights, demand=demands, own_weights=given)

    def bare(self) -> "Location":
        """The problem without its brief."""
        return replace(self, brief=Brief()) if self.brief else self

    def with_brief(self, **stated: Any) -> "Location":
        return replace(self, brief=replace(self.brief, **stated))

    @property
    def given_weights(self) -> Floats:
        return self.weights if self.own_weights is None else self.own_weights

    @property
    def positions(self) -> Geometry | None:
        """Where to draw the clients and the sites."""
        return self.costs.points or self.places

    @property
    def distance_units(self) -> str | None:
        points = self.costs.points
        return self.units or ("km" if points is not None and points.spherical else None)

    def distance_in_words(self, distance: float) -> str:
        return f"{distance:,.7g} {self.distance_units or ''}".strip()

    def service_in_words(self, level: Service) -> str:
        return f"{100 * level.share:.10g}% within {self.distance_in_words(level.distance)}"

    def described(self) -> dict[str, object]:
        units = {} if self.distance_units is None else {"units": self.distance_units}
        return {"clients": len(self.clients), "sites": len(self.sites), **units}

    def listed_ids(self, ids: Iterable[object] | None) -> tuple[str, ...]:
        """The sites that an option names. The first of several namesakes is called as in "Rome #1"."""
        texts = [] if ids is None else [ids] if isinstance(ids, str) else map(str, ids)
        return tuple(self._site_called(part) for text in texts for part in self._site_ids(text))

    def _site_called(self, name: str) -> str:
        if name in self.sites.positions:
            self._require_one_site_called(name)
            return name
        first = name.removesuffix(" #1")
        return first if f"{first} #2" in self.sites.positions else name

    def unambiguous(self, site: str) -> str:
        """A site's id as an option must give it."""
        return f"{site} #1" if f"{site} #2" in self.sites.positions else site

    def _site_ids(self, text: str) -> list[str]:
        """One id, or several separated by commas; an id that holds a comma is matched whole first."""
        parts, ids = text.split(","), []
        while parts:
            joined = (",".join(parts[:count]).strip() for count in range(min(len(parts), 8), 0, -1))
            ids.append(next((name for name in joined if name in self.sites.positions), parts[0].strip()))
            parts = parts[ids[-1].count(",") + 1 :]
        return [text] if text.removesuffix(" #1") in self.sites.positions else ids

    def without_limit(self) -> "Location":
        if self.k is None and self.budget is None:
            return self
        options = {key: value for key, value in self.options.items() if key not in ("k", "budget")}
        return replace(self, k=None, budget=None, options=options)

    def _flags(self, ids: tuple[str, ...]) -> Flags:
        flags = np.zeros(len(self.sites), dtype=bool)
        try:
            flags[self.sites.find(ids, "site")] = True
        except InputError as error:
            listed_in = self.options.get("sites")
            raise InputError(error.cause, listed_in if isinstance(listed_in, str) else None) from None
        return flags

    @cached_property
    def forced(self) -> Flags:
        return self._flags(self.force_open)

    @cached_property
    def allowed(self) -> Flags:
        return ~self._flags(self.forbid)

    @cached_property
    def charge(self) -> Floats:
        """What opening each site adds to the objective."""
        return np.zeros(len(self.sites)) if self.opening_cost is None or self.budget is not None else self.opening_cost

    @cached_property
    def size(self) -> Floats:
        """What opening each site uses up of `limit`."""
        if self.budget is not None and self.opening_cost is not None:
            return self.opening_cost
        return np.full(len(self.sites), float(self.k is not None))

    @property
    def limit(self) -> float:
        """A budget allows for the rounding of decimals, by which 1.1 + 2.2 would exceed 3.3, and for no more."""
        if self.budget is not None:
            return self.budget * (1 + 2**-51)
        return math.inf if self.k is None else float(self.k)

    @property
    def demands(self) -> Floats:
        return self.weights if self.demand is None else self.demand

    @cached_property
    def usable(self) -> Costs:
        """The costs of the pairs that the rules allow."""
        unruled = self.max_distance == math.inf and not self.forbid
        return self.costs if unruled else self.costs.limited(self.allowed, self.max_distance)

    @property
    def on_demand(self) -> bool:
        """Whether pairs are worked out as they are needed, being too many to store."""
        return self.costs.listed is None

    @property
    def metric(self) -> bool:
        """Whether the triangle inequality is known to hold among all pairs."""
        return self.usable.metric

    @cached_property
    def whole_costs(self) -> bool:
        return all_whole(self.charge) and all_whole(self.weights) and self.usable.whole

    def distances(self, clients: Ints, sites: Ints) -> Floats:
        """The distance for each pair, or infinity where the pair is not allowed."""
        return self.usable.distances(clients, sites)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Each client's nearest among the given allowed sites, and its distance: infinite if none will do."""
        if len(sites) == 0:
            return np.zeros(len(self.clients), dtype=np.int64), np.full(len(self.clients), np.inf)
        return self.usable.closest(sites)

    def unreached(self) -> Ints:
        """The clients that have no allowed site."""
        if (table := self.usable.listed) is not None:
            return np.flatnonzero(table.lengths == 0)
        if self.costs.complete and self.max_distance == math.inf and self.allowed.any():
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(np.isinf(self.nearest(np.flatnonzero(self.allowed))[1]))

    def pairs_within(self, reach: Floats) -> Iterator[Pairs]:
        """Every allowed pair no further apart than its client's reach, as (clients, sites, distances)."""
        for pairs in self.usable.pairs_within(reach):
            if self.on_demand:
                poll()
            yield pairs

    def cost_ceiling(self) -> float:
        """No solution costs more than this, so a bound above it proves that there is none."""
        return (float(self.charge.sum()) + self.usable.furthest() * float(self.weights.sum())) * (1 + 1e-9)

    def explain_unreached(self, clients: Ints) -> str:
        """Why these clients cannot be served, for the user."""
        free = replace(self, max_distance=math.inf)
        needed = free.nearest(np.flatnonzero(self.allowed))[1][clients]
        worst = int(np.argmax(needed))
        name = self.clients[clients[worst]]
        others = f" In all, {len(clients):,} clients are out of reach: {listing(self.clients.take(clients))}."
        others = others if len(clients) > 1 else ""
        if math.isinf(needed[worst]):
            way = "no road to an allowed site" if "network" in self.options else "no allowed site"
            return f"Client '{name}' has {way}.{others}"
        return (
            f"Client '{name}' is {self.distance_in_words(needed[worst])} from its nearest site, "
            f"but the maximum distance is {self.distance_in_words(self.max_distance)}.{others}"
        )
