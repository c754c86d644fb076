"""The online algorithms against the offline optimum, and the guards on streams built to trip them."""

import math

import numpy as np
import pytest
from oracles import at_most, location_optimum, lp_optimum
from support import EXAMPLES, data, manifest, seeds

import fastlp

METHODS = ("auto", "paper", "greedy")


def terms(row):
    return {f"x{at}": float(value) for at, value in enumerate(row) if value}


def run_ompc(pack, cover, method):
    online = fastlp.OnlineOMPC([{"terms": terms(row), "max": 1} for row in pack], method=method)
    x = np.zeros(pack.shape[1])
    for row in cover:
        decision = online.arrive(terms(row))
        for name, value in decision["x"].items():
            assert value >= x[int(name[1:])]
            x[int(name[1:])] = value
        assert row @ x >= 1 - 1e-9
        assert decision["load"] == pytest.approx((pack @ x).max())
    return online.result()


def least_load(pack, cover):
    demand, capacity = np.repeat([[0, 1.0], [1, np.inf]], [len(pack), len(cover)], axis=1)
    width = pack.shape[1]
    return lp_optimum(np.vstack([pack, cover]), demand, capacity, np.zeros(width), np.full(width, np.inf), "load")


@pytest.mark.seeded
@pytest.mark.parametrize("method", METHODS)
def test_ompc(method):
    for seed in seeds(25, 200):
        print("seed", seed)
        random = np.random.default_rng(seed)
        width, scale = random.integers(1, 15), 10.0 ** random.integers(-4, 5)
        pack, cover = (
            random.uniform(0.1, 1, (height, width)) * (random.random((height, width)) < 0.4) for height in (5, 25)
        )
        pack[0, 0], cover = 1, cover[cover.any(axis=1)] * scale
        result, optimum = run_ompc(pack, cover, method), least_load(pack, cover)
        assert at_most(result.bound, optimum, 1e-5) and at_most(optimum, result.objective, 1e-5)
        assert at_most(optimum, 1.01 * result.bound, 1e-5)
        assert at_most(result.objective, (20 if result.details["handed_over"] or method != "auto" else 4) * optimum)


def test_the_ompc_guard_fires_on_nested_rows():
    """Each row drops the variables that are in use; the last one left would have served them all."""
    loads = {}
    for method in METHODS:
        online = fastlp.OnlineOMPC([{"terms": terms(np.ones(200)), "max": 1}], method=method)
        left, x = terms(np.ones(200)), {}
        while left:
            x |= online.arrive(left)["x"]
            del left[max(left, key=lambda name: x.get(name, 0))]
        loads[method] = (result := online.result()).objective
        assert result.bound == pytest.approx(1, rel=0.01)
        assert (result.details["handed_over"] > 0) == (method == "auto")
    assert loads["greedy"] > 100
    assert loads["auto"] < 4 + 1.2 * loads["paper"] < 25


def run_ccfl(opening, costs, demand, capacity, **settings):
    sites = [{"id": f"x{at}", "cost": cost, "capacity": capacity} for at, cost in enumerate(opening)]
    online = fastlp.OnlineCCFL(sites, **settings)
    for charges, amounts in zip(costs, demand, strict=True):
        usable = np.flatnonzero(np.isfinite(charges))
        online.arrive({f"x{at}": charges[at] for at in usable}, {f"x{at}": amounts[at] for at in usable})
    return online.result()


SETTINGS = [
    *({"method": method} for method in METHODS),
    {"fractional": True},
    {"method": "paper", "optimal_cost": 100, "clients": 15},
    *({"method": method, "objective": "total"} for method in METHODS),
]


