"""One contract for every method and model, with HiGHS as the oracle."""

import threading

import numpy as np
import pytest
import scipy.sparse
from instances import MODELS, DenseLP, random_lp
from lp_contract import assert_contract
from lp_engines import tune
from oracles import at_most, lp_optimum
from support import data, manifest, seeds

import fastlp
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp import presolve
from fastlp.solvers.lp.parameters import PDHG, ROUTE
from fastlp.solvers.lp.pdhg import columns, local, low_memory
from fastlp.solvers.lp.pdhg.active_set import ActiveSet
from fastlp.solvers.lp.pdhg.guess import first_guess

METHODS = ("auto", "young", "young-parallel")


@pytest.mark.seeded
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_contract(model, method):
    eps, statuses = 0.01 if method == "auto" else 0.05, set()
    for seed in seeds(60, 1400) if method == "auto" else seeds(30, 200):
        lp = random_lp(model, seed)
        optimum = lp_optimum(*lp)
        # Rescaling leaves the optimum where it was, and spreads the coefficients from 1e-12 to 1e12.
        for version in (lp, lp.disguised(np.random.default_rng(seed), [1, 6][seed % 2])):
            print(seed, version is lp)
            result = fastlp.pack_cover(version.problem(), eps=eps, method=method)
            assert_contract(version, result, optimum, eps)
            statuses.add(result.status)
    assert "solved" in statuses


def test_rows_that_only_look_like_a_partition():
    """Two covering entries and two columns, but both entries are in the first column."""
    result = fastlp.pack_cover(
        DenseLP(
            matrix=np.array([[1.0, 0, 0], [2, 0, 0], [1, 1, 0]]),
            demand=np.array([1.0, 1, 0]),
            capacity=np.array([np.inf, np.inf, 1.001]),
            cost=np.ones(3),
            upper=np.full(3, np.inf),
            goal="max",
        ).problem()
    )
    assert (result.status, result.certificate) == ("unbounded", {"ray": {"3": 1}})


def test_rounding_never_lifts_a_variable_past_its_bound():
    lp = random_lp("pack", 839).disguised(np.random.default_rng(839), 6)
    assert np.all(fastlp.pack_cover(lp.problem()).x <= lp.upper)


@pytest.mark.seeded
@pytest.mark.parametrize("model", MODELS)
def test_coefficients_of_unrelated_magnitudes_end_truthfully(model):
    """No rescaling tames these, so HiGHS is no judge; exact arithmetic is."""
    solved = 0
    for seed in (cases := seeds(12, 150)):
        lp, random = random_lp(model, seed), np.random.default_rng(seed)
        problem = lp._replace(matrix=lp.matrix * 10 ** random.uniform(-12, 12, lp.matrix.shape)).problem()
        result = fastlp.pack_cover(problem, eps=0.05)
        verdict = fastlp.verify(problem, result, exact=True)
        assert verdict, (seed, verdict.reason)
        assert verdict.lower is None or verdict.upper is None or verdict.lower <= verdict.upper
        solved += result.status != "stopped"
    assert solved >= 0.8 * len(cases)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "kind", ["set-cover", "geometric-cover", "packing", "mixed", "scheduling", "matching", "densest-subgraph"]
)
def test_generated_families(kind, method):
    lp = fastlp.generate(kind, 3000, seed=1)
    dense = DenseLP(lp.matrix.to_scipy(), lp.demand, lp.capacity, lp.cost, lp.upper, lp.goal)
    eps = 0.001 if method == "auto" else 0.05
    assert_contract(dense, fastlp.pack_cover(lp, eps=eps, method=method), lp_optimum(*dense), eps)


@pytest.mark.parametrize(("method", "eps"), [("auto", 0.01), ("young-parallel", 0.2)])
@pytest.mark.parametrize("kind", ["set-cover", "scheduling", "mixed"])
def test_threads_repeat_themselves_and_agree(kind, method, eps):
    lp = fastlp.generate(kind, 150_000)
    one, two, again = (fastlp.pack_cover(lp, eps=eps, method=method, threads=count) for count in (1, 2, 2))
    assert np.array_equal(two.x, again.x)
    assert max(one.bound, two.bound) <= min(one.objective, two.objective)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("matrix", "keywords", "status", "objective"),
    [
        ([[2.0]], {"cost": 3, "rhs": 4}, "solved", 6),
        ([[1, 0], [0, 0]], {}, "infeasible", None),
        ([[1, 0], [0, 0]], {"rhs": [1, 0]}, "solved", 1),
        ([[1, 1]], {"cost": [0, 5]}, "solved", 0),
        ([[1, 1]], {"cost": [0, 5], "upper": [0.5, 9]}, "solved", 2.5),
        ([[1, 0]], {"sense": "pack"}, "unbounded", None),
        ([[1, 0]], {"sense": "pack", "upper": 3}, "solved", 4),
        ([[1, 0]], {"sense": "pack", "cost": [1, 0]}, "solved", 1),
        ([[1, 1]], {"sense": "pack", "rhs": 0}, "solved", 0),
        ([[1, 1]], {"packing": [[1, 0]], "minimize_load": True}, "solved", 0),
        ([[1, 1]], {"packing": [[1, 1]], "packing_rhs": 0}, "infeasible", None),
        ([[1, 1]], {"rhs": 6, "packing": [[1, 0], [0, 2]], "minimize_load": True}, "solved", 4),
        (np.zeros((0, 2)), {}, "solved", 0),
    ],
)
def test_corner_cases(matrix, keywords, status, objective, method):
    result = fastlp.pack_cover(matrix, method=method, **keywords)
    assert (result.status, result.objective) == (status, objective and pytest.approx(objective, rel=0.01))


