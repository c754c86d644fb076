"""A result that has been tampered with is rejected, whichever part was changed."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, write

RUNS = {
    "cover": ("pack-cover", "sensors.mtx"),
    "pack": ("pack-cover", "adverts.json"),
    "mixed": ("pack-cover", "diet.yaml"),
    "load": ("pack-cover", "diet.yaml", "--minimize-load"),
    "facility-lp": ("facility-lp", "warehouses.yaml", "--ignore", "capacity"),
    "soft": ("greedy-ufl", "warehouses.yaml", "--soft-capacities"),
    "ufl": ("ufl", "towns.csv"),
    "k-median": ("k-median", "wells.tsp"),
    "young-greedy": ("k-median", "wells.tsp", "--method", "young-greedy", "--eps", "0.1"),
    "set-cover": ("set-cover", "skills.yaml"),
    "vertex-cover": ("vertex-cover", "corridors.edges"),
    "ompc": ("online-ompc", "requests.jsonl"),
    "ccfl": ("online-ccfl", "orders.jsonl"),
}


def scaled(mapping, factor):
    return {
        name: value * factor if isinstance(value, float | int) else scaled(value, factor)
        for name, value in mapping.items()
    }


def better_objective(result):
    result["objective"] *= 1.001 if result["details"].get("goal") == "max" else 0.999
    result["gap"] = None


def better_bound(result):
    result["bound"] *= 0.9 if result["details"].get("goal") == "max" else 1.1
    result["gap"] = None


def other_gap(result):
    result["gap"] = result["gap"] / 2 if result["gap"] > 1e-6 else 0.3


def no_certificate(result):
    result["certificate"] = {}


def inflated_certificate(result):
    for key in ("tree", "cuts", "reduced"):
        result["certificate"].pop(key, None)
    result["certificate"] = scaled(result["certificate"], 3)
    result["bound"] *= 1 / 3 if result["details"].get("goal") == "max" else 3
    result["gap"] = None


def negative_multiplier(result):
    vector = next(iter(result["certificate"].values()), None)
    vector = result["certificate"].get("prices", vector)
    vector[next(iter(vector))] = -1.0


def unknown_name(result):
    result["certificate"].get("prices", result["certificate"].get("duals"))["nobody"] = 1.0


def smaller_solution(result):
    solution = result["solution"]
    if "x" in solution:
        solution["x"] = scaled(solution["x"], 1.01 if result["details"].get("goal") == "max" else 0.9)
    elif isinstance(members := solution.get("open", solution.get("chosen")), list):
        members.pop()
    else:
        members.popitem()


def false_infeasibility(result):
    result.update(status="infeasible", objective=None, bound=None, gap=None, solution={})


def false_unboundedness(result):
    result.update(status="unbounded", objective=None, bound=None, gap=None)
    result["certificate"] = {"ray": result["solution"].get("x", {})}


DOCTORS = (
    better_objective,
    better_bound,
    other_gap,
    no_certificate,
    inflated_certificate,
    negative_multiplier,
    unknown_name,
    smaller_solution,
    false_infeasibility,
    false_unboundedness,
)


def verdict(cli, instance, result, *options):
    is_loosened = "ignore" in result["options"] or (
        result["method"] == "young-greedy" and bool(result["details"].get("excess"))
    )
    return cli("verify", instance, write("result.json", json.dumps(result)), *["--as-solved"] * is_loosened, *options)


@pytest.mark.parametrize("run", RUNS)
def test_each_kind_of_doctoring(run, cli):
    command, name, *options = RUNS[run]
    text = cli(command, EXAMPLES / name, *options, "--json").out
    assert verdict(cli, EXAMPLES / name, json.loads(text)).out.startswith("Verified")
    for doctor in DOCTORS:
        doctor(result := json.loads(text))
        for mode in ((), ("--exact",)):
            outcome = verdict(cli, EXAMPLES / name, result, *mode)
            assert (outcome.code, outcome.err[:9]) == (5, "Rejected:"), doctor.__name__


@pytest.mark.parametrize(
    ("run", "old", "new", "reason"),
    [
        ("cover", "3 2 2 4 3", "3 2 1 4 3", "claimed objective"),
        ("mixed", "min: 60", "min: 90", "row 'protein' needs 90"),
        ("mixed", "max: 20", "max: 10", "claimed load"),
        ("mixed", "beans: 3}", "beans: 1}", "above its upper bound"),
        ("facility-lp", "{north: 3, harbour: 20,", "{harbour: 20,", "'007' may not use site 'north'"),
        ("soft", "capacity: 12", "capacity: 1", "cannot hold its load"),
        ("ufl", "Yarrow End,", "Zed,47,9,1,90000\nYarrow End,", "'clients' is 24, and the question's is 25"),
        ("set-cover", "[writing]", "[writing, law]", "row 'law' needs 1"),
        ("ompc", '"min": 3', '"min": 30', "'export' is not covered"),
        ("ccfl", '"capacity": 5', '"capacity": 4', "claimed congestion"),
    ],
)
def test_another_instance(run, old, new, reason, cli):
    command, name, *options = RUNS[run]
    result = cli(command, EXAMPLES / name, *options, "--json").json
    outcome = verdict(cli, write(name, (EXAMPLES / name).read_text().replace(old, new)), result)
    assert outcome.code == 5
    assert reason in outcome.err


def test_a_cheaper_solution_with_matching_numbers(cli):
    result = cli("pack-cover", EXAMPLES / "sensors.mtx", "--json").json
    result.update(solution=scaled(result["solution"], 1 - 1e-7), objective=result["objective"] * (1 - 1e-7), gap=None)
    assert "needs 1 but gets 0.9999999" in verdict(cli, EXAMPLES / "sensors.mtx", result).err


def test_a_status_that_the_gap_does_not_earn(cli):
    result = cli("set-cover", EXAMPLES / "skills.yaml", "--method", "greedy", "--json").json | {"status": "solved"}
    assert "the status is solved, but the gap" in verdict(cli, EXAMPLES / "skills.yaml", result).err


def test_too_many_sites(cli):
    result = cli("k-median", EXAMPLES / "wells.tsp", "--json").json
    result["options"]["k"], result["gap"] = 2, None
    assert "use 3 of a limit of 2" in verdict(cli, EXAMPLES / "wells.tsp", result).err
    result["method"], result["details"]["excess"] = "young-greedy", 0
    assert "claimed excess" in verdict(cli, EXAMPLES / "wells.tsp", result).err


def test_an_online_decision_taken_late(cli):
    result = cli("online-ompc", EXAMPLES / "requests.jsonl", "--json").json
    first, second, _ = result["solution"]["decisions"]
    first["x"], second["x"] = {}, first["x"] | second["x"]
    assert "'search' is not covered when it is decided" in verdict(cli, EXAMPLES / "requests.jsonl", result).err


def test_the_factor_lp(cli):
    result = cli("factor-lp", "-k", 4, "--json").json
    assert cli("verify", write("result.json", json.dumps(result)), "--exact").code == 0
    for change in ({"bound": 1.2, "gap": None}, {"solution": scaled(result["solution"], 1.1)}):
        assert cli("verify", write("result.json", json.dumps(result | change))).code == 5


def test_verify_loads_no_solver(cli):
    cli("pack-cover", EXAMPLES / "diet.yaml", "-o", "result.json")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "fastlp",
        "verify",
        EXAMPLES / "diet.yaml",
        Path("result.json"),
    ]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "fastlp.verify.lp" in imports
    assert "fastlp.solvers" not in imports and "highspy" not in imports
