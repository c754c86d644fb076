"""Replay an online run's decisions, and check its bound on the offline optimum."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from fastlp.core.arrays import Flags, Floats, Ints, dot
from fastlp.core.errors import InputError
from fastlp.core.names import Names, made_distinct
from fastlp.families.online.question import OnlinePacking, OnlinePlacement
from fastlp.problems.location import Location
from fastlp.problems.online import Client, Row, facility_stream, offline_lp, usable_pairs
from fastlp.result import Result, Status
from fastlp.verify import claims, lp
from fastlp.verify.arithmetic import Exact, Number, Numbers, Rounded
from fastlp.verify.claims import TOLERANCE, Verdict, require
from fastlp.verify.distances import Distances
from fastlp.verify.tree import proved_by_cases

Arrival = TypeVar("Arrival", Row, Client)
# The facilities that a client may use, with its cost and its share of capacity at each.
Usable = tuple[list[int], list[float], list[float]]


def _decisions(result: Result, arrivals: list[Arrival]) -> list[tuple[Arrival, Mapping[str, Any]]]:
    """Each arrival that could be served, with its decision. Only a stopped run may end early."""
    endings = (Status.FEASIBLE, Status.OVERLOADED, Status.STOPPED)
    require(result.status in endings, f"an online result cannot be {result.status}")
    decisions = result.solution.get("decisions")
    require(
        isinstance(decisions, list) and all(isinstance(item, Mapping) for item in decisions),
        "'decisions' must be a list",
    )
    assert decisions is not None
    complete = len(decisions) == len(arrivals) or (result.status == Status.STOPPED and len(decisions) < len(arrivals))
    require(complete, f"there are {len(decisions):,} decisions for {len(arrivals):,} arrivals that can be served")
    for arrival, decision in zip(arrivals, decisions, strict=False):
        require(
            decision.get("arrival") == arrival.name, f"the decision for '{arrival.name}' is missing or out of order"
        )
    return list(zip(arrivals, decisions, strict=False))


def _raised(state: dict[str, float], changes: Any, arrival: str) -> None:
    require(isinstance(changes, Mapping), f"the decision for '{arrival}' must map names to amounts")
    for name, value in changes.items():
        rises = isinstance(value, int | float) and state.get(name, 0.0) <= value < 1e200
        require(rises, f"'{name}' falls at arrival '{arrival}'")
        state[name] = value


def check_packing_stream(question: OnlinePacking, result: Result, exact: bool) -> Verdict:
    stream = question.stream
    packing = stream.packing
    closed = set(packing.columns.take(packing.matrix.take_rows(np.flatnonzero(packing.capacity == 0)).indices))
    servable = [
        row
        for row in stream.arrivals
        if row.minimum == 0 or any(value > 0 and name not in closed for name, value in row.terms.items())
    ]
    replay = _decisions(result, servable)
    state: dict[str, float] = {}
    for row, decision in replay:
        _raised(state, decision.get("x"), row.name)
        covered = sum(value * state.get(name, 0.0) for name, value in row.terms.items())
        require(covered >= row.minimum * (1 - TOLERANCE), f"row '{row.name}' is not covered when it is decided")
    model = offline_lp(packing, [row for row, _ in replay])
    x = claims.dense({"x": state}, "x", model.columns, "variable")
    require(
        np.array_equal(x, claims.dense(result.solution, "x", model.columns, "variable")),
        "'x' is not what the decisions give",
    )
    load = lp.checked_load(model, x)
    claims.require_equal("objective", result.objective, load)
    claims.require_equal("load", result.load, load)
    proved = lp.proved_bound(Exact() if exact else Rounded(), model, *lp.multipliers(model, result))
    claims.require_bound(result.bound, float(proved))
    claims.require_gap(result)
    return Verdict(True, None, load, float(proved), exact, *((proved, *lp.attained_end(model, x)) if exact else ()))


def check_facility_stream(question: OnlinePlacement, result: Result, exact: bool) -> Verdict:
    given, total, fractional = question.instance, question.total, question.settings.fractional
    stream = facility_stream(given, Distances(given).of) if isinstance(given, Location) else given
    facilities = stream.facilities.with_makespan(question.settings.makespan)
    names, capacity = facilities.names, facilities.capacity.tolist()
    pairs, servable = [], []
    for client in stream.arrivals:
        try:
            usable = usable_pairs(client, names.positions, None if total else capacity)
        except InputError:
            continue
        if usable[0]:
            pairs.append(usable)
            servable.append(client)
    replay = _decisions(result, servable)
    clients = np.repeat(np.arange(len(replay)), [len(usable[0]) for usable in pairs[: len(replay)]])
    sites, costs, shares = (
        np.array([value for usable in pairs[: len(replay)] for value in usable[at]]) for at in range(3)
    )
    sites, costs = sites.astype(np.int64), costs.astype(float)
    client_names = Names(len(replay), made_distinct(client.name for client, _ in replay))
    opened, amounts = _replayed(result, replay, pairs, names, client_names, fractional)
    congestion = float(np.bincount(sites, shares * amounts, 1).max())
    objective = dot(facilities.cost, opened) + dot(costs, amounts) + (congestion if total else 0.0)
    claims.require_equal("objective", result.objective, objective)
    claims.require_equal("congestion", result.congestion, congestion)
    numbers = Exact() if exact else Rounded()
    prices = claims.dense(result.certificate, "prices", client_names, "client")
    rents = claims.dense(result.certificate, "capacity_prices", names, "facility")
    cases = _FacilityCases(numbers, facilities.cost, (clients, sites, costs, shares), len(replay), total)
    if "tree" in result.certificate:
        require(not fractional, "a tree bounds whole plans only")
        proved = proved_by_cases(cases, result.certificate["tree"])
    else:
        proved = cases.bound(np.concatenate([prices, rents, [0, 0]]), *cases.box())[0]
    proved = max(proved, numbers.lift(0.0))
    claims.require_bound(result.bound, float(proved))
    overloaded = congestion > 1 + TOLERANCE and not total
    if result.status == Status.OVERLOADED:
        require(overloaded and result.gap is None, "an overloaded run exceeds a capacity, and has no gap")
    loosened = (f"a site carries {congestion:.10g} times its capacity",) if overloaded else ()
    claims.require_gap(
        result, beyond=(fractional or overloaded) and result.bound is not None and objective <= result.bound
    )
    upper = None
    if exact and not fractional:
        loads = numbers.zeros(len(names))
        np.add.at(loads, sites, numbers.lift(shares * amounts))
        if total or loads.max() <= 1:
            spent = numbers.lift(np.append(facilities.cost * opened, costs * amounts)).sum()
            upper = Fraction(spent + (loads.max() if total else 0))
    open_end = "the plan is fractional, or exceeds a capacity" if exact and upper is None else None
    return Verdict(
        True, None, objective, float(proved), exact, proved if exact else None, upper, open_end, loosened=loosened
    )


def _replayed(
    result: Result,
    replay: list[tuple[Client, Mapping[str, Any]]],
    pairs: list[Usable],
    names: Names,
    clients: Names,
    fractional: bool,
) -> tuple[Floats, Floats]:
    """How far each facility is open, and how much of each usable pair is used."""
    labels, opened, assign, amounts = list(names), dict[str, float](), {}, []
    for (client, decision), usable, name in zip(replay, pairs, clients, strict=False):
        if fractional:
            _raised(opened, decision.get("open"), client.name)
            chosen: dict[str, float] = {}
            _raised(chosen, decision.get("assign"), client.name)
        else:
            claims.positions(names, decision.get("opened"), "facility", "'opened'")
            opened.update(dict.fromkeys(decision["opened"], 1.0))
            chosen = {str(decision.get("facility")): 1.0}
        assign[name] = chosen if fractional else decision.get("facility")
        used = [chosen.get(labels[site], 0.0) for site in usable[0]]
        require(abs(sum(used) - 1) <= TOLERANCE, f"'{client.name}' is not served by facilities that it may use")
        # The paper's fractional solution keeps assignments within twice the openings.
        backed = all(
            amount <= (2 if fractional else 1) * opened.get(site, 0.0) * (1 + TOLERANCE)
            for site, amount in chosen.items()
        )
        require(backed, f"'{client.name}' is sent to a facility that is not open")
        amounts += used
    final = result.solution.get("open")
    same = (
        dict(final) == opened
        if isinstance(final, Mapping)
        else isinstance(final, list) and sorted(map(str, final)) == sorted(opened)
    )
    require(same and result.solution.get("assign") == assign, "'open' and 'assign' are not what the decisions give")
    return claims.dense({"open": opened}, "open", names, "facility"), np.array(amounts, dtype=float)


@dataclass(frozen=True)
class _FacilityCases:
    """A vector holds the clients' prices and the facilities' rents, and then two numbers that have no use here."""

    numbers: Rounded
    opening: Floats
    pairs: tuple[Ints, Ints, Floats, Floats]
    clients: int
    total: bool

    @property
    def length(self) -> int:
        return self.clients + len(self.opening) + 2

    def box(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.opening)), np.ones(len(self.opening))

    def can_branch(self) -> Flags:
        return np.ones(len(self.opening), dtype=bool)

    def prepare(self, largest: Floats) -> None:
        """The pairs are all at hand."""

    def bound(self, vector: Floats, lower: Floats, upper: Floats) -> tuple[Number, Numbers]:
        (clients, sites, costs, shares), lift = self.pairs, self.numbers.lift
        price, rent = lift(vector[: self.clients]), lift(vector[self.clients : -2])
        if self.total:
            rent = rent / max(rent.sum(), 1)
        paid = self.numbers.zeros(len(self.opening)) if self.total else rent.copy()
        np.add.at(paid, sites, np.maximum(price[clients] - lift(costs) - rent[sites] * lift(shares), 0))
        margin = lift(self.opening) - paid
        counted = np.where(margin < 0, upper, lower) > 0
        rounding = self.numbers.margin * (price.sum() + paid[counted].sum())
        return price.sum() + margin[counted].sum() - rounding, margin
