"""Online facility location with capacities, and machine scheduling with start-up costs."""

from collections.abc import Mapping
from typing import Any, Unpack

from fastlp.api.common import Controls, limits_for, set_values
from fastlp.api.online import OnlineRun
from fastlp.errors import UsageError, require_choice
from fastlp.io.streams import client_from, header_from
from fastlp.limits import Limits
from fastlp.names import Names, Vector, made_distinct
from fastlp.problems.checks import fault
from fastlp.problems.location import Location
from fastlp.problems.online import Client, Facilities, FacilityStream, facility_stream
from fastlp.result import Result
from fastlp.solvers.online.ccfl import METHODS, Placer
from fastlp.solvers.online.ccfl_bound import offline_bound


class OnlineCCFL(OnlineRun[Client]):
    """Opens facilities and assigns clients as they arrive.

    `facilities` is a list such as [{"id": "north", "cost": 10, "capacity": 5}]. `makespan` sets every capacity;
    the objective "total" has none, and adds the highest load to the cost instead.
    """

    def __init__(
        self,
        facilities: Any,
        *,
        method: str = "auto",
        fractional: bool = False,
        objective: str = "cost",
        makespan: float | None = None,
        optimal_cost: float | None = None,
        clients: int | None = None,
        seed: int = 0,
    ) -> None:
        require_choice("the method", method, ("auto", "paper") if fractional else METHODS)
        require_choice("--objective", objective, ("cost", "total"))
        if objective == "total" and makespan is not None:
            raise UsageError("--objective total pays for the makespan, so it takes no --makespan")
        if (optimal_cost is not None and fault(optimal_cost)) or (clients is not None and clients < 1) or seed < 0:
            raise UsageError("--optimal-cost and --seed must be 0 or more, and --clients 1 or more")
        method = "paper" if fractional else method
        given = {
            "fractional": fractional,
            "objective": objective == "total" and objective,
            "makespan": makespan,
            "optimal_cost": optimal_cost,
            "clients": clients,
        }
        super().__init__("online-ccfl", method, {key: value for key, value in given.items() if value})
        self._facilities = (
            facilities if isinstance(facilities, Facilities) else header_from({"facilities": facilities})
        ).with_makespan(makespan)
        self._placer = Placer(
            self._facilities,
            method,
            total=objective == "total",
            fractional=fractional,
            optimal_cost=optimal_cost,
            clients=clients,
            seed=seed,
        )

    def arrive(
        self,
        costs: Mapping[str, Any] | None = None,
        demand: float | Mapping[str, float] | None = None,
        id: str | None = None,
    ) -> dict[str, Any]:
        """Place one client, given by its costs or as a stream's whole record. A refused one changes nothing."""
        record = (
            costs
            if costs and any(isinstance(value, Mapping) for value in costs.values())
            else {"costs": costs, "demand": demand, "id": id}
        )
        return self.submit(client_from(record, len(self.decisions) + 1))

    def _decide(self, arrival: Client) -> tuple[dict[str, Any], float]:
        return self._placer.decide(arrival), self._placer.objective

    def result(self, **controls: Unpack[Controls]) -> Result:
        """The run so far, with a bound on the least cost in hindsight at congestion 1."""
        return self.conclude(limits_for(0.0, controls), complete=True)

    def conclude(self, limits: Limits, *, complete: bool) -> Result:
        placer, sites = self._placer, self._facilities.names
        result = self._blank_result(placer.handed_over, complete)
        clients = Names(len(self._arrivals), made_distinct(client.name for client in self._arrivals))
        opened = {name: amount for name, amount in zip(sites, placer.opened, strict=True) if amount}
        result.solution["open"] = opened if placer.fractional else list(opened)
        result.solution["assign"] = {
            name: made["assign" if placer.fractional else "facility"]
            for name, made in zip(clients, self.decisions, strict=True)
        }
        result.details["loads"] = {name: placer.load[sites.positions[name]] for name in opened}
        bound, prices, rents = offline_bound(placer, limits)
        result.certificate = {"prices": Vector(clients, prices), "capacity_prices": Vector(sites, rents)}
        result.congestion = placer.congestion
        relaxed = placer.fractional or (placer.congestion > 1 and not placer.total)
        set_values(
            result,
            placer.objective,
            bound if relaxed else min(bound, placer.objective),
            beyond=relaxed and placer.objective <= bound,
        )
        if placer.congestion > 1 + 1e-9 and not placer.total:
            busiest = sites[placer.load.index(placer.congestion)]
            result.notes.append(
                f"Capacity is exceeded: '{busiest}' carries {placer.congestion:.4g} times what it can hold. "
                "The bound is for plans that stay within it."
            )
        return self._checked(FacilityStream(self._facilities, self._arrivals), result, limits)


def online_ccfl(
    problem: FacilityStream | Location,
    *,
    method: str = "auto",
    fractional: bool = False,
    objective: str = "cost",
    makespan: float | None = None,
    optimal_cost: float | None = None,
    clients: int | None = None,
    **controls: Unpack[Controls],
) -> Result:
    """Replay a stream, or a location problem's clients, from `read`."""
    limits, stream = limits_for(0.0, controls), facility_stream(problem) if isinstance(problem, Location) else problem
    run = OnlineCCFL(
        stream.facilities,
        method=method,
        fractional=fractional,
        objective=objective,
        makespan=makespan,
        optimal_cost=optimal_cost,
        clients=clients,
        seed=limits.seed,
    )
    run.options |= stream.options
    return run.conclude(limits, complete=run.replay(stream.arrivals, limits))
