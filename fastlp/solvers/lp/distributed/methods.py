"""pack-cover on a cluster: attempts until one ends with its workers alive, and the answer in the user's terms."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fastlp.core.errors import FastlpError, UsageError, option
from fastlp.core.log import log
from fastlp.core.names import SparseVector
from fastlp.families.lp.question import BlockProgram
from fastlp.limits import Limits
from fastlp.result import Status
from fastlp.solvers import dask_client
from fastlp.solvers.lp.distributed.checkpoint import Checkpoints
from fastlp.solvers.lp.distributed.cluster import Cluster, Traffic, WorkerLostError, Workers
from fastlp.solvers.lp.distributed.columns import WorkerColumns
from fastlp.solvers.lp.distributed.dask_workers import DaskWorkers
from fastlp.solvers.lp.distributed.guess import Duals
from fastlp.solvers.lp.distributed.incumbent import Incumbent, collected
from fastlp.solvers.lp.distributed.iteration import StepCosts
from fastlp.solvers.lp.distributed.presolve import Presolve
from fastlp.solvers.lp.methods import LPOutcome, certificate_of, sizes_of, unbounded
from fastlp.solvers.lp.pdhg.loop import Loop
from fastlp.solvers.lp.statistics import FIRST_ORDER, Statistics

# So many losses with no new checkpoint between them are no accident.
_MOST_LOSSES_IN_A_ROW = 3
# Time for the scheduler to learn of a loss.
_SETTLE_SECONDS = 1.0


def require_supported(question: BlockProgram, limits: Limits) -> None:
    lp = question.lp
    on_cluster = option("scheduler")
    wishes = [name for name in ("whole", "vertex", "sensitivity", "allow_overload") if getattr(question.wanted, name)]
    if wishes or limits.start is not None:
        raise UsageError(f"{option(wishes[0] if wishes else 'start')} does not go with {on_cluster}")
    if lp.goal == "feasible" or (lp.mixed and lp.goal != "load"):
        kind = "has no objective" if lp.goal == "feasible" else "has an objective over both kinds of row"
        advice = f"; {option('minimize_load')} asks for its least load" if lp.packs else ""
        raise UsageError(f"{on_cluster} solves covering, packing and least-load models, and this one {kind}{advice}")


def on_cluster(question: BlockProgram, limits: Limits, address: str, checkpoints: Checkpoints) -> LPOutcome:
    solve = ClusterSolve(question, limits, checkpoints)
    try:
        with dask_client.connected(address, limits, direct=True) as client:
            return _despite_losses(solve, lambda: DaskWorkers(client, limits))
    except dask_client.NoWorkerInTimeError:
        message = f"No worker was there; {checkpoints.what_is_kept()}."
        return LPOutcome(status=Status.STOPPED, solution={}, certificate={}, message=message)
    except dask_client.ClusterLostError as error:
        raise FastlpError(f"{address}: {error}; {checkpoints.what_is_kept()}") from None


def _despite_losses(solve: "ClusterSolve", connect: Callable[[], DaskWorkers]) -> LPOutcome:
    in_a_row = 0
    while in_a_row < _MOST_LOSSES_IN_A_ROW:
        before = solve.checkpoints.latest
        workers = None
        try:
            workers = connect()
            return solve.by(workers)
        except WorkerLostError:
            log.info("A worker was lost")
            solve.losses += 1
            in_a_row = in_a_row + 1 if solve.checkpoints.latest is before else 1
        finally:
            if workers is not None:
                workers.release()
        time.sleep(_SETTLE_SECONDS)
    raise dask_client.ClusterLostError(
        f"workers were lost {in_a_row} times in a row; they may lack memory, or be out of this machine's reach"
    )


class ClusterSolve:
    def __init__(self, question: BlockProgram, limits: Limits, checkpoints: Checkpoints) -> None:
        self.question, self.lp, self.limits, self.checkpoints = question, question.lp, limits, checkpoints
        self.traffic = Traffic()
        self.costs = StepCosts()
        self.losses = 0
        self._resumed_at = None if checkpoints.latest is None else checkpoints.latest.steps
        self._steps = 0
        self.statistics = Statistics()

    def by(self, workers: Workers) -> LPOutcome:
        """One attempt, from the last checkpoint."""
        lp = self.lp
        cluster = Cluster.reading(lp, workers, self.traffic)
        presolve = Presolve(lp, cluster)
        outcome = self._infeasible(presolve) if len(presolve.short_rows) else self._feasible(presolve)
        details = {**sizes_of(self.question), **self.statistics.details(), "cluster": self._figures(cluster)}
        return replace(outcome, details=details, notes=tuple(self._notes(outcome.status)))

    def _figures(self, cluster: Cluster) -> dict[str, object]:
        steps = max(self.costs.steps, 1)
        return {
            "workers": len(cluster.busy),
            "workers_lost": self.losses,
            "steps": self._steps,
            "steps_repeated": self.costs.steps + (self._resumed_at or 0) - self._steps,
            "bytes_per_step": self.costs.bytes // steps,
            "seconds_per_step": self.costs.seconds / steps,
            "bytes": self.traffic.bytes,
            "rounds": self.traffic.rounds,
        }

    def _notes(self, status: Status) -> Iterator[str]:
        if self._resumed_at is not None:
            yield f"Resumed from step {self._resumed_at:,}, which {self.checkpoints.path} held."
        if self.losses:
            times = "once" if self.losses == 1 else f"{self.losses} times"
            yield f"A worker was lost {times}, and the others went on from the last checkpoint."
        if status == Status.STOPPED and self.checkpoints.saved_steps is not None:
            yield f"The same command resumes from {self.checkpoints.path}."

    def _infeasible(self, presolve: Presolve) -> LPOutcome:
        lp, short = self.lp, presolve.short_rows
        cover = np.zeros(len(lp.rows))
        cover[short] = 1 / lp.demand[short]
        pack = presolve.with_closed_rows(cover, np.zeros_like(cover), with_cost=False)
        row = short[0]
        message = f"Row '{lp.rows[row]}' needs {lp.demand[row]:.10g}, and can get at most {presolve.reach[row]:.10g}."
        message += f" So it is with {len(short):,} rows in all." if len(short) > 1 else ""
        return LPOutcome(
            status=Status.INFEASIBLE, solution={}, certificate=certificate_of(lp, cover, pack), message=message
        )

    def _feasible(self, presolve: Presolve) -> LPOutcome:
        lp = self.lp
        objective = bound = presolve.settled_value
        duals = Duals(np.zeros(len(lp.rows)), np.zeros(len(lp.rows)))
        status = Status.SOLVED
        if presolve.rows is not None:
            best = Incumbent(presolve, presolve.rows, self.limits)
            columns = WorkerColumns(best, self.checkpoints, self.costs)
            self.statistics.begin(FIRST_ORDER, f"on {len(presolve.cluster.busy)} workers, from step {columns.steps}")
            Loop(columns, self.limits, self.statistics).run()
            columns.save()
            objective, bound, duals, self._steps = best.objective, best.bound, best.duals, columns.steps
            status = Status.SOLVED if best.done else Status.STOPPED
        pack = presolve.with_closed_rows(*duals, with_cost=True)
        outcome = LPOutcome(
            status=status,
            solution={"x": SparseVector(lp.columns, *collected(presolve.cluster, "best", "fixed"))},
            certificate=certificate_of(lp, duals.cover, pack),
            load=objective if lp.mixed else None,
        )
        if presolve.ray is not None:
            return unbounded(outcome, lp.columns[presolve.ray])
        # Rows hold only to rounding, so the objective may pass the bound by a hair. A weaker bound is still one.
        bound = max(bound, objective) if lp.goal == "max" else min(bound, objective)
        sign = -1.0 if lp.negated else 1.0
        return replace(outcome, objective=sign * objective, bound=sign * bound)
