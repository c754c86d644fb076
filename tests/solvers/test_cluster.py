"""The method for a cluster, with its workers in this process. tests/commands/test_scheduler.py has real ones."""

import gc
import pickle
import threading
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from instances import dense_view, random_lp
from lp_contract import assert_contract
from oracles import at_most, lp_optimum
from support import seeds, wait_for

import fastlp
from fastlp.solvers.lp.distributed import checkpoint, methods, primal
from fastlp.solvers.lp.distributed.cluster import WorkerLostError
from fastlp.solvers.lp.distributed.shards import WorkerState


class Workers:
    """Every message is pickled, so that no worker shares an array with the driver."""

    def __init__(self, threads=(1, 2), memory_limit=None, lost_at_step=None):
        self.threads, self.shares = list(threads), [WorkerState(count, memory_limit) for count in threads]
        self.steps, self.lost_at_step, self.longest_in_a_step = 0, lost_at_step, 0

    def ask(self, calls):
        results = [getattr(self.shares[worker], name)(*copied(arguments)) for worker, name, arguments in calls]
        if calls and calls[0][2][0] is primal.move:
            self.steps += 1
            self.longest_in_a_step = max(self.longest_in_a_step, *(len(pickle.dumps(one)) for one in calls + results))
            if self.steps == self.lost_at_step:
                raise WorkerLostError
        return copied(results)

    def release(self):
        pass


def copied(message):
    return pickle.loads(pickle.dumps(message))


@pytest.fixture
def solve(monkeypatch):
    monkeypatch.setattr("fastlp.solvers.dask_client.connected", lambda *_, **__: nullcontext())
    monkeypatch.setattr(methods, "_SETTLE_SECONDS", 0)

    monkeypatch.setattr("os.fsync", lambda _: None)

    def run(problem, *teams, **keywords):
        waiting = list(teams)
        monkeypatch.setattr(methods, "DaskWorkers", lambda *_: waiting.pop(0) if waiting else Workers())
        fastlp.write(problem, "model.blocks")
        return fastlp.pack_cover(fastlp.read("model.blocks"), scheduler="here", **keywords)

    return run


@pytest.mark.seeded
@pytest.mark.parametrize("model", ["cover", "pack", "load"])
@pytest.mark.slow
def test_contract(model, solve):
    statuses = set()
    for seed in seeds(14, 500):
        lp = random_lp(model, seed)
        optimum = lp_optimum(*lp)
        version = lp.disguised(np.random.default_rng(seed), 6) if seed % 2 else lp
        print(seed)
        result = solve(version.problem(), Workers((1, 1)))
        assert_contract(version, result, optimum, 0.01)
        assert fastlp.verify(version.problem(), result, exact=True)
        statuses.add(result.status)
    assert "solved" in statuses and (len(statuses) > 1 or model == "load")


@pytest.mark.seeded
@pytest.mark.parametrize("model", ["cover", "pack", "load"])
@pytest.mark.slow
def test_coefficients_of_unrelated_magnitudes_end_truthfully(model, solve):
    for seed in seeds(3, 100):
        lp, random = random_lp(model, seed), np.random.default_rng(seed)
        problem = lp._replace(matrix=lp.matrix * 10 ** random.uniform(-12, 12, lp.matrix.shape)).problem()
        assert fastlp.verify(problem, solve(problem, Workers((1,)), eps=0.05, time_limit=0.3), exact=True), seed
        for kept in Path().glob("*.checkpoint"):
            kept.unlink()


@pytest.mark.parametrize("kind", ["set-cover", "wide-packing", "wide-load", "packing", "scheduling", "matching"])
@pytest.mark.slow
def test_generated_models_against_highs(kind, solve):
    fastlp.write(fastlp.generate(kind, 25_000), "model.mtx")
    lp = fastlp.read("model.mtx")
    result, optimum = solve(lp), lp_optimum(lp.matrix.to_scipy(), lp.demand, lp.capacity, lp.cost, lp.upper, lp.goal)
    low, high = sorted((result.objective, result.bound))
    assert result.status == "solved" and at_most(low, optimum) and at_most(optimum, high) and high <= 1.01 * low
    assert not list(Path().glob("*.checkpoint"))


