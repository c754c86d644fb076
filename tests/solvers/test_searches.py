"""The driver's rounds and ending, on a scripted search; and each family's search on it, by name."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from support import write

import fastlp
from fastlp.limits import Limits, Start
from fastlp.solvers.cover import methods, sampled
from fastlp.solvers.cover import search as cover_search
from fastlp.solvers.cover.parameters import COVER
from fastlp.solvers.mip.driver import Search
from fastlp.solvers.mip.parameters import Schedule

TEN_ROUNDS = Schedule(rounds=(1.0,) * 10, patience=0.3)


class Scripted(Search):
    """Each round takes the next objective and bound, and the last of them stay."""

    def __init__(self, objectives, bounds=(0,), limits=None, schedule=TEN_ROUNDS):
        super().__init__(limits or Limits(eps=0), schedule, 1.0)
        self.objectives, self.bounds, self.turns = objectives, bounds, []

    objective = property(lambda self: self.objectives[min(len(self.turns), len(self.objectives) - 1)])
    root_bound = property(lambda self: self.bounds[min(len(self.turns), len(self.bounds) - 1)])

    def begin(self):
        pass

    def improve(self, turn):
        self.turns.append(turn)
        if len(self.turns) == 50:
            self.limits.deadline = 0


@pytest.mark.parametrize(
    ("objectives", "bounds", "rounds"),
    [
        pytest.param([100], [0], 3, id="idle"),
        pytest.param([100, 100, 99], [0], 5, id="a better solution"),
        pytest.param([100], [0, 0, 0, 10], 6, id="a better bound"),
        pytest.param([100], np.arange(50) / 100, 3, id="a creeping bound"),
        pytest.param([math.inf], [0], 10, id="no solution"),
        pytest.param(range(100, 50, -1), [0], 10, id="small gains"),
        pytest.param([100], 100 - 100 * 0.5 ** np.arange(13), 13, id="large gains"),
        pytest.param([100], 100 - 100 * 0.6 ** np.arange(40), 20, id="endless gains"),
        pytest.param([100], [0, 50, 100], 2, id="closed"),
    ],
)
def test_a_search_ends_when_progress_has_stopped(objectives, bounds, rounds):
    search = Scripted(objectives, bounds)
    assert search.run() and len(search.turns) == rounds


def test_idle_work_has_a_cap_and_a_warm_start_has_less_of_it():
    capped = Scripted([100], schedule=replace(TEN_ROUNDS, most_idle_work=2))
    warm = Scripted([100], limits=Limits(eps=0, start=Start((), {})))
    assert capped.run() and len(capped.turns) == 2
    assert warm.run() and {turn.work for turn in warm.turns} == {TEN_ROUNDS.warm_share}


def test_a_time_limit_or_a_proof_carries_a_search_on():
    timed, proved = (
        Scripted([100], limits=limits) for limits in (Limits(eps=0, time_limit=1000), Limits(eps=0, prove=True))
    )
    assert timed.run() and len(timed.turns) == 50 and not any(turn.proving for turn in timed.turns)
    assert proved.run() and [turn.proving for turn in proved.turns] == [False] * 3 + [True] * 47


def test_a_time_limit_does_not_draw_out_a_search_that_another_follows():
    ample, none = (Scripted([100], limits=Limits(eps=0, time_limit=limit).at_usual_effort()) for limit in (1000, 0))
    assert ample.run() and len(ample.turns) == 3
    assert not none.run() and not none.turns


def hard_table(**vectors):
    """Each client has three cheap sites, which leaves a gap that only branching closes."""
    random = np.random.default_rng(1)
    costs = np.full((30, 14), 500.0)
    for row in costs:
        row[random.choice(14, 3, replace=False)] = random.integers(1, 9, 3)
    return fastlp.location(costs, **vectors)


def triples():
    """Elements that lie in three sets each."""
    random = np.random.default_rng(4)
    return np.array([random.permutation(15) < 3 for _ in range(50)], dtype=float)


def circulant():
    return fastlp.read(write("c.edges", "".join(f"{at} {(at + step) % 13}\n" for at in range(13) for step in (1, 5))))


def knapsack():
    weights = np.random.default_rng(2).integers(10, 99, (3, 10))

    def terms(row):
        return " + ".join(f"{weight} x{column}" for column, weight in enumerate(row))

    rows = "".join(f" {terms(row)} <= {row.sum() // 2}\n" for row in weights)
    names = " ".join(f"x{column}" for column in range(10))
    return fastlp.read(
        write("k.lp", f"Maximize\n {terms(weights.sum(axis=0) + 7)}\nSubject To\n{rows}Binary\n {names}\nEnd\n")
    )


SEARCHES = {
    "ufl": (fastlp.ufl, lambda: hard_table(open_cost=100), {}, ["swap search", "primal-dual"]),
    "k-median": (fastlp.k_median, hard_table, {"k": 4}, ["swap search", "primal-dual"]),
    "cflp": (fastlp.cflp, lambda: hard_table(open_cost=100, capacity=4), {}, ["volume algorithm", "annealing"]),
    "k-center": (
        fastlp.k_center,
        lambda: fastlp.generate("k-median", 60),
        {"k": 5},
        ["farthest first", "swap search", "LP"],
    ),
    "max-cover": (fastlp.max_cover, hard_table, {"k": 4, "max_distance": 10}, ["annealing", "volume algorithm"]),
    "set-cover": (fastlp.set_cover, triples, {"eps": 0}, ["greedy", "simplex"]),
    "vertex-cover": (fastlp.vertex_cover, circulant, {}, ["reductions", "simplex", "cuts"]),
    "pack-cover": (fastlp.pack_cover, knapsack, {"whole": True, "eps": 0}, ["simplex", "local search"]),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_each_search_names_its_engines_and_counts_their_steps(name, caplog):
    solve, make, options, engines = SEARCHES[name]
    problem = make()
    with caplog.at_level(logging.INFO, "fastlp"):
        cold = solve(problem, prove=True, **options)
    details = cold.details
    assert cold.status == "solved" and set(engines) <= set(details["engines"])
    assert all(f"Starting {engine}" in caplog.messages for engine in details["engines"])
    assert details["iterations"] > 0
    assert (details["nodes"] > 0) == ("branch and bound" in details["engines"])
    if "tree" in cold.certificate:
        # Every node that was split had been visited, and no node is visited twice.
        splits = sum(child >= 0 for child in cold.certificate["tree"]["left"])
        assert splits <= details["nodes"] and (name == "k-center" or details["nodes"] <= 2 * splits + 1)
    assert solve(problem, prove=True, **options).details == details
    warm = solve(problem, prove=True, start=cold, **options)
    assert (warm.status, warm.objective) == ("solved", pytest.approx(cold.objective)) and warm.details["engines"]


@pytest.fixture
def crowd(monkeypatch):
    """Points whose pairs count as too many to list at once."""
    few = replace(COVER, many_pairs=1000, sampled_pairs=500)
    for module in (methods, sampled):
        monkeypatch.setattr(module, "COVER", few)
    random = np.random.default_rng(5)
    return fastlp.location(points=random.random((400, 2)), open_cost=random.integers(1, 4, 400))


@pytest.mark.parametrize("rules", [{}, {"force_open": [3], "forbid": list(range(5, 300))}, {"k": 60}])
def test_a_cover_of_many_points_comes_from_samples_when_time_is_short(crowd, rules):
    best = fastlp.set_cover(crowd, max_distance=0.3, prove=True, **rules)
    rough = fastlp.set_cover(crowd, max_distance=0.3, time_limit=0, **rules)
    assert best.status == "solved" and rough.details["engines"] == ["greedy on samples"]
    assert 0 < rough.bound <= best.objective <= rough.objective <= 3 * best.objective
    assert fastlp.verify(crowd, rough, exact=True)


def test_a_large_dense_cover_is_searched_without_reductions(crowd, monkeypatch):
    monkeypatch.setattr(cover_search, "COVER", replace(COVER, large_entries=1000))
    monkeypatch.setattr(methods, "COVER", COVER)
    rough = fastlp.set_cover(crowd, max_distance=0.3, eps=0.1)
    best = fastlp.set_cover(crowd, max_distance=0.3, prove=True)
    assert "reductions" not in rough.details["engines"] and "reductions" in best.details["engines"]
    assert rough.bound <= best.objective == rough.objective


def test_spare_time_goes_to_larger_samples(crowd, monkeypatch):
    monkeypatch.setattr(Limits, "elapsed", lambda _: 0.0)
    monkeypatch.setattr(Search, "_is_asked_for_more", lambda _: False)
    for module in (methods, sampled):
        monkeypatch.setattr(module, "COVER", replace(module.COVER, pairs_a_second=200))
    best, rough, longer = (fastlp.set_cover(crowd, max_distance=0.3, time_limit=limit) for limit in (1e9, 0, 100))
    assert best.status == "solved" and "LP" in longer.details["engines"]
    assert rough.bound < longer.bound <= best.objective <= longer.objective <= rough.objective


def test_the_check_of_a_cover_of_points_misses_neither_a_client_nor_a_price(crowd):
    result = fastlp.set_cover(crowd, max_distance=0.3, time_limit=0)
    chosen, duals = result.solution["chosen"], dict(result.certificate["duals"])
    for site in chosen:
        result.solution["chosen"] = [other for other in chosen if other != site]
        assert "needs 1 but gets 0" in fastlp.verify(crowd, result).reason
    result.solution["chosen"] = chosen
    result.certificate["duals"] = {name: 10 * price for name, price in duals.items()}
    result.bound, result.gap = result.objective, 0.0
    assert "certificate" in fastlp.verify(crowd, result).reason


@pytest.mark.parametrize("solve", [fastlp.greedy_ufl, fastlp.primal_dual_ufl])
def test_a_run_that_is_stopped_at_once_has_a_sensible_plan(solve):
    random = np.random.default_rng(3)
    problem = fastlp.location(points=1000 * random.random((3000, 2)), open_cost=3000)
    stopped = solve(problem, time_limit=0)
    assert stopped.status == "stopped" and stopped.objective < 1.5 * solve(problem).objective


@pytest.mark.parametrize("objective", ["total", "cost"])
def test_the_bound_in_hindsight_rises_from_next_to_nothing_to_the_opening_costs(objective):
    costs = np.random.default_rng(6).random((200, 12)) / 1000
    problem = fastlp.location(costs, open_cost=np.arange(5000, 5012), capacity=1e6)
    options = {"objective": "total"} if objective == "total" else {}
    assert fastlp.online_ccfl(problem, **options).bound > 4950
