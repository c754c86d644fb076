# Written by `make schemas` from the families' settings. Do not edit.
from collections.abc import Iterable, Mapping
from threading import Event
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from fastlp.api.results import Result, Sweep
from fastlp.core.controls import Progress, Watcher
from fastlp.io.options import FilePath, TableLike
from fastlp.problems.instance import Instance
from fastlp.problems.location import Location
from fastlp.problems.lp import PositiveLP
from fastlp.report.inspection import Inspection
from fastlp.result import Result as AnyResult
from fastlp.verify.claims import Verdict

from fastlp.families.cover.details import CoverDetails
from fastlp.families.factor.details import FactorDetails
from fastlp.families.location.details import PlanDetails
from fastlp.families.lp.details import LPDetails
from fastlp.families.network.details import NetworkDetails
from fastlp.families.online.details import OnlineDetails
from fastlp.families.siting.details import CapacityDetails
from fastlp.families.siting.details import CoverageDetails

class _SiteKeywords(TypedDict, total=False):
    time_limit: float | None
    threads: int | None
    seed: int
    verbose: bool
    progress: Progress | None
    stop: Event | None
    prove: bool
    start: AnyResult | FilePath | None
    as_published: bool
    trace: FilePath | Watcher | None
    inner_eps: float | None
    target_distance: float | None
    round_from: AnyResult | FilePath | None
    format: str | None
    encoding: str | None
    decimal: str | None
    sheet: str | int | None
    ignore: Iterable[str] | None
    weights: object
    sites: TableLike | None
    groups: TableLike | None
    plants: TableLike | None
    inbound: TableLike | None
    network: TableLike | None
    nodes: TableLike | None
    columns: str | Mapping[str, object] | None
    site_columns: str | Mapping[str, object] | None
    layout: str | None
    units: str | None
    circuity: float | None
    currency: str | None
    costs: str | None
    directed: bool | None
    symmetric: bool | None
    network_cost: str | int | None
    max_snap: float | None
    spellings: str | None
    site_sheet: str | int | None
    weight_sheet: str | int | None
    group_sheet: str | int | None
    plant_sheet: str | int | None
    inbound_sheet: str | int | None
    round_distances: str | None
    missing_weight: float | None

class _Controls(TypedDict, total=False):
    time_limit: float | None
    threads: int | None
    seed: int
    verbose: bool
    progress: Progress | None
    stop: Event | None
    prove: bool
    start: AnyResult | FilePath | None
    as_published: bool
    trace: FilePath | Watcher | None
    inner_eps: float | None
    target_distance: float | None
    round_from: AnyResult | FilePath | None
@overload
def cflp(problem: object, k: int | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, capacity: ArrayLike | None = None, single_source: bool = False, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[CapacityDetails]:
    'Find the best sites to open with none above its capacity, and a bound.'
@overload
def cflp(problem: object, k: Iterable[int] | str = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, capacity: ArrayLike | None = None, single_source: bool = False, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CapacityDetails]:
    'Find the best sites to open with none above its capacity, and a bound.'

def dominating_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_Controls]) -> Result[CoverDetails]:
    'Find the lightest vertices that are, or are next to, every vertex, with a bound.'

def evaluate(problem: object, open: Iterable[object] | None = None, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, k: int | None = None, capacity: ArrayLike | None = None, single_source: bool = False, budget: float | None = None, service: Iterable[str] | None = None, unserved_cost: float | None = None, inbound_rate: float | None = None, demand: float | None = None, assign: object = None, scenarios: FilePath | Mapping[str, Mapping[str, object]] | None = None, **keywords: Unpack[_SiteKeywords]) -> Result[NetworkDetails]:
    'Work out the cost of a plan that you give.'

def facility_lp(problem: object, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, round: str | None = None, method: str = 'auto', eps: float = 0.01, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Solve the LP of facility location, and perhaps round its solution.'

def factor_lp(k: int, *, gamma_f: float | None = None, program: str = 'ufl', tradeoff: bool = False, table: bool = False, **keywords: Unpack[_Controls]) -> Result[FactorDetails]:
    "Find the greedy algorithm's worst ratio on a star."

def greedy_ufl(problem: object, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, soft_capacities: bool = False, method: str = 'jms', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Open sites by the greedy algorithm of Jain, Mahdian and Saberi.'

def hitting_set(sets: object, *, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_Controls]) -> Result[CoverDetails]:
    'Find the fewest elements that meet every set, with a bound.'

def independent_set(graph: object, *, weights: Mapping[Any, float] | str | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_Controls]) -> Result[CoverDetails]:
    'Find the heaviest vertices with no edge among them, with a bound.'