@pytest.mark.parametrize("method", METHODS)
def test_an_eps_too_small_to_reach_stops_with_the_gap_it_got(method):
    random = np.random.default_rng(3)
    result = fastlp.pack_cover(random.random((12, 12)), upper=0.3 + random.random(12) / 5, eps=1e-17, method=method)
    assert (result.status, result.stop_reason, result.exit_code) == ("stopped", "no further progress", 4)
    assert 0 < result.gap < 0.02


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["set-cover", "packing", "mixed"])
def test_stopping_gives_the_best_so_far(kind, method):
    lp, stop, seen = fastlp.generate(kind, 20_000), threading.Event(), []

    def watch(objective, bound):
        seen.append((objective, bound))
        if len(seen) == 4:
            stop.set()

    result = fastlp.pack_cover(lp, eps=1e-9, method=method, progress=watch, stop=stop)
    assert (result.status, result.exit_code, result.objective) == ("stopped", 130, pytest.approx(seen[-1][0]))
    result = fastlp.pack_cover(lp, eps=1e-9, method=method, time_limit=0)
    assert (result.status, result.stop_reason) == ("stopped", "time limit")
    assert result.objective > 0 < result.bound


@pytest.mark.parametrize("kind", [scipy.sparse.csr_array, scipy.sparse.csc_matrix, scipy.sparse.coo_array, np.array])
def test_arrays_of_any_kind(kind):
    result = fastlp.pack_cover(kind(np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])), eps=1e-4)
    assert result.x == pytest.approx([0.5] * 3, abs=1e-3)
    assert result.duals.sum() == pytest.approx(result.bound)


NOT_POSITIVE = ("afiro", "exmip1", "cap6000", "khb05250", "e64.b", "bcsstk13", "west0067", "n3c4", "494_bus")


@pytest.mark.parametrize("row", manifest("setcover/", "mtx/", "mps/"))
@pytest.mark.slow
def test_public_files(row):
    if any(name in row["file"] for name in NOT_POSITIVE):
        with pytest.raises(fastlp.InputError, match=r"not a positive LP: .* '.+' is negative"):
            fastlp.read(data(row["file"]), "pack-cover")
        return
    lp = fastlp.read(data(row["file"]), "pack-cover")
    result = fastlp.pack_cover(lp, eps=0.01 if lp.mixed else 0.001, relax=True)
    assert result.status == ("infeasible" if np.any((lp.matrix.lengths == 0) & (lp.demand > 0)) else "solved")
    if row["file"].startswith("mtx/"):
        packed = fastlp.pack_cover(lp.matrix.to_scipy().T, sense="pack", eps=0.001)
        assert packed.status == {"solved": "solved", "infeasible": "unbounded"}[result.status]
        assert result.status != "solved" or at_most(packed.objective, result.objective)
    if lp.matrix.nonzeros < 25_000 and result.status == "solved":
        dense = DenseLP(lp.matrix.to_scipy(), lp.demand, lp.capacity, lp.cost, lp.upper, lp.goal)
        if not lp.negated:
            assert_contract(dense, result, lp_optimum(*dense), result.eps)


@pytest.mark.parametrize("row", manifest("mps/", table="EXTRA_VALUES.csv"))
def test_published_relaxations(row):
    if not any(name in row["file"] for name in NOT_POSITIVE):
        result, value = fastlp.pack_cover(fastlp.read(data(row["file"])), relax=True), float(row["value"])
        assert result.bound <= value * (1 + 2e-5)
        assert result.bound >= value / 1.01 * (1 - 2e-5) and result.objective >= value * (1 - 2e-5)
        assert result.objective <= 1.01 * value * (1 + 2e-5)


