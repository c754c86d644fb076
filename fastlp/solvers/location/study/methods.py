"""The method of locate."""

from dataclasses import replace

from fastlp.families.network.details import NetworkCertificate, NetworkSolution
from fastlp.families.network.question import Study
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.network import Network
from fastlp.result import Status
from fastlp.solvers.location.study import account
from fastlp.solvers.location.study.conflicts import explained
from fastlp.solvers.location.study.engines import attempt


def solve(question: Study, limits: Limits) -> Outcome[NetworkSolution, NetworkCertificate]:
    outcome, plan = attempt(question, limits)
    solution, details, message = NetworkSolution(), dict(outcome.details), outcome.message
    if plan is not None:
        network = Network(question.location)
        solution = account.solution_of(network, plan, split=not question.single_source)
        details |= account.figures_of(network, plan)
    elif outcome.status == Status.INFEASIBLE:
        message, found = explained(question, message, limits)
        details |= found
    return replace(outcome, solution=solution, details=details, message=message)  # type: ignore[return-value]


METHODS = {"auto": solve}
