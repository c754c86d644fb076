"""The best flows among facilities that are settled, and the prices that prove them. Service levels make this an LP."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastlp.core.arrays import Floats, Ints, all_whole, divide, dot
from fastlp.limits import Limits
from fastlp.problems.costs import Pairs
from fastlp.problems.general import GeneralLP
from fastlp.problems.network import Flows, Network
from fastlp.questions.site_prices import PriceLayout
from fastlp.reformulate.network import NetworkModel
from fastlp.solvers.highs import load_model, new_highs
from fastlp.solvers.location.capacity.counts import Counts
from fastlp.solvers.location.lagrangian.network import Tolls
from fastlp.solvers.location.median.incumbent import Plan

# A plan may miss a limit by this share of it, which is a tenth of what the checker allows.
_ROUNDING = 1e-10
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass(frozen=True)
class NetworkPlan(Plan):
    flows: Flows


def cost_terms(network: Network, flows: Flows) -> dict[str, float]:
    """The terms of the objective, as `details.costs` has them."""
    location, sites = network.location, flows.opened[: network.sites]
    distances = location.distances(flows.clients, flows.sites)
    shipped = flows.supply > 0
    return {
        "opening": dot(location.charge, sites),
        "closing": dot(network.close_cost, 1 - sites),
        "outbound": dot(location.weights[flows.clients] * flows.shares, distances),
        "handling": dot(network.unit_cost, network.loads(flows)),
        "plant_opening": dot(network.plant_cost, flows.opened[network.sites :]),
        "production": dot(network.production_cost, flows.supply.sum(axis=1)),
        "inbound": dot(network.freight[shipped], flows.supply[shipped]),
        "unserved": dot(network.demands * network.unserved_cost, flows.unserved),
    }


def cleaned(network: Network, rough: Flows, *, single_source: bool) -> Flows:
    """Without a solver's rounding, so that shares add up to 1 and supplies to the loads."""
    shares, unserved = (np.round(part) if single_source else part * (part > 1e-12) for part in rough[3:5])
    used = np.flatnonzero(shares > 0)
    totals = np.bincount(rough.clients[used], shares[used], len(unserved)) + unserved
    clients = rough.clients[used]
    flows = Flows(
        rough.opened.copy(),
        clients,
        rough.sites[used],
        shares[used] / totals[clients],
        divide(unserved, totals),
        rough.supply,
    )
    loads = network.loads(flows)
    supply = rough.supply * (rough.supply > 1e-13 * loads)
    return flows._replace(supply=supply * divide(loads, supply.sum(axis=0)))


def plan_from(counts: Counts, rough: Flows, *, single_source: bool) -> NetworkPlan | None:
    """Idle facilities are closed, where that costs nothing and breaks nothing. None if the plan breaks a rule."""
    network = counts.network
    location = network.location
    flows = cleaned(network, rough, single_source=single_source)
    loads, opened = network.loads(flows), flows.opened
    busy = np.append(np.bincount(flows.sites, minlength=network.sites) + location.forced, flows.supply.sum(axis=1))
    in_a_full_group = np.append(network.groups.least, 0)[network.groups.labels.of_site] > 0
    for facility in np.flatnonzero((opened > 0) & (busy == 0) & (network.charge >= 0)).tolist():
        opened[facility] = 0
        if facility < network.sites and in_a_full_group[facility]:
            opened[facility] = not counts.allow(np.flatnonzero(opened))
    rounding = 0.0 if single_source and all_whole(network.demands) else _ROUNDING
    sites = opened[: network.sites] > 0
    far = network.far(flows, location.distances(flows.clients, flows.sites))
    served = np.bincount(flows.clients, flows.shares, len(flows.unserved)) + flows.unserved
    is_kept = (
        counts.allow(np.flatnonzero(opened))
        and np.all(served > 0.5)
        and sites[flows.sites].all()
        and np.all(loads <= network.capacity * (1 + rounding))
        and np.all(loads >= network.min_load * sites * (1 - rounding))
        and np.all(far <= network.allowed_far + _ROUNDING * network.total_demand)
        and np.all(flows.supply.sum(axis=1) <= network.output * opened[network.sites :] * (1 + _ROUNDING))
        and (not network.plants or np.all(flows.supply.any(axis=0) | (loads == 0)))
    )
    cost = math.fsum(cost_terms(network, flows).values())
    return NetworkPlan(cost, sites.astype(float), flows.clients, flows.sites, flows.shares, flows) if is_kept else None