def inspect(path: TableLike, problem: str | None = None, *, format: str | None = None, encoding: str | None = None, decimal: str | None = None, sheet: str | int | None = None, ignore: Iterable[str] | None = None, sense: str | None = None, cost: FilePath | None = None, rhs: FilePath | None = None, packing: FilePath | None = None, packing_rhs: FilePath | None = None, graph_problem: str | None = None, fallback: str | None = None, weights: object = None, sites: TableLike | None = None, groups: TableLike | None = None, plants: TableLike | None = None, inbound: TableLike | None = None, network: TableLike | None = None, nodes: TableLike | None = None, columns: str | Mapping[str, object] | None = None, site_columns: str | Mapping[str, object] | None = None, layout: str | None = None, units: str | None = None, circuity: float | None = None, currency: str | None = None, costs: str | None = None, directed: bool | None = None, symmetric: bool | None = None, network_cost: str | int | None = None, max_snap: float | None = None, spellings: str | None = None, site_sheet: str | int | None = None, weight_sheet: str | int | None = None, group_sheet: str | int | None = None, plant_sheet: str | int | None = None, inbound_sheet: str | int | None = None, round_distances: str | None = None, missing_weight: float | None = None) -> Inspection:
    'Say how a file is read, without solving it. Printing the answer gives the account that `fastlp inspect` does.'
