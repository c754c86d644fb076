"""A run of online-ompc."""

from dataclasses import replace
from functools import partial

from fastlp.core.errors import require_choice
from fastlp.core.paper import PaperRun
from fastlp.families.lp.details import LPCertificate
from fastlp.families.online.details import PackingSolution, RowDecision
from fastlp.families.online.question import OnlinePacking
from fastlp.limits import Limits
from fastlp.outcome import Outcome
from fastlp.problems.online import PackingStream, Row, offline_lp
from fastlp.result import Status
from fastlp.solvers.lp import solve as packcover
from fastlp.solvers.lp.methods import certificate_of
from fastlp.solvers.online import ompc
from fastlp.solvers.online.run import OnlineRun
from fastlp.solvers.statistics import Statistics


class PackingRun(OnlineRun[Row, RowDecision]):
    """It takes the packing rows from the question, and leaves the arrivals to the caller."""

    def __init__(self, question: OnlinePacking, method: str, paper: PaperRun) -> None:
        require_choice("the method", method, ompc.METHODS)
        super().__init__(method, question.stream.unreadable_lines, paper)
        self._question, self._packing = question, question.stream.packing
        self._packer = ompc.Packer(self._packing, method, paper)

    def _decide(self, arrival: Row) -> tuple[RowDecision, float]:
        raised = self._packer.decide(arrival)
        load = self._packer.loads.peak()
        return {"arrival": arrival.name, "x": raised, "load": load}, load

    def question(self) -> OnlinePacking:
        return replace(self._question, instance=PackingStream(self._packing, self._arrivals))

    def outcome(self, limits: Limits, *, complete: bool) -> Outcome[PackingSolution, LPCertificate]:
        model, load = offline_lp(self._packing, self._arrivals), self._packer.loads.peak()
        answer = packcover.solve(model, "auto", limits.inner(limits.eps))
        statistics = Statistics(["online decisions", "LP"], answer.iterations)
        return Outcome(
            status=Status.FEASIBLE if complete else Status.STOPPED,
            solution={"decisions": list(self.decisions), "x": dict(self._packer.x)},
            certificate=certificate_of(model, answer.cover_duals, answer.pack_duals),
            objective=load,
            bound=min(answer.bound, load),
            load=load,
            details=self._details(self._packer.handed_over) | self._trial_details() | statistics.details(),
            deciding_seconds=self._seconds,
        )

    def _trial_details(self) -> dict[str, object]:
        """The state of the paper's algorithm, if it has run. The duals are those of its latest trial."""
        if (trials := self._packer.trials) is None:
            return {}
        found: dict[str, object] = {"trials": trials.count, "gamma": trials.guess, "duals": dict(trials.duals)}
        found["packing_duals"] = dict(zip(self._packing.rows, trials.packing_duals.tolist(), strict=False))
        if self.paper.as_published:
            found["worst_case_ratio"] = trials.worst_case_ratio()
        return found


def _replayed(method: str, question: OnlinePacking, limits: Limits) -> Outcome[PackingSolution, LPCertificate]:
    run = PackingRun(question, method, limits.paper)
    return run.outcome(limits, complete=run.replay(question.stream.arrivals, limits))


METHODS = {name: partial(_replayed, name) for name in ompc.METHODS}
