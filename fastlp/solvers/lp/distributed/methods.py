"""pack-cover on a cluster: attempts until one ends with its workers alive, and the answer in the user's terms."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from fastlp.core.arrays import Floats, Ints
from fastlp.core.errors import FastlpError, UsageError, option
from fastlp.core.log import log
from fastlp.core.names import Names, SparseVector
from fastlp.families.lp.question import BlockProgram
from fastlp.limits import Limits
from fastlp.problems.blocks import BlockLP
from fastlp.result import Status
from fastlp.solvers import dask_client
from fastlp.solvers.lp.answer import Answer, from_incumbent, without_search
from fastlp.solvers.lp.distributed.checkpoint import Checkpoints
from fastlp.solvers.lp.distributed.cluster import Cluster, Traffic, WorkerLostError, Workers
from fastlp.solvers.lp.distributed.columns import WorkerColumns, nonzeros_of
from fastlp.solvers.lp.distributed.dask_workers import DaskWorkers
from fastlp.solvers.lp.distributed.iteration import StepCosts
from fastlp.solvers.lp.distributed.shards import Shard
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
        cluster = Cluster(lp, workers, self.traffic)
        # Workers need no names.
        summary, needs_search, short, reach = cluster.together(_presolve, replace(lp, rows=Names(0), columns=Names(0)))
        log.info(*summary)
        if needs_search:
            columns = WorkerColumns(cluster, self.limits, self.checkpoints, self.costs)
            self.statistics.begin(FIRST_ORDER, f"on {len(cluster.busy)} workers, from step {columns.steps}")
            Loop(columns, self.limits, self.statistics).run()
            columns.save()
            self._steps = columns.steps
        answer, used = cluster.together(_answer)
        outcome = _infeasible(lp, answer, short, reach) if len(short) else _feasible(lp, answer, used)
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


def _presolve(shard: Shard, lp: BlockLP) -> tuple[tuple[str, *tuple[int, ...]], bool, Ints, Floats]:
    shard.read(lp)
    presolve = shard.presolve
    return presolve.summary(), presolve.model is not None, presolve.short_rows, presolve.reach


def _answer(shard: Shard) -> tuple[Answer, Ints]:
    """The answer has only the non-zeros of the solution. The array says whose they are."""
    presolve = shard.presolve
    answer = without_search(presolve) if presolve.model is None else from_incumbent(presolve, shard.columns.best)
    if answer.x is None:
        return answer, shard.matrix.numbers[:0]
    used, x = nonzeros_of(shard, shard.matrix.numbers, answer.x)
    return replace(answer, x=x), used


def _infeasible(lp: BlockLP, answer: Answer, short: Ints, reach: Floats) -> LPOutcome:
    message = f"Row '{lp.rows[short[0]]}' needs {lp.demand[short[0]]:.10g}, and can get at most {reach[0]:.10g}."
    message += f" So it is with {len(short):,} rows in all." if len(short) > 1 else ""
    certificate = certificate_of(lp, answer.cover_duals, answer.pack_duals)
    return LPOutcome(status=Status.INFEASIBLE, solution={}, certificate=certificate, message=message)


def _feasible(lp: BlockLP, answer: Answer, used: Ints) -> LPOutcome:
    assert answer.x is not None
    outcome = LPOutcome(
        status=answer.status,
        solution={"x": SparseVector(lp.columns, used, answer.x)},
        certificate=certificate_of(lp, answer.cover_duals, answer.pack_duals),
        load=answer.load if lp.mixed else None,
    )
    if answer.ray is not None:
        return unbounded(outcome, lp.columns[answer.ray])
    sign = -1.0 if lp.negated else 1.0
    return replace(outcome, objective=sign * answer.objective, bound=sign * answer.bound)