@pytest.mark.seeded
@pytest.mark.parametrize("model", ["cover", "pack", "load"])
def test_a_low_memory_iteration_keeps_every_row(model, monkeypatch):
    sheds, shed = [], low_memory.LowMemoryIteration.shed
    monkeypatch.setattr(low_memory.LowMemoryIteration, "shed", lambda *given: sheds.append(shed(*given)))
    tune(monkeypatch, PDHG, low_memory_nonzeros=0, low_memory_entries=0)
    tune(monkeypatch, ROUTE, tiny_nonzeros=0, few_rows=0)
    for seed in seeds(40, 1000):
        lp = random_lp(model, seed)
        version = lp.disguised(np.random.default_rng(seed), 6)
        assert_contract(version, fastlp.pack_cover(version.problem()), lp_optimum(*lp), 0.01)
    assert bool(sheds) == (model != "pack")


@pytest.mark.parametrize("kind", ["packing", "mixed"])
def test_a_low_memory_iteration_takes_the_same_steps_as_a_plain_one(kind):
    lp = fastlp.generate(kind, 70_000)
    model = presolve.Presolve(lp, Matrix.of(lp.matrix, threads=2)).model
    guess = first_guess(model)
    searches = [
        search(model, guess, guess, double=True) for search in (local.LocalIteration, low_memory.LowMemoryIteration)
    ]
    assert all(search.advance(30) for search in searches)
    plain, sparing = (search.point() for search in searches)
    assert sparing.x == pytest.approx(plain.x, abs=1e-8 * plain.x.max())
    assert sparing.pack == pytest.approx(plain.pack, abs=1e-8 * plain.pack.max())


@pytest.mark.seeded
@pytest.mark.parametrize("model", ["cover", "pack", "load"])
def test_an_active_set_that_is_chosen_too_early_still_leads_to_the_optimum(model, monkeypatch):
    sets, widened = [], ActiveSet.widened
    monkeypatch.setattr(ActiveSet, "widened", lambda *given: sets.append(widened(*given)) or sets[-1])
    monkeypatch.setattr(columns, "active_set_pays", lambda *_, **__: True)
    tune(monkeypatch, PDHG, first_repair=1)
    tune(monkeypatch, ROUTE, tiny_nonzeros=0, few_rows=0)
    for seed in seeds(40, 1000):
        lp = random_lp(model, seed)
        version = lp.disguised(np.random.default_rng(seed), 3)
        assert_contract(version, fastlp.pack_cover(version.problem()), lp_optimum(*lp), 0.01)
    assert len(sets) >= 10


@pytest.mark.parametrize("kind", ["geometric-cover", "packing", "mixed"])
def test_a_fine_solve_ends_on_an_active_set_much_smaller_than_the_model(kind, monkeypatch):
    sets, widened = [], ActiveSet.widened
    monkeypatch.setattr(ActiveSet, "widened", lambda *given: sets.append(widened(*given)) or sets[-1])
    problem = fastlp.generate(kind, 60_000)
    result = fastlp.pack_cover(problem, eps=1e-3)
    assert result.status == "solved" and result.details["engines"] == ["first-order"]
    assert fastlp.verify(problem, result)
    assert sets[-1].matrix.nonzeros < 0.65 * problem.nonzeros


@pytest.mark.parametrize(("elapsed", "expected"), [(400, ("solved", None)), (600, ("stopped", "time limit"))])
def test_a_large_solve_leaves_up_to_half_of_its_limit_for_the_check(elapsed, expected, monkeypatch):
    tune(monkeypatch, ROUTE, slow_to_stop_nonzeros=0)
    monkeypatch.setattr("fastlp.solvers.lp.route.Route._seconds_for_a_pass", lambda _: 1e6)
    monkeypatch.setattr("fastlp.limits.Limits.elapsed", lambda _: elapsed)
    result = fastlp.pack_cover(fastlp.generate("set-cover", 30_000), time_limit=1000)
    assert (result.status, result.stop_reason) == expected


@pytest.mark.parametrize("kind", ["set-cover", "packing", "scheduling", "transport"])
def test_a_large_solve_that_is_stopped_at_any_pass_has_an_answer(kind, monkeypatch):
    class StopsLate(threading.Event):
        def __init__(self, looks):
            super().__init__()
            self.looks = looks

        def is_set(self):
            self.looks -= 1
            return self.looks < 0

    tune(monkeypatch, ROUTE, slow_to_stop_nonzeros=0)
    problem = fastlp.generate(kind, 30_000)
    for looks in range(0, 60, 4):
        result = fastlp.pack_cover(problem, eps=1e-4, stop=StopsLate(looks))
        assert (result.status, result.stop_reason) == ("stopped", "interrupted")
        assert ("x" in result.solution or kind == "transport") and fastlp.verify(problem, result)
