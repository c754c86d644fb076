"""Our own simplex method and the reductions before it, with no other engine to step in, against HiGHS."""

import logging

import numpy as np
import pytest
from lp_engines import tune
from scipy import optimize, sparse
from support import seeds

import fastlp
from fastlp.solvers.lp.parameters import PRESOLVE, ROUTE, SIMPLEX_METHOD


def entries(random, height, width, density):
    """With ones, small whole numbers or sizes far apart; and with some rows and columns twice."""
    pattern = sparse.random_array((height, width), density=density, rng=random).toarray() > 0
    pattern[np.arange(height), random.integers(width, size=height)] = True
    pattern[random.integers(height, size=width), np.arange(width)] = True
    sizes = [np.ones(pattern.shape), random.integers(1, 4, pattern.shape), random.lognormal(0, 2, pattern.shape)]
    matrix = pattern * sizes[random.integers(3)]
    return matrix[random.integers(height, size=height)][:, random.integers(width, size=width)] * 1.0


def model_of(kind, random, density):
    height, width = random.integers(20, 120, 2)
    matrix = entries(random, height, width, density)
    matrix = matrix[matrix.any(axis=1)][:, matrix.any(axis=0)]
    height, width = matrix.shape
    cost = random.integers(1, random.choice([2, 9, 1000]), width)
    sides = random.integers(1, random.choice([2, 9]), height) * 1.0
    bounds = (0, random.choice([None, None, 1, 8]))
    if kind == "cover":
        return {"c": cost, "A_ub": -matrix, "b_ub": -sides, "bounds": bounds}
    if kind == "pack":
        return {"c": -cost, "A_ub": matrix, "b_ub": sides, "bounds": bounds}
    totals = matrix @ (random.integers(0, 2, width) * random.choice([1, 0.5]))
    equal = random.random(height) < 0.4
    rows = np.vstack([matrix[~equal], -matrix[~equal]])
    room = np.append(totals[~equal] + 1, -totals[~equal] * random.choice([0.5, 1, 1.3]))
    cost = cost * random.choice([-1, 1])
    return {"c": cost, "A_ub": rows, "b_ub": room, "A_eq": matrix[equal], "b_eq": totals[equal], "bounds": bounds}


def assert_optimal_vertex(model, found):
    expected = optimize.linprog(**model)
    assert found.status == expected.status
    if expected.success:
        assert found.fun == pytest.approx(expected.fun, rel=1e-7, abs=1e-9) and found.proof.gap <= 1e-9
        tight = np.vstack([model["A_ub"][found.slack < 1e-7], *model.get("A_eq", ())])
        between = tight[:, (found.x > 1e-9) & (found.upper.residual > 1e-9)]
        assert not between.size or np.linalg.matrix_rank(between) == between.shape[1]


@pytest.mark.seeded
@pytest.mark.filterwarnings("error::fastlp.FallbackWarning")
@pytest.mark.parametrize("kind", ["cover", "pack", "mixed"])
@pytest.mark.parametrize("way", ["whole", "sifting", "crossover"])
def test_simplex_alone_finds_an_optimal_vertex(kind, way, monkeypatch):
    tiny, few = {"whole": (2**62, 0), "sifting": (2**62, 0), "crossover": (0, 0)}[way]
    tune(monkeypatch, ROUTE, tiny_nonzeros=tiny, few_rows=few, sifting_nonzeros=0 if way == "sifting" else 2**62)
    tune(monkeypatch, SIMPLEX_METHOD, guessed_columns=0.2, fewest_added_columns=3, fewest_added_rows=3, burst_work=5000)
    engines = []
    for seed in seeds(12, 250):
        print("seed", seed)
        random = np.random.default_rng(seed)
        model = model_of(kind, random, random.choice([0.02, 0.1, 0.6]))
        found = fastlp.linprog(**model)
        assert_optimal_vertex(model, found)
        engines += found.proof.details["engines"]
    assert engines.count("HiGHS simplex") <= engines.count("simplex") // 50


@pytest.mark.seeded
@pytest.mark.parametrize("kind", ["cover", "pack", "mixed"])
@pytest.mark.parametrize("eps", [None, 0.01])
def test_reductions_and_parts_keep_the_optimum_and_its_proof(kind, eps, monkeypatch, caplog):
    tune(monkeypatch, ROUTE, tiny_nonzeros=0, few_rows=0)
    tune(monkeypatch, PRESOLVE, smallest_part=20, credit=50)
    for seed in seeds(12, 250):
        print("seed", seed)
        model = model_of(kind, np.random.default_rng(seed), 0.005)
        with caplog.at_level(logging.INFO, "fastlp"):
            found = fastlp.linprog(**model, eps=eps)
        if eps is None:
            assert_optimal_vertex(model, found)
        elif (expected := optimize.linprog(**model)).success:
            assert found.proof.bound - 1e-7 <= expected.fun <= found.fun + 1e-7 and found.proof.gap <= eps
    assert "Reductions left" in caplog.text or (kind == "mixed" and eps)
    assert "Parts left a gap" not in caplog.text


def test_a_tree_is_covered_by_the_reductions_alone():
    parents = np.random.default_rng(0).integers(np.arange(1, 3000))
    edges = sparse.coo_array((np.ones(2999), (parents, np.arange(1, 3000))), shape=(3000, 3000))
    near = (edges + edges.T + sparse.eye_array(3000)).tocsr()
    result = fastlp.pack_cover(near, vertex=True)
    assert result.details["engines"] == [] and result.details["vertex"]
    assert result.objective == pytest.approx(optimize.linprog(np.ones(3000), -near, -np.ones(3000)).fun)


@pytest.mark.parametrize("seed", [1, 3])
def test_an_earlier_basis_that_has_become_all_but_singular(seed):
    """Variables that are found dependent leave the basis while they are candidates for a pivot."""
    random = np.random.default_rng(seed)
    height, width = (400, 900) if seed == 3 else (900, 400)
    places = np.arange(900)
    matrix = sparse.random(height, width, 0.015, random_state=seed, format="csr")
    matrix += sparse.csr_matrix((np.ones(900), (places % height, places % width)))
    random.random(width)
    needs = random.random(height) + 0.5
    matrix.data = 10 ** random.uniform(-4, 4, matrix.nnz)
    cost = 10 ** random.uniform(-4, 4, width)
    first = fastlp.linprog(cost, -matrix, -needs)
    fewer = (cost[5:], -matrix[:, 5:], -needs)
    assert fastlp.linprog(*fewer, start=first).fun == pytest.approx(optimize.linprog(*fewer).fun, rel=1e-6)