def test_a_step_moves_one_row_vector_each_way(solve):
    problem, workers = fastlp.generate("wide-cover", 100_000), Workers()
    figures = solve(problem, workers).details["cluster"]
    assert figures["bytes_per_step"] == 2 * 2 * 4 * len(problem.rows)
    assert workers.longest_in_a_step < 4 * len(problem.rows) + 1000


@pytest.mark.slow
def test_workers_with_no_memory_to_spare_take_the_same_steps(solve):
    problem = fastlp.generate("wide-packing", 24_000)
    roomy, cramped = (solve(problem, Workers(memory_limit=limit), eps=0.1) for limit in (None, 1))
    assert (roomy.objective, roomy.bound) == (cramped.objective, cramped.bound)


def test_a_lost_worker_costs_only_the_steps_since_the_checkpoint(solve, monkeypatch):
    monkeypatch.setattr(checkpoint.Checkpoints, "is_due", lambda _: True)
    result = solve(fastlp.generate("uniform-cover", 20_000), Workers(lost_at_step=150), Workers((1,)), eps=1e-4)
    figures = result.details["cluster"]
    assert (result.status, figures["workers"], figures["workers_lost"]) == ("solved", 1, 1)
    assert figures["steps"] > 150 and figures["steps_repeated"] <= 50


def test_a_worker_lost_during_a_merge_leaves_no_task_waiting(solve):
    class Lost(Workers):
        def ask(self, calls):
            if calls[0][1] == "take_turns":
                self.shares.clear()
                raise WorkerLostError
            return super().ask(calls)

    result = solve(fastlp.generate("set-cover", 5000), Lost())
    assert (result.status, result.details["cluster"]["workers_lost"]) == ("solved", 1)
    gc.collect()
    assert wait_for(lambda: not any("_to_its_end" in thread.name for thread in threading.enumerate()))


def test_workers_that_keep_dying_are_an_error(solve):
    with pytest.raises(fastlp.FastlpError, match="lost 3 times in a row"):
        solve(fastlp.generate("set-cover"), *(Workers(lost_at_step=1) for _ in range(3)))


def test_a_stopped_solve_is_feasible_and_resumes(solve):
    problem = fastlp.generate("wide-cover", 50_000)
    stopped = solve(problem, time_limit=0, checkpoint="kept")
    assert stopped.status == "stopped" and fastlp.verify(problem, stopped)
    for other in (fastlp.generate("wide-cover", 50_000, seed=1), fastlp.generate("wide-packing", 50_000)):
        with pytest.raises(fastlp.InputError, match="kept: this checkpoint is of another model"):
            solve(other, checkpoint="kept")
    resumed = solve(problem, checkpoint="kept")
    assert resumed.status == "solved" and "Resumed" in resumed.notes[0] and not Path("kept").exists()


def test_a_file_that_is_no_checkpoint_is_left_alone(solve):
    Path("notes").write_text("mine")
    with pytest.raises(fastlp.InputError, match="notes: this is no checkpoint"):
        solve(fastlp.generate("set-cover"), checkpoint="notes")
    assert Path("notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("kind", "keywords", "message"),
    [
        ("transport", {}, "objective over both kinds of row"),
        ("set-cover", {"whole": True}, "scheduler is for the LP"),
        ("set-cover", {"vertex": True}, "vertex does not go with scheduler"),
        ("set-cover", {"method": "young"}, "auto"),
    ],
)
def test_what_a_cluster_cannot_do_is_refused(kind, keywords, message, solve):
    with pytest.raises(fastlp.UsageError, match=message):
        solve(fastlp.generate(kind, 500), **keywords)


def test_the_least_load_of_a_model_with_an_objective(solve):
    problem = fastlp.generate("transport", 500)
    optimum = lp_optimum(*dense_view(problem.with_goal("load")))
    result = solve(problem, minimize_load=True)
    assert result.status == "solved" and at_most(result.bound, optimum) and at_most(optimum, result.objective)
