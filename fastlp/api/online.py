"""The online problems: a whole stream replayed, or an object that decides arrivals as they come."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fastlp.api.results import Result, public
from fastlp.api.signatures import CONTROLS, offering, solving
from fastlp.api.solving import single, solved, solved_for_sites
from fastlp.core.controls import Controls
from fastlp.core.errors import InputError, UsageError
from fastlp.core.log import printing_log
from fastlp.core.paper import PaperRun
from fastlp.core.settings import among, require_choices
from fastlp.families.online.details import ClientDecision, OnlineDetails, RowDecision
from fastlp.families.online.online_ccfl import FAMILY as PLACEMENT
from fastlp.families.online.online_ompc import FAMILY as PACKING
from fastlp.families.online.question import pose_packing, pose_placement
from fastlp.families.online.settings import PlacementSettings, deciding_options
from fastlp.families.record import AnyFamily
from fastlp.io.streams.streams import client_from, header_from
from fastlp.pipeline.request import limits_for, paper_options
from fastlp.pipeline.run import concluded
from fastlp.problems.instance import Instance
from fastlp.problems.lp import PositiveLP
from fastlp.problems.online import Facilities, FacilityStream, PackingStream, Row, require_row
from fastlp.solvers.online.packing_run import PackingRun
from fastlp.solvers.online.placement_run import PlacementRun


def _result_of(
    family: AnyFamily, run: PackingRun | PlacementRun, eps: float, keywords: Mapping[str, object]
) -> Result[Any]:
    controls = among(Controls, keywords)
    if late := paper_options(controls):
        raise UsageError(f"{late[0]} concerns the decisions, which have been made")
    limits = replace(limits_for(eps, controls), paper=run.paper)
    with printing_log(controls.verbose):
        return public(concluded(family, run.question(), run.method, run.outcome(limits, complete=True), limits), None)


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
            pose_packing(PackingStream(rows, [], dict(rows.options))), method, PaperRun(as_published=as_published)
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

    @offering(CONTROLS)
    def result(self, *, eps: float = 0.01, **controls: Any) -> Result[OnlineDetails]:
        """The run so far, with a bound on the least load in hindsight.

        Args:
            eps: How near the bound must be to that least load, as a fraction.
        """
        return _result_of(PACKING, self, eps, controls)


@solving("online-ompc")
def online_ompc(problem: Instance, **options: Any) -> Result:
    """Replay covering rows in order, and keep the load low.

    Args:
        problem: A stream, or a mixed LP, from `read`.
    """
    return solved("online-ompc", problem, options)


class OnlineCCFL(PlacementRun):
    """Opens facilities and assigns clients as they arrive."""

    @offering(deciding_options(PlacementSettings))
    def __init__(
        self,
        facilities: Facilities | Iterable[Mapping[str, object]],
        *,
        method: str = "auto",
        seed: int = 0,
        **settings: Any,
    ) -> None:
        """Begin with no facility open.

        Args:
            facilities: The facilities, as in [{"id": "north", "cost": 10, "capacity": 5}].
            method: "auto" is a guarded rent-or-buy rule, "paper" the published algorithm, "greedy" the cheapest fit.
            seed: Fixes the random choices of the paper's rounding.
        """
        sites = facilities if isinstance(facilities, Facilities) else header_from({"facilities": facilities})
        assert isinstance(sites, Facilities)
        asked = among(PlacementSettings, settings)
        require_choices(asked)
        super().__init__(pose_placement(FacilityStream(sites, []), asked), method, seed, PaperRun())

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

    @offering(CONTROLS)
    def result(self, **controls: Any) -> Result[OnlineDetails]:
        """The run so far, with a bound on the least cost in hindsight of a plan within the capacities."""
        return _result_of(PLACEMENT, self, 0.0, controls)


@solving("online-ccfl")
def online_ccfl(problem: object, **options: Any) -> Result:
    """Replay clients or jobs in order, and open facilities for them.

    Args:
        problem: A stream or a location problem from `read`, or a data frame.
    """
    return single(solved_for_sites("online-ccfl", problem, options))