@overload
def k_center(problem: object, k: int | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Find the k sites that make the largest distance from a client to its site least, with a bound.'
@overload
def k_center(problem: object, k: Iterable[int] | str = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[PlanDetails]:
    'Find the k sites that make the largest distance from a client to its site least, with a bound.'
@overload
def k_median(problem: object, k: int | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, fractional: bool = False, method: str = 'auto', eps: float | None = None, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Find the best few sites, with a bound.'
@overload
def k_median(problem: object, k: Iterable[int] | str = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, fractional: bool = False, method: str = 'auto', eps: float | None = None, **keywords: Unpack[_SiteKeywords]) -> Sweep[PlanDetails]:
    'Find the best few sites, with a bound.'
@overload
def locate(problem: object, k: int | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, capacity: ArrayLike | None = None, single_source: bool = False, budget: float | None = None, service: Iterable[str] | None = None, unserved_cost: float | None = None, inbound_rate: float | None = None, demand: float | None = None, scenarios: FilePath | Mapping[str, Mapping[str, object]] | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[NetworkDetails]:
    'Find the cheapest network that honours all that the tables and the options state, with a bound.'
@overload
def locate(problem: object, k: Iterable[int] | str = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, capacity: ArrayLike | None = None, single_source: bool = False, budget: float | None = None, service: Iterable[str] | None = None, unserved_cost: float | None = None, inbound_rate: float | None = None, demand: float | None = None, scenarios: FilePath | Mapping[str, Mapping[str, object]] | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[NetworkDetails]:
    'Find the cheapest network that honours all that the tables and the options state, with a bound.'

def location(costs: object = None, *, points: object = None, sites: object = None, latlon: bool = False, open_cost: ArrayLike | None = None, weights: ArrayLike | None = None, capacity: ArrayLike | None = None, demand: ArrayLike | None = None, client_ids: Iterable[object] | None = None, site_ids: Iterable[object] | None = None, encoding: str | None = None, decimal: str | None = None, ignore: Iterable[str] | None = None, groups: TableLike | None = None, plants: TableLike | None = None, inbound: TableLike | None = None, network: TableLike | None = None, nodes: TableLike | None = None, columns: str | Mapping[str, object] | None = None, site_columns: str | Mapping[str, object] | None = None, layout: str | None = None, units: str | None = None, circuity: float | None = None, currency: str | None = None, directed: bool | None = None, symmetric: bool | None = None, network_cost: str | int | None = None, max_snap: float | None = None, spellings: str | None = None, round_distances: str | None = None, missing_weight: float | None = None) -> Location:
    'Build a location problem from a table of costs, or from points.'
@overload
def max_cover(problem: object, k: int | None = ..., radius: float | str | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[CoverageDetails]:
    'Find the sites that have the most weight within a radius, with a bound.'
@overload
def max_cover(problem: object, k: Iterable[int] | str = ..., radius: float | str | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CoverageDetails]:
    'Find the sites that have the most weight within a radius, with a bound.'
@overload
def max_cover(problem: object, k: int | None = ..., radius: float | str | None = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: Iterable[float] = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CoverageDetails]:
    'Find the sites that have the most weight within a radius, with a bound.'
@overload
def max_cover(problem: object, k: int | None = ..., radius: Iterable[float] = ..., *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, budget: float | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CoverageDetails]:
    'Find the sites that have the most weight within a radius, with a bound.'

def online_ccfl(problem: object, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, fractional: bool = False, objective: str = 'cost', makespan: float | None = None, optimal_cost: float | None = None, clients: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[OnlineDetails]:
    'Replay clients or jobs in order, and open facilities for them.'

def online_ompc(problem: Instance, *, method: str = 'auto', eps: float = 0.01, **keywords: Unpack[_Controls]) -> Result[OnlineDetails]:
    'Replay covering rows in order, and keep the load low.'

def pack_cover(problem: object, *, cost: ArrayLike | None = None, rhs: ArrayLike | None = None, upper: ArrayLike | None = None, sense: str = 'cover', packing: object = None, packing_rhs: ArrayLike | None = None, minimize_load: bool = False, whole: bool = False, relax: bool = False, allow_overload: bool = False, vertex: bool = False, sensitivity: bool = False, scheduler: str | None = None, checkpoint: FilePath | None = None, method: str = 'auto', eps: float | None = None, **keywords: Unpack[_Controls]) -> Result[LPDetails]:
    'Solve a positive LP, and prove how near the optimum the answer is.'

def primal_dual_ufl(problem: object, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, method: str = 'jv', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Open sites by the primal-dual algorithm of Jain and Vazirani.'

def read(path: TableLike, problem: str | None = None, *, format: str | None = None, encoding: str | None = None, decimal: str | None = None, sheet: str | int | None = None, ignore: Iterable[str] | None = None, sense: str | None = None, cost: FilePath | None = None, rhs: FilePath | None = None, packing: FilePath | None = None, packing_rhs: FilePath | None = None, graph_problem: str | None = None, fallback: str | None = None, weights: object = None, sites: TableLike | None = None, groups: TableLike | None = None, plants: TableLike | None = None, inbound: TableLike | None = None, network: TableLike | None = None, nodes: TableLike | None = None, columns: str | Mapping[str, object] | None = None, site_columns: str | Mapping[str, object] | None = None, layout: str | None = None, units: str | None = None, circuity: float | None = None, currency: str | None = None, costs: str | None = None, directed: bool | None = None, symmetric: bool | None = None, network_cost: str | int | None = None, max_snap: float | None = None, spellings: str | None = None, site_sheet: str | int | None = None, weight_sheet: str | int | None = None, group_sheet: str | int | None = None, plant_sheet: str | int | None = None, inbound_sheet: str | int | None = None, round_distances: str | None = None, missing_weight: float | None = None) -> Instance:
    'Read the problem in a file. Its type depends on what the file holds.'
@overload
def set_cover(problem: object, *, cost: ArrayLike | None = None, radius: float | str | None = ..., open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, k: int | None = None, share: float | str | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[CoverDetails]:
    'Find the cheapest sets that cover every element, with a bound.'
@overload
def set_cover(problem: object, *, cost: ArrayLike | None = None, radius: float | str | None = ..., open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: Iterable[float] = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, k: int | None = None, share: float | str | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CoverDetails]:
    'Find the cheapest sets that cover every element, with a bound.'
@overload
def set_cover(problem: object, *, cost: ArrayLike | None = None, radius: Iterable[float] = ..., open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = ..., forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, k: int | None = None, share: float | str | None = None, times: int | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Sweep[CoverDetails]:
    'Find the cheapest sets that cover every element, with a bound.'

def set_packing(sets: object, *, value: ArrayLike | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_Controls]) -> Result[CoverDetails]:
    'Find the most valuable sets that share no element, with a bound.'

def tight_instance(k: int, gamma_f: float | None = None, *, program: str = 'ufl', **keywords: Unpack[_Controls]) -> Location | PositiveLP:
    'Build an instance on which the greedy algorithm is as far from optimal as `factor_lp` allows.'

def ufl(problem: object, *, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_SiteKeywords]) -> Result[PlanDetails]:
    'Find the best sites to open, with a bound. A time limit lets the search run that long.'

def verify(problem: object, result: AnyResult, *, exact: bool = False, as_solved: bool = False, radius: float | str | None = None, minimize_load: bool = False, whole: bool = False, relax: bool = False, open_cost: ArrayLike | None = None, rate: float | None = None, max_distance: float | str | None = None, forbid: Iterable[object] | None = None, force_open: Iterable[object] | None = None, k: int | None = None, budget: float | None = None, fractional: bool = False, soft_capacities: bool = False, capacity: ArrayLike | None = None, single_source: bool = False, service: Iterable[str] | None = None, unserved_cost: float | None = None, inbound_rate: float | None = None, demand: float | None = None, times: int | None = None, open: Iterable[object] | None = None, assign: object = None, share: float | str | None = None, objective: str | None = None, makespan: float | None = None, gamma_f: float | None = None, program: str | None = None, format: str | None = None, encoding: str | None = None, decimal: str | None = None, sheet: str | int | None = None, ignore: Iterable[str] | None = None, weights: object = None, sites: TableLike | None = None, groups: TableLike | None = None, plants: TableLike | None = None, inbound: TableLike | None = None, network: TableLike | None = None, nodes: TableLike | None = None, columns: str | Mapping[str, object] | None = None, site_columns: str | Mapping[str, object] | None = None, layout: str | None = None, units: str | None = None, circuity: float | None = None, currency: str | None = None, costs: str | None = None, directed: bool | None = None, symmetric: bool | None = None, network_cost: str | int | None = None, max_snap: float | None = None, spellings: str | None = None, site_sheet: str | int | None = None, weight_sheet: str | int | None = None, group_sheet: str | int | None = None, plant_sheet: str | int | None = None, inbound_sheet: str | int | None = None, round_distances: str | None = None, missing_weight: float | None = None) -> Verdict:
    "Recompute a result's feasibility, objective and bound from the problem and the result's vectors alone."

def vertex_cover(graph: object, *, weights: Mapping[Any, float] | str | None = None, method: str = 'auto', eps: float = 0.0, **keywords: Unpack[_Controls]) -> Result[CoverDetails]:
    'Find the lightest vertices that touch every edge, with a bound.'
