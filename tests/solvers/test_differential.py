"""Natural forms at awkward scales, through each engine by name, against HiGHS and brute force on the plain model."""

import itertools
import warnings
from dataclasses import replace

import lp_engines
import numpy as np
import pytest
from lp_engines import ENGINES
from natural_forms import (
    FORMS,
    any_signs,
    bought_capacity,
    compact_location,
    covering,
    mixed,
    packing,
    paid_for_by_input,
)
from scipy import optimize
from support import seeds

import fastlp
from fastlp.core.names import Names
from fastlp.families.lp import general as general_lp
from fastlp.problems.general import GeneralLP, from_general
from fastlp.problems.sparse import as_sparse
from fastlp.reformulate.rewrites.chain import OutsideError

pytestmark = [pytest.mark.seeded, pytest.mark.filterwarnings("ignore::fastlp.FallbackWarning")]
SCALES = [1e-6, 1e-3, 1, 1, 1e4, 1e9]


POSITIVE = [covering, packing, mixed]
NATURAL = [*POSITIVE, bought_capacity, paid_for_by_input, *(form for form in FORMS if form is not compact_location)]


def general(c, A_ub=None, b_ub=(), A_eq=None, b_eq=(), bounds=(0, None)):
    lower, upper = np.broadcast_to(np.array(bounds, dtype=float), (len(c), 2)).T
    matrix = np.vstack([part for part in (A_ub, A_eq) if part is not None]).astype(float)
    return GeneralLP(
        matrix=as_sparse(matrix),
        row_min=np.append(np.full(len(b_ub), -np.inf), b_eq),
        row_max=np.append(b_ub, b_eq).astype(float),
        cost=np.array(c, dtype=float),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        maximize=False,
        rows=Names(len(matrix)),
        columns=Names(len(c)),
    )


def by_scipy(lp):
    rows = (lp.matrix.to_scipy(), lp.row_min, lp.row_max)
    return optimize.milp(lp.cost, constraints=rows, bounds=(lp.lower, lp.upper), options={"presolve": False})


def disguised(lp, optimum, x, random):
    """The same model in other units, with far bounds and perhaps a constant that cancels its optimum.

    Also returns its optimum, and what one unit of the plain objective has become.
    """
    amount, money = random.choice(SCALES, 2)
    by_row = random.choice([1, 1, 1, 1e-3, 1e3], len(lp.rows))
    if lp.integer is not None:
        amount = 1.0
    if x is not None and random.random() < 0.4:
        lower = np.where(np.isinf(lp.lower), -1e9, lp.lower)
        lp = replace(lp, lower=lower, upper=np.where(np.isinf(lp.upper), 1e9, lp.upper))
    worth, sign = amount * money, random.choice([-1.0, 1.0])
    constant = -optimum * worth * random.choice([0, 0, 1]) if x is not None else 0.0
    model = replace(
        lp,
        matrix=as_sparse(lp.matrix.to_scipy().toarray() * by_row[:, None]),
        row_min=lp.row_min * by_row * amount,
        row_max=lp.row_max * by_row * amount,
        lower=lp.lower * amount,
        upper=lp.upper * amount,
        cost=sign * lp.cost * money + 0.0,
        constant=sign * constant + 0.0,
        maximize=bool(sign < 0),
    )
    return model, None if x is None else sign * (optimum * worth + constant), worth


def assert_sound(model, result, optimum, worth, eps, overload=0.0):
    """Whatever the status, nothing false is claimed. Rows are checked here on dense arrays."""
    if optimum is None:
        assert "x" not in result.solution or result.status == "unbounded" or overload
        return
    assert result.status not in ("infeasible", "unbounded")
    sign, slack = -1 if model.maximize else 1, 1e-6 * worth
    assert result.bound is None or sign * result.bound <= sign * optimum + slack
    if "x" not in result.solution:
        return
    dense = model.matrix.to_scipy().toarray()
    used, give = dense @ result.x, (2e-9 + overload) * (np.abs(dense) @ np.abs(result.x))
    assert np.all((used >= model.row_min - give) & (used <= model.row_max + give))
    assert overload or sign * result.objective >= sign * optimum - slack
    if result.status == "solved" or result.details.get("engine_says") == "optimal":
        assert sign * (result.objective - optimum) <= 1.02 * eps * abs(optimum) + slack


def only(engine, monkeypatch):
    """HiGHS does not step in, either."""
    lp_engines.only(engine, monkeypatch)
    monkeypatch.setattr(general_lp, "_by_highs", lambda question, limits, why, own: own.outcome)


