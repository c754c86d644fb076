"""cflp, k-center and max-cover against brute force, HiGHS and published values."""

import copy
import itertools

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog
from support import EXAMPLES, data, seeds, write

import fastlp


def small(seed, capacities=True):
    """A table with forbidden pairs, or points; and some rules."""
    random = np.random.default_rng(seed)
    clients, sites = random.integers(1, 7), random.integers(1, 6)
    vectors = {
        "weights": random.choice([0, 1, 2, 3.5], clients),
        "demand": random.choice([0, 1, 2, 3, 4.5], clients),
        "open_cost": random.choice([0, 4, 9, 20.25], sites),
        "capacity": random.choice([0, 3, 5, 8, 12, np.inf], sites, p=[0.05, 0.2, 0.25, 0.25, 0.2, 0.05]),
    }
    if not capacities:
        del vectors["capacity"]
    if seed % 2:
        places = random.integers(0, 12, (clients + sites, 2))
        problem = fastlp.location(points=places[:clients], sites=places[clients:], **vectors)
        distances = np.linalg.norm(places[:clients, None] - places[clients:], axis=2)
    else:
        distances = np.where(random.random((clients, sites)) < 0.2, np.inf, random.integers(0, 12, (clients, sites)))
        problem = fastlp.location(distances, **vectors)
    rules = {"k": int(random.integers(1, sites + 1)), "max_distance": random.choice([None, 6, 9])}
    rules |= {"force_open": [1]} if seed % 5 == 0 else {"forbid": [1]} if seed % 5 == 1 else {}
    distances[distances > (rules["max_distance"] or np.inf)] = np.inf
    return problem, distances, rules


def waivers(words):
    return () if words[0] == "cflp" else ("--ignore", "capacity")


def choices(problem, rules):
    for count in range(len(problem.sites) + 1):
        for sites in itertools.combinations(range(len(problem.sites)), count):
            allowed = ("force_open" not in rules or 0 in sites) and ("forbid" not in rules or 0 not in sites)
            spent = problem.opening_cost[list(sites)].sum()
            if allowed and count <= (rules.get("k") or 99) and spent <= rules.get("budget", np.inf):
                yield list(sites)


def split_service(problem, distances, sites):
    clients, places = np.nonzero(np.isfinite(distances[:, sites]))
    if len(set(clients)) < len(distances):
        return np.inf
    loads = (places == np.arange(len(sites))[:, None]) * problem.demand[clients]
    served = clients == np.arange(len(distances))[:, None]
    costs = problem.weights[clients] * distances[:, sites][clients, places]
    found = linprog(costs, loads, np.minimum(problem.capacity[sites], 1e6), served, np.ones(len(distances)))
    return found.fun if found.status == 0 else np.inf


def whole_service(problem, distances, sites):
    homes = np.array(list(itertools.product(sites, repeat=len(distances))), dtype=int).reshape(-1, len(distances))
    loads = (homes[:, :, None] == np.arange(distances.shape[1])).transpose(0, 2, 1) @ problem.demand
    lengths = distances[np.arange(len(distances)), homes]
    fits = np.all(loads <= problem.capacity, axis=1) & np.isfinite(lengths).all(axis=1)
    return (lengths[fits] @ problem.weights).min(initial=np.inf)


def require_optimum(problem, result, best, seed):
    verdict = fastlp.verify(problem, result, exact=True)
    assert verdict, (seed, verdict.reason)
    if best == np.inf:
        assert result.status == "infeasible", seed
        return
    assert (result.status, result.objective) == ("solved", pytest.approx(best, abs=1e-7)), seed
    assert verdict.lower <= best + 1e-7 and verdict.upper >= best - 1e-7, seed


@pytest.mark.seeded
@pytest.mark.parametrize("single_source", [False, True])
def test_cflp_against_brute_force(single_source):
    service = whole_service if single_source else split_service
    for seed in seeds(80, 1500):
        problem, distances, rules = small(seed)
        rules["k"] = rules["k"] if seed % 3 else None
        costs = (
            problem.opening_cost[sites].sum() + service(problem, distances, sites) for sites in choices(problem, rules)
        )
        result = fastlp.cflp(problem, single_source=single_source, **rules)
        require_optimum(problem, result, min(costs, default=np.inf), seed)


@pytest.mark.seeded
def test_k_center_against_brute_force():
    for seed in seeds(150, 3000):
        problem, distances, rules = small(seed, capacities=False)
        worst = (distances[:, sites].min(axis=1, initial=np.inf).max() for sites in choices(problem, rules))
        require_optimum(problem, fastlp.k_center(problem, **rules), min(worst, default=np.inf), seed)


@pytest.mark.seeded
def test_max_cover_against_brute_force():
    for seed in seeds(150, 3000):
        problem, distances, rules = small(seed, capacities=False)
        rules |= {"max_distance": 5} | ({"k": None, "budget": 13} if seed % 3 == 0 else {})
        covered = (problem.weights @ (distances[:, sites] <= 5).any(axis=1) for sites in choices(problem, rules))
        require_optimum(problem, fastlp.max_cover(problem, **rules), max(covered, default=np.inf), seed)


