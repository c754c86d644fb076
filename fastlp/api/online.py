"""The online problems: a whole stream replayed, or an object that decides arrivals as they come."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack, cast

from fastlp.api.location_data import as_location
from fastlp.api.tables import TableKeywords
from fastlp.core.errors import InputError, UsageError
from fastlp.core.study import Study
from fastlp.families.online.online_ccfl import FAMILY as PLACEMENT
from fastlp.families.online.online_ompc import FAMILY as PACKING
from fastlp.families.online.question import ClientDecision, PlacementSettings, RowDecision, pose_packing, pose_placement
from fastlp.io.streams.streams import client_from, header_from
from fastlp.limits import Limits
from fastlp.pipeline.run import STUDY_OPTIONS, Controls, Request, concluded, limits_for, solve
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Facilities, FacilityStream, PackingStream, Row, require_row
from fastlp.questions.question import NoSettings
from fastlp.result import Result
from fastlp.solvers.online.packing_run import PackingRun
from fastlp.solvers.online.placement_run import PlacementRun


def _closing_limits(eps: float, controls: Controls, study: Study) -> Limits:
    if late := [name for name in STUDY_OPTIONS if controls.get(name)]:
        raise UsageError(f"{late[0]} concerns the decisions, which have been made")
    return replace(limits_for(eps, controls), study=study)


class OnlineOMPC(PackingRun):
    """Keeps the highest load of the packing rows low while covering rows arrive.

    Args:
        packing: The packing rows, as in [{"name": "cpu", "terms": {"a": 1, "b": 2}, "max": 4}].
        method: "auto" is a guarded greedy rule, "paper" the published algorithm, and "greedy" the rule unguarded.
        as_published: Run "paper" without our shortcuts.
    """

    def __init__(
        self, packing: PositiveLP | Iterable[Mapping[str, object]], *, method: str = "auto", as_published: bool = False
    ) -> None:
        if as_published and method != "paper":
            raise UsageError("as_published goes with method='paper'")
        rows = packing if isinstance(packing, PositiveLP) else header_from({"packing": packing})
        assert isinstance(rows, PositiveLP)
        super().__init__(
            pose_packing(PackingStream(rows, [], dict(rows.options))), method, Study(as_published=as_published)
        )

    def arrive(self, terms: Mapping[str, Any], min: float = 1.0, name: str | None = None) -> RowDecision:
        """Cover one row, and return the decision. A row that is refused raises InputError and changes nothing.

        Args:
            terms: The coefficient of each variable; or a stream's whole record, which then gives all three arguments.
            min: What the row's total must reach.
            name: The row's name. By default arrivals are numbered.
        """
        if isinstance(terms.get("terms"), Mapping):
            return self.arrive(**terms)
        try:
            coefficients = {str(key): float(value) for key, value in terms.items()}
            row = Row(str(len(self.decisions) + 1 if name is None else name), coefficients, float(min))
        except (TypeError, ValueError):
            raise InputError("the terms and the minimum must be numbers") from None
        require_row(row)
        return self.submit(row)

    def result(self, *, eps: float = 0.01, **controls: Unpack[Controls]) -> Result:
        """The run so far, with a bound on the least load in hindsight.

        Args:
            eps: How near the bound must be to that least load, as a fraction.
            **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
        """
        limits = _closing_limits(eps, controls, self.study)
        return concluded(PACKING, self.question(), self.method, self.outcome(limits, complete=True), limits)


def online_ompc(problem: Instance, *, method: str = "auto", eps: float = 0.01, **controls: Unpack[Controls]) -> Result:
    """Replay covering rows in order, and keep the load low.

    Args:
        problem: A stream, or a mixed LP, from `read`.
        method: "auto", "paper" or "greedy", as for `OnlineOMPC`.
        eps: How near the bound must be to the least load in hindsight, as a fraction.
        **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
    """
    return solve(Request(PACKING, NoSettings(), method, eps), problem, **controls)


class OnlineCCFL(PlacementRun):
    """Opens facilities and assigns clients as they arrive.

    Args:
        facilities: The facilities, as in [{"id": "north", "cost": 10, "capacity": 5}].
        method: "auto" is a guarded rent-or-buy rule, "paper" the published algorithm, and "greedy" the cheapest fit.
        fractional: Give the paper's decisions before their rounding.
        objective: "cost" keeps to the capacities. "total" has none, and adds the highest load to the cost.
        makespan: The capacity of every facility.
        optimal_cost: The least cost in hindsight, if it is known. It spares the paper's algorithm its guessing.
        clients: The number of arrivals, if it is known.
        seed: Fixes the random choices of the paper's rounding.
    """

    def __init__(
        self,
        facilities: Facilities | Iterable[Mapping[str, object]],
        *,
        method: str = "auto",
        fractional: bool = False,
        objective: str = "cost",
        makespan: float | None = None,
        optimal_cost: float | None = None,
        clients: int | None = None,
        seed: int = 0,
    ) -> None:
        sites = facilities if isinstance(facilities, Facilities) else header_from({"facilities": facilities})
        assert isinstance(sites, Facilities)
        settings = PlacementSettings(
            fractional=fractional, objective=objective, makespan=makespan, optimal_cost=optimal_cost, clients=clients
        )
        super().__init__(pose_placement(FacilityStream(sites, []), settings), method, seed, Study())

    def arrive(
        self,
        costs: Mapping[str, object] | None = None,
        demand: float | Mapping[str, float] | None = None,
        id: str | None = None,
    ) -> ClientDecision:
        """Place one client, and return the decision. One that is refused raises InputError and changes nothing.

        Args:
            costs: Its cost at each facility that it may use; or a stream's whole record.
            demand: The capacity that it takes: one number, or one for each facility. It is 1 by default.
            id: The client's name. By default arrivals are numbered.
        """
        record: Mapping[str, object] = {"costs": costs, "demand": demand, "id": id}
        if costs and any(isinstance(value, Mapping) for value in costs.values()):
            record = costs
        return self.submit(client_from(record, len(self.decisions) + 1))

    def result(self, **controls: Unpack[Controls]) -> Result:
        """The run so far, with a bound on the least cost in hindsight of a plan within the capacities.

        Args:
            **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
        """
        limits = _closing_limits(0.0, controls, self.study)
        return concluded(PLACEMENT, self.question(), self.method, self.outcome(limits, complete=True), limits)


class _ReplayKeywords(Controls, TableKeywords, total=False):
    pass


def online_ccfl(
    problem: object,
    *,
    method: str = "auto",
    fractional: bool = False,
    objective: str = "cost",
    makespan: float | None = None,
    optimal_cost: float | None = None,
    clients: int | None = None,
    eps: float = 0.0,
    **controls: Unpack[_ReplayKeywords],
) -> Result:
    """Replay clients or jobs in order, and open facilities for them.

    Args:
        problem: A stream or a location problem from `read`, or a data frame with the keywords of `read`.
        method: "auto", "paper" or "greedy", as for `OnlineCCFL`.
        fractional: Give the paper's decisions before their rounding.
        objective: "cost" keeps to the capacities. "total" has none, and adds the highest load to the cost.
        makespan: The capacity of every facility.
        optimal_cost: The least cost in hindsight, if it is known. It spares the paper's algorithm its guessing.
        clients: The number of arrivals, if it is known.
        eps: The search for the bound in hindsight ends once it proves the run to be within this gap.
        **controls: `time_limit`, `threads`, `seed` and the other controls of `pack_cover`.
            A frame takes the keywords of `read`.
    """
    settings = PlacementSettings(
        fractional=fractional, objective=objective, makespan=makespan, optimal_cost=optimal_cost, clients=clients
    )
    instance = as_location(problem, cast(dict[str, object], controls))
    return solve(Request(PLACEMENT, settings, method, eps), instance, **cast(Controls, controls))