def only_highs(monkeypatch):
    def outside(*_, **__):
        raise OutsideError("it was asked for")

    monkeypatch.setattr(general_lp, "reduce", outside)


def cases(forms, count):
    for seed in seeds(count, 15 * count):
        random = np.random.default_rng(seed)
        form = forms[seed % len(forms)]
        lp = general(**form(random))
        found = by_scipy(lp)
        print("seed", seed, form.__name__)
        yield (*disguised(lp, found.fun, found.x if found.success else None, random), found.status)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_on_natural_forms(engine, monkeypatch):
    only(engine, monkeypatch)
    eps, solved = 0.01 if engine == "first-order" else 1e-6, []
    for model, optimum, worth, _ in cases(NATURAL, 33):
        try:
            result = fastlp.pack_cover(model, eps=eps)
        except OutsideError:
            continue
        assert result.details["engines"] in ([engine], ["presolve"], ["simplex"] * (optimum is None))
        assert_sound(model, result, optimum, worth, eps)
        solved += [result.status == "solved"] * (optimum is not None)
    assert np.mean(solved) > 0.6


@pytest.mark.parametrize("engine", ["HiGHS", "route"])
def test_every_model_is_settled(engine, monkeypatch):
    if engine == "HiGHS":
        only_highs(monkeypatch)
    for model, optimum, worth, status in cases([*NATURAL, any_signs, compact_location], 39):
        result = fastlp.pack_cover(replace(model, options={"fallback": "highs"}), eps=1e-9, sensitivity=True)
        assert engine != "HiGHS" or result.details["engines"] == ["HiGHS"]
        assert_sound(model, result, optimum, worth, 1e-9)
        assert result.details["engine_says"] == {0: "optimal", 2: "infeasible", 3: "unbounded"}[status]
        assert optimum is None or "shadow_prices" in result.details


@pytest.mark.parametrize("method", ["auto", "young", "young-parallel"])
def test_positive_models(method):
    for model, optimum, worth, _ in cases(POSITIVE, 18):
        if model.constant and method != "auto":
            continue
        exact = {"sensitivity": True, "eps": 1e-9} if method == "auto" else {"eps": 0.1}
        result = fastlp.pack_cover(from_general(model), method=method, **exact)
        assert result.method == method and (optimum is None or result.status == "solved")
        assert_sound(model, result, optimum, worth, exact["eps"], overload=0.1 * (method != "auto"))


@pytest.mark.parametrize("engine", ["simplex", "HiGHS"])
def test_prices_lie_between_the_finite_differences(engine, monkeypatch):
    only_highs(monkeypatch) if engine == "HiGHS" else only(engine, monkeypatch)
    step, priced = 1e-3, 0
    for seed in seeds(22, 200):
        print("seed", seed)
        lp = general(**NATURAL[seed % len(NATURAL)](np.random.default_rng(seed)))
        if not (plain := by_scipy(lp)).success:
            continue
        try:
            result = fastlp.pack_cover(
                replace(lp, options={"fallback": "highs"} if engine == "HiGHS" else {}), sensitivity=True
            )
        except OutsideError:
            continue
        assert result.details["engines"] == [engine]
        priced += 1
        for row, price in enumerate(result.details["shadow_prices"].values()):
            for move in (step, -step):
                shift = move * (np.arange(len(lp.rows)) == row)
                moved = by_scipy(replace(lp, row_min=lp.row_min + shift, row_max=lp.row_max + shift))
                assert not moved.success or moved.fun - plain.fun >= price * move - 1e-7
    assert priced >= 10


def small_whole_model(random):
    """Four whole variables with a few values each. Some rows are of huge whole numbers, and nearly tight."""
    kind = random.integers(4)
    rows = random.integers(-4 * (kind == 3), 8, (3, 4)).astype(float)
    lower = random.integers(-2, 2, 4) * float(kind >= 2)
    inside = lower + random.integers(0, 3, 4)
    if kind < 2 and random.random() < 0.5:
        rows[0] = rows[0] * 1e11 + random.integers(0, 3, 4)
    sides, covers = rows @ inside + random.integers(-1, 2, 3), random.random(3) < (0.2, 0.8, 0.5, 0.5)[kind]
    turn = np.where(covers, -1, 1)
    cost = random.integers(1, 9, 4) * (random.choice([-1, 1], 4) if kind == 3 else (-1, 1, 1)[kind])
    lp = general(cost, rows * turn[:, None], sides * turn, bounds=np.column_stack([lower, lower + 3]))
    return replace(lp, integer=np.ones(4, dtype=bool))