@pytest.mark.parametrize(
    "words",
    [("cflp",), ("cflp", "-k", 4, "--single-source"), ("k-center", "-k", 4), ("max-cover", "-k", 3, "--radius", 14)],
)
@pytest.mark.slow
def test_highs_agrees_on_the_converted_model(words, cli):
    instance = write("p.csv", cli("generate", "cflp", "--size", 30, "--seed", 3).out)
    words = (*words, *waivers(words))
    result = cli(words[0], instance, *words[1:], "--prove", "--json", "-o", "r.json").json
    assert cli("convert", instance, "p.mps", "--problem", *words).code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel("p.mps")
    highs.run()
    assert (result["status"], result["objective"]) == ("solved", pytest.approx(highs.getObjectiveValue()))
    assert cli("verify", instance, "r.json", "--problem", *words).code == 0
    assert cli("verify", instance, "r.json", "-k", 9).code == 5
    assert cli("plot", instance, "r.json", "-o", "map.svg").code == 0


TABLE = "site,client,cost,demand,capacity,open_cost\nA,p,1,6,10,1\nA,q,1,7,10,1\nB,r,1,1,{},1\nB,s,1,{},,1\n"


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ((2, 1), (), "total capacity is short by 3"),
        ((50, 1), (), "The demand of 'p', 'q' is 13, and can be served only from 'A', with room for 10: short by 3"),
        (
            (50, 51),
            ("--capacity", 50, "--single-source"),
            "Client 's' needs 51, and the largest site that it may use holds 50",
        ),
        ((50, 1), ("--capacity", 14, "-k", 1), "The best 1 of the sites hold 14"),
    ],
)
def test_infeasibility_is_explained_and_proved(sizes, options, message, cli):
    table = write("t.csv", TABLE.format(*sizes))
    outcome = cli("cflp", table, "--costs", "total", *options, "-o", "r.json")
    assert outcome.code == 3 and message in outcome.out
    assert cli("verify", table, "r.json", "--exact").code == 0
    result = fastlp.read_result("r.json")
    result.options |= {"capacity": 99, "k": 2}
    assert not fastlp.verify(fastlp.read(table, costs="total"), result)


def test_other_commands_point_here(cli):
    table = write("t.csv", TABLE.format(50, 1))
    for words in (("ufl",), ("k-center", "-k", 2), ("set-cover",)):
        refusal = cli(words[0], table, "--costs", "total", *words[1:]).err
        assert "capacity of 'A' (13 against 10)); cflp keeps to them" in refusal
    assert "max-cover" in cli("k-median", EXAMPLES / "towns.csv", "-k", 2, "--max-distance", 20).out


def test_doctored_results_are_rejected():
    problem = fastlp.generate("cflp", 60)
    results = (
        fastlp.cflp(problem, 5, single_source=True, eps=0.02),
        fastlp.k_center(problem, 4, ignore="capacity"),
        fastlp.max_cover(problem, 2, 20, ignore="capacity"),
    )
    for result, better in zip(results, (1.01, 1.01, 0.99), strict=True):
        doctored = copy.deepcopy(result)
        doctored.bound, doctored.gap, doctored.status = result.objective * better, None, "feasible"
        assert "certificate" in fastlp.verify(problem, doctored).reason
    crowded = copy.deepcopy(results[0])
    crowded.details = {}
    crowded.solution["assign"] = dict.fromkeys(crowded.solution["assign"], crowded.solution["open"][0])
    assert "above its capacity" in fastlp.verify(problem, crowded).reason


@pytest.mark.parametrize(
    "words", [("cflp",), ("cflp", "--single-source"), ("k-center", "-k", 9), ("max-cover", "-k", 9, "--radius", 25)]
)
def test_no_time_at_all_still_gives_an_answer(words, cli):
    instance = write("p.csv", cli("generate", "cflp", "--size", 600).out)
    result = cli(words[0], instance, *words[1:], *waivers(words), "--time-limit", 0, "--json").json
    assert (result["status"], result["stop_reason"]) == ("stopped", "time limit") and result["objective"] > 0


def test_a_job_stream_is_bounded_above_its_lp():
    result = fastlp.online_ccfl(fastlp.generate("job-stream", 60))
    with_tree, result.bound, result.gap = result.bound, None, None
    del result.certificate["tree"]
    assert fastlp.verify(fastlp.generate("job-stream", 60), result).bound < 0.99 * with_tree


@pytest.mark.parametrize(
    ("file", "command", "options", "value"),
    [
        ("cflp/cap114.txt", "cflp", {}, 1063356.488),
        ("ufl/capb.txt.xz", "cflp", {"capacity": 6000}, 13361927.449),
        ("cflp/holmberg_p1.txt", "cflp", {"single_source": True, "eps": 1e-3}, 8848),
        ("pmed/pmed13.txt", "k_center", {}, 36),
        ("max-cover/Kings.csv.xz", "max_cover", {"k": 100, "radius": 0.799110556, "eps": 1e-3}, 2504700),
    ],
)
def test_published_values(file, command, options, value):
    result = getattr(fastlp, command)(fastlp.read(data(file), "k-median"), **options)
    assert result.objective == pytest.approx(value, rel=options.get("eps", 1e-8))


@pytest.mark.slow
def test_a_plan_is_found_where_whole_clients_fit_only_at_unlikely_sites():
    towns, optimum = fastlp.read(EXAMPLES / "towns.csv"), 595302.3163
    result = fastlp.cflp(towns, k=5, capacity=3000, max_distance=75, rate=1.5, single_source=True, eps=0.3)
    assert result.bound <= optimum <= result.objective + 1e-3
