"""A run of online-ccfl."""

import math
from dataclasses import replace
from functools import partial

from fastlp.core.errors import UsageError, require_choice
from fastlp.core.names import Names, Vector, made_distinct
from fastlp.core.paper import PaperRun
from fastlp.families.online.details import ClientDecision, PlacementCertificate, PlacementSolution
from fastlp.families.online.question import OnlinePlacement
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.online import Client, FacilityStream
from fastlp.result import Status
from fastlp.solvers.online import ccfl
from fastlp.solvers.online.ccfl_bound import Hindsight
from fastlp.solvers.online.run import OnlineRun

PlacementOutcome = Outcome[PlacementSolution, PlacementCertificate]


class PlacementRun(OnlineRun[Client, ClientDecision]):
    """It takes the facilities from the question, and leaves the arrivals to the caller."""

    def __init__(self, question: OnlinePlacement, method: str, seed: int, paper: PaperRun) -> None:
        settings = question.settings
        require_choice("the method", method, ("auto", "paper") if settings.fractional else ccfl.METHODS)
        if seed < 0:
            raise UsageError(f"the seed must be 0 or more, not {seed}")
        super().__init__("paper" if settings.fractional else method, question.stream.unreadable_lines, paper)
        self._question, self._facilities = question, question.stream.facilities
        self._placer = ccfl.Placer(
            self._facilities.with_makespan(settings.makespan),
            self.method,
            total=question.total,
            fractional=settings.fractional,
            optimal_cost=settings.optimal_cost,
            clients=settings.clients,
            seed=seed,
        )

    def _decide(self, arrival: Client) -> tuple[ClientDecision, float]:
        placer = self._placer
        decision = placer.decide(arrival)
        if self.method == "paper":
            trials = {
                "trial": placer.paper.trials,
                "cost_guess": placer.paper.guess,
                "potential": placer.paper.potential,
            }
            self.paper.step(arrival=arrival.name, cost=placer.objective, congestion=placer.congestion, **trials)
            self.paper.figures |= {"trials": placer.paper.trials, "cost_guess": placer.paper.guess}
        return decision, placer.objective

    def question(self) -> OnlinePlacement:
        return replace(self._question, instance=FacilityStream(self._facilities, self._arrivals))

    def outcome(self, limits: Limits, *, complete: bool) -> PlacementOutcome:
        placer, sites = self._placer, self._facilities.names
        clients = Names(len(self._arrivals), made_distinct(client.name for client in self._arrivals))
        opened = {name: amount for name, amount in zip(sites, placer.opened, strict=True) if amount}
        choices = (made["assign"] if placer.fractional else made["facility"] for made in self.decisions)
        hindsight = Hindsight(placer, limits)
        bound = hindsight.bound
        certificate = PlacementCertificate(
            prices=Vector(clients, hindsight.prices), capacity_prices=Vector(sites, hindsight.rents)
        )
        if hindsight.tree is not None:
            certificate["tree"] = hindsight.tree
        exceeds = placer.congestion > 1 + 1e-9 and not placer.total
        relaxed = placer.fractional or exceeds
        # The paper's algorithm promises a load within a factor of the capacities, and whoever names it accepts that.
        overloaded = exceeds and self.method != "paper"
        ending = Status.OVERLOADED if overloaded else Status.FEASIBLE
        loads = {name: placer.load[sites.positions[name]] for name in opened}
        return Outcome(
            status=ending if complete else Status.STOPPED,
            solution={
                "decisions": list(self.decisions),
                "open": opened if placer.fractional else list(opened),
                "assign": dict(zip(clients, choices, strict=True)),
            },
            certificate=certificate,
            objective=placer.objective,
            bound=bound if relaxed else min(bound, placer.objective),
            gap=math.inf if overloaded or (relaxed and placer.objective < bound) else None,
            congestion=placer.congestion,
            details=self._details(placer.handed_over) | hindsight.statistics.details() | {"loads": loads},
            notes=(self._overload_note(),) if exceeds else (),
            method=self.method,
            deciding_seconds=self._seconds,
        )

    def _overload_note(self) -> str:
        placer = self._placer
        busiest = self._facilities.names[placer.load.index(placer.congestion)]
        return (
            f"Capacity is exceeded: '{busiest}' carries {placer.congestion:.4g} times what it can hold. "
            "The bound is for plans that stay within it."
        )


def _replayed(method: str, question: OnlinePlacement, limits: Limits) -> PlacementOutcome:
    run = PlacementRun(question, method, limits.seed, limits.paper)
    return run.outcome(limits, complete=run.replay(question.stream.arrivals, limits))


METHODS = {name: partial(_replayed, name) for name in ccfl.METHODS}