def with_bounds_as_rows(lp):
    """The bounds themselves are then far off."""
    far = np.full(len(lp.cost), 1e9)
    return replace(
        lp,
        matrix=as_sparse(np.vstack([lp.matrix.to_scipy().toarray(), np.eye(len(far))])),
        row_min=np.append(lp.row_min, lp.lower),
        row_max=np.append(lp.row_max, lp.upper),
        lower=-far,
        upper=far,
        rows=Names(len(lp.rows) + len(far)),
    )


def by_brute_force(lp):
    points = np.array(
        list(itertools.product(*(range(int(a), int(b) + 1) for a, b in zip(lp.lower, lp.upper, strict=True))))
    )
    kept = points[np.all(points @ lp.matrix.to_scipy().toarray().astype(np.int64).T <= lp.row_max, axis=1)]
    return (float((kept @ lp.cost).min()), kept[0]) if len(kept) else (None, None)


@pytest.mark.parametrize("engine", ["local search", "HiGHS", "route"])
def test_whole_numbers_against_brute_force(engine, monkeypatch):
    if engine == "HiGHS":
        only_highs(monkeypatch)
    ran = 0
    for seed in seeds(30, 500):
        print("seed", seed)
        random = np.random.default_rng(seed)
        lp = small_whole_model(random)
        optimum, x = by_brute_force(lp)
        model, optimum, worth = disguised(lp, optimum or 0.0, x, random)
        huge = np.abs(lp.matrix.entry_values()).max() > 1e9
        if huge:
            if engine == "HiGHS":
                continue
            model = replace(model, matrix=lp.matrix, row_min=lp.row_min, row_max=lp.row_max)
        if not huge and random.random() < 0.3:
            model = with_bounds_as_rows(model)
        try:
            result = fastlp.pack_cover(
                replace(model, options={} if engine == "local search" else {"fallback": "highs"})
            )
        except OutsideError:
            continue
        ran += engine in result.details["engines"]
        assert_sound(model, result, optimum, worth, 0.0)
        assert result.details["engine_says"] == ("infeasible" if optimum is None else "optimal")
        assert optimum is None or np.all(lp.matrix.to_scipy() @ result.x <= lp.row_max)
    assert ran >= 8 or engine == "route"


@pytest.mark.parametrize("method", ["auto", "greedy", "rounding"])
def test_covers_against_brute_force(method):
    for seed in seeds(15, 400):
        print("seed", seed)
        random = np.random.default_rng(seed)
        matrix = (random.random((6, 8)) < 0.4) | np.eye(6, 8, dtype=bool) | np.eye(6, 8, 1, dtype=bool)
        money, need = random.choice(SCALES), random.integers(1, 3, 6)
        cost = random.uniform(1, 9, 8) * money
        choices = np.array(list(itertools.product((0, 1), repeat=8)))
        least = (choices[np.all(choices @ matrix.T >= need, axis=1)] @ cost).min()
        constant = -least * random.integers(2)
        problem = replace(fastlp.positive_lp(matrix, cost=cost, rhs=need * 0.1 * 3 / 0.3), constant=constant)
        result, optimum = fastlp.set_cover(problem, method=method), least + constant
        assert result.method == method and result.bound - 1e-9 * money <= optimum <= result.objective + 1e-9 * money
        assert method != "auto" or result.status == "solved"
        assert result.status != "solved" or result.objective == pytest.approx(optimum, abs=1e-8 * money)


def test_partly_whole_models_against_scipy():
    for seed in seeds(24, 300):
        print("seed", seed)
        random = np.random.default_rng(seed)
        lp = general(**[*NATURAL, any_signs][seed % (len(NATURAL) + 1)](random))
        whole = (random.random(len(lp.cost)) < 0.5) | (np.arange(len(lp.cost)) == 0)
        lower, upper = np.maximum(lp.lower, -50), np.minimum(lp.upper, 50)
        asked = {"constraints": (lp.matrix.to_scipy(), lp.row_min, lp.row_max), "bounds": (lower, upper)}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            expected = optimize.milp(lp.cost, integrality=whole, options={"presolve": False, "mip_rel_gap": 0}, **asked)
        money = random.choice(SCALES)
        found = fastlp.milp(lp.cost * money, integrality=whole, **asked)
        assert found.status == expected.status
        if expected.success:
            assert found.fun / money == pytest.approx(expected.fun, rel=1.1e-4, abs=2e-5)
            assert found.mip_gap <= 1e-4 and found.mip_dual_bound / money <= expected.fun + 2e-5