class Settled(NamedTuple):
    """The LP's answer. If it is infeasible there are no flows, and the prices are a direction that gains `cost`."""

    flows: Flows | None
    cost: float
    duals: Floats
    reduced: Floats


class Settling:
    """The model of some facilities and pairs. `served` are the clients that may not go unserved after all."""

    def __init__(
        self, network: Network, facilities: Ints, pairs: Pairs, limits: Limits, served: Ints | None = None
    ) -> None:
        self.network = network
        self.limits = limits
        self.model = NetworkModel(network, facilities, pairs, settled=True)
        self._lp = self.model.general(whole=False, single_source=False)
        if served is not None:
            self._lp.upper[self.model.columns["unserved"].at[np.isin(np.flatnonzero(network.optional), served)]] = 0.0
        self.work = 1.5e6 + 4000.0 * len(pairs[0])

    def solve(self, *, explaining: bool = False) -> Settled | None:
        """None if time ran out; or if it is infeasible, unless it is `explaining` that."""
        import highspy

        lp = self._lp
        highs = new_highs(self.limits, presolve="on" if lp.matrix.height > 300 else "off", **_TIGHT)
        load_model(highs, lp)
        highs.run()
        is_feasible = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not is_feasible and explaining and not self.limits.expired():
            # The least total by which the rows must be broken.
            columns = np.arange(lp.matrix.width, dtype=np.int32)
            highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
            highs.changeObjectiveOffset(0.0)
            unit = 1 / (float(self.network.demands.mean()) or 1.0)
            for kind, way, cost in (("serve", 1.0, 1.0), ("min_load", 1.0, unit), ("service", -1.0, unit)):
                rows = self.model.rows[kind].at.astype(np.int32)
                ones, starts = np.ones(len(rows)), np.arange(len(rows), dtype=np.int32)
                highs.addCols(len(rows), cost * ones, 0 * ones, np.inf * ones, len(rows), starts, rows, way * ones)
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        flows = self.model.plan_in(np.array(solution.col_value)) if is_feasible else None
        reduced = np.array(solution.col_dual)[self.model.columns["assign"].at]
        return Settled(flows, highs.getObjectiveValue(), np.array(solution.row_dual), reduced)

    def vector(self, found: Settled, ceiling: float) -> Floats:
        """Its prices as the Lagrangian takes them. A direction is followed until the bound is past the ceiling."""
        network, rows = self.network, self.model.rows
        layout, common = PriceLayout(network, capacitated=True), Tolls(network).common
        duals = found.duals * (1.0 if found.flows is not None else 4 * ceiling / max(found.cost, 1e-10))
        vector = np.zeros(layout.length)
        vector[layout.at("service_prices")] = -duals[rows["service"].at]
        if network.plants:
            vector[layout.at("plant_prices").start + self.model.plants] = -duals[rows["output"].at]
        shift = float(duals[rows["min_load"].at].max(initial=0.0))
        vector[layout.at("price_shift")] = shift
        vector[layout.at("prices")] = duals[rows["serve"].at] + network.demands * (
            shift - common * (found.flows is not None)
        )
        return np.maximum(vector, 0.0)


def whole_flows(model: NetworkModel, limits: Limits, nodes: int, *, single_source: bool, gap: float) -> Flows | None:
    """The best that HiGHS finds within so many nodes. It is yet to be checked."""
    mip: GeneralLP = model.general(whole=True, single_source=single_source)
    options = {"mip_rel_gap": gap, "mip_feasibility_tolerance": 1e-9, "random_seed": limits.seed % 2**31}
    highs = new_highs(limits, mip_max_nodes=nodes, **options)
    load_model(highs, mip)
    highs.run()
    solution = highs.getSolution()
    return model.plan_in(np.array(solution.col_value)) if solution.value_valid else None