@pytest.mark.seeded
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_ccfl(settings):
    total = "objective" in settings
    for seed in seeds(15, 150):
        print("seed", seed)
        random = np.random.default_rng(seed)
        count = random.integers(2, 8)
        opening, demand = random.integers(0, 30, count) * 1.0, random.integers(0, 5, (15, count)) * 1.0
        costs = random.integers(0, 10, (15, count)) * (seed % 3 > 0) + np.where(
            random.random((15, count)) < 0.3, np.inf, 0
        )
        costs[np.isinf(costs).all(axis=1), 0], capacity = 1, random.integers(60 // count, 60)
        result = run_ccfl(opening, costs, demand, capacity, seed=seed, **settings)
        shares, whole = demand / (1 if total else capacity), "tree" in result.certificate
        optimum = location_optimum(costs, opening, shares=shares, total=total)
        assert at_most(
            result.bound, location_optimum(costs, opening, shares=shares, whole=True) if whole else optimum, 1e-6
        )
        assert not (whole and settings.get("fractional"))
        assert any("Capacity is exceeded" in note for note in result.notes) == (
            result.congestion > 1 + 1e-9 and not total
        )
        if optimum < math.inf:
            assert result.objective <= 10 * math.log(15 * count) * optimum + 1e-9
        if not settings.get("fractional"):
            sites = np.array([int(name[1:]) for name in result.solution["assign"].values()])
            load = np.bincount(sites, demand[np.arange(15), sites]).max()
            spent = opening[np.unique(sites)].sum() + costs[np.arange(15), sites].sum() + total * load
            assert (result.objective, result.congestion) == pytest.approx((spent, load if total else load / capacity))


def test_rent_or_buy_escapes_the_set_cover_trap():
    """Each client has its own site at cost 1, and one site at cost 1.5 serves everyone."""
    costs = np.hstack([np.where(np.eye(100), 0, np.inf), np.zeros((100, 1))])
    greedy, auto = (
        run_ccfl([1] * 100 + [1.5], costs, 0 * np.isinf(costs), 1, method=method) for method in ("greedy", "auto")
    )
    assert (greedy.objective, auto.objective) == (100, 2.5)


def test_the_ccfl_guard_fires_when_each_opened_site_is_withdrawn():
    spent = {}
    for method in METHODS:
        online = fastlp.OnlineCCFL([{"id": at, "cost": 1} for at in range(300)], method=method)
        left = {str(at): 0 for at in range(300)}
        while left:
            del left[online.arrive(left, 0)["facility"]]
        result = online.result()
        spent[method] = result.details["arrivals"] - result.details["handed_over"]
        assert result.bound == pytest.approx(1, rel=0.01)
    assert spent["auto"] <= math.log(300 * 300) < spent["greedy"]


@pytest.mark.slow
def test_a_handed_over_job_does_not_overflow_while_an_open_machine_has_room():
    results = [fastlp.online_ccfl(fastlp.generate("job-stream", seed=seed)) for seed in range(2026, 2036)]
    assert any(result.details["handed_over"] for result in results)
    assert max(result.congestion for result in results) <= 1 + 1e-9


def test_congestion_is_stated_when_nothing_fits(cli):
    outcome = cli("online-ccfl", EXAMPLES / "jobs.yaml", "--makespan", 3)
    assert "Capacity is exceeded: 'laser' carries 2" in outcome.out


def test_a_refused_arrival_changes_nothing():
    sites = [{"id": "a", "cost": 3, "capacity": 2}, {"id": "b", "cost": 3, "capacity": 2}]
    clean, noisy = (fastlp.OnlineCCFL(sites, method="paper") for _ in range(2))
    for _ in range(6):
        for bad in ({"costs": {"a": 1}, "demand": 3}, {"costs": {"c": 1}}, {"costs": {"a": -1}}):
            with pytest.raises(fastlp.InputError):
                noisy.arrive(bad)
        assert noisy.arrive({"a": 1, "b": 1}, 0.5) == clean.arrive({"a": 1, "b": 1}, 0.5)


@pytest.mark.parametrize("row", manifest("cflp/cap6", "cflp/cap9", "cflp/cap12"))
@pytest.mark.slow
def test_cap_files_replay_below_their_published_optima(row):
    result = fastlp.online_ccfl(fastlp.read(data(row["file"])))
    assert result.details["arrivals"] == 50
    assert 0.97 * float(row["known_value"]) <= result.bound <= float(row["known_value"]) + 0.001
