"""Traces, the algorithms' own values, and fractional answers that the user brings."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from instances import MODELS, random_lp
from oracles import at_most, lp_optimum
from support import EXAMPLES, write

import fastlp

RUNS = [
    *(
        f"pack-cover {name} --method {method}"
        for name in ("shifts.mps", "fano.steiner", "diet.yaml --eps 0.1")
        for method in ("young", "young-parallel")
    ),
    *(
        f"facility-lp towns.csv --eps 0.1 --method {method}"
        for method in ("young", "young-parallel", "lagrangian", "young-sampling")
    ),
    *(f"facility-lp lockers.csv --round {scheme}" for scheme in ("randomized", "derandomized")),
    *(f"greedy-ufl towns.csv --method {method}" for method in ("jms", "myz", "lmp", "mmsv")),
    "greedy-ufl warehouses.yaml --soft-capacities --method lmp",
    "primal-dual-ufl towns.csv",
    *(
        f"k-median wells.tsp --eps 0.1 --method {method}"
        for method in ("jms", "young-greedy", "young-rounding", "young-lagrangian", "young-sampling")
    ),
    *(
        f"set-cover fano.steiner --method {method}"
        for method in ("greedy", "rounding", "young-lagrangian -k 3 --eps 0.2")
    ),
    "vertex-cover corridors.edges --method rounding",
    "online-ompc requests.jsonl --method paper",
    "online-ccfl orders.jsonl --method paper",
]


@pytest.fixture(autouse=True)
def examples(in_scratch_folder):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)


@pytest.mark.parametrize("words", RUNS)
@pytest.mark.parametrize("flags", [[], ["--as-published"]], ids=["helped", "published"])
def test_a_trace_has_a_line_for_each_step_and_changes_nothing(words, flags, cli):
    plain = cli(*words.split(), *flags, "--json").json
    traced = cli(*words.split(), *flags, "--trace", "steps.jsonl", "-o", "result.json")
    result, details = json.loads(Path("result.json").read_text()), plain["details"]
    assert (traced.code, result["solution"], result["details"]) == (0, plain["solution"], details)
    steps = [json.loads(line)["step"] for line in Path("steps.jsonl").read_text().splitlines()]
    assert steps == list(range(1, details["iterations"] + 1)) and steps
    assert details["iterations"] <= details.get("iteration_bound", np.inf)
    assert (details["own_objective"] == plain["objective"]) == (not details["improved_by"])
    assert ("Its own answer" in traced.out) == bool(details["improved_by"])
    assert not (flags and details["improved_by"])
    # A bicriteria answer exceeds its limit, and so answers a looser question than the one that was asked.
    looser = ["--as-solved"] if details.get("excess") else []
    assert cli("verify", words.split()[1], "result.json", *looser).code == 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", ["young", "young-parallel"])
@pytest.mark.parametrize(
    "wishes", [{"as_published": True}, {"inner_eps": 0.15}, {"as_published": True, "inner_eps": 0.15}], ids=str
)
@pytest.mark.slow
def test_awkward_lps(model, method, wishes):
    for seed in range(12):
        lp = random_lp(model, seed)
        result, optimum = fastlp.pack_cover(lp.problem(), method=method, eps=0.1, **wishes), lp_optimum(*lp)
        assert result.details["iterations"] <= result.details.get("iteration_bound", 0), seed
        assert "inner_eps" in wishes or result.status != "stopped", seed
        if result.bound is not None and optimum is not None and model != "feasible":
            assert at_most(*(optimum, result.bound)[:: 1 if lp.goal == "max" else -1]), seed


def test_one_run_takes_steps_in_proportion_to_the_inverse_square_of_eps(cli):
    runs = [
        cli("pack-cover", "fano.steiner", "--method", "young", "--as-published", "--inner-eps", eps, "--json")
        for eps in (0.1, 0.05)
    ]
    assert [(run.code, run.json["details"]["runs"]) for run in runs] == [(0, 1), (0, 1)]
    assert runs[1].json["details"]["iterations"] / runs[0].json["details"]["iterations"] == pytest.approx(4, rel=0.2)


def test_plot_draws_a_trace(cli):
    cli("greedy-ufl", "towns.csv", "--trace", "steps.jsonl")
    assert cli("plot", "steps.jsonl", "-o", "steps.svg").code == 0
    assert "budgets fixed" in Path("steps.svg").read_text()
    write("torn.jsonl", '{"step": 1, "cost": 2}\n{"step": 2, "co')
    assert "torn.jsonl, line 2: not a step" in cli("plot", "torn.jsonl", "-o", "torn.png").err


def test_a_function_can_watch():
    steps = []
    result = fastlp.set_cover(fastlp.read("skills.yaml"), method="greedy", as_published=True, trace=steps.append)
    assert {step["set"] for step in steps} == set(result.solution["chosen"])
    assert (steps[-1]["cost"], steps[-1]["uncovered"]) == (result.objective, 0)


def bring(solution):
    return write(
        "mine.json",
        json.dumps({"format": 1, "problem": "mine", "method": "", "status": "feasible", "solution": solution}),
    )


def test_the_answer_that_is_brought_is_the_one_rounded(cli):
    write("path.edges", "a b\nb c\n")
    result = cli(
        "vertex-cover", "path.edges", "--round-from", bring({"x": {"a": 0.7, "b": 0.3, "c": 0.7}}), "--json"
    ).json
    assert (result["method"], result["solution"]["chosen"], result["bound"]) == ("rounding", ["a", "c"], 1)
    cli("k-median", "towns.csv", "-k", 2, "--open-cost", 0, "--forbid", "Ivybank", "-o", "earlier.json")
    rounded = cli("facility-lp", "towns.csv", "--round-from", "earlier.json", "--round", "derandomized", "--json").json
    assert rounded["solution"]["open"] == fastlp.read_result("earlier.json").solution["open"]


@pytest.mark.parametrize(
    ("words", "solution", "message"),
    [
        ("vertex-cover corridors.edges", {"x": {"cafe": 0.5}}, "is no fractional cover"),
        ("vertex-cover corridors.edges", {"x": {"attic": 1}}, "does not fit the instance"),
        ("vertex-cover corridors.edges", {"x": {"cafe": -1}}, "an amount of 0 or more"),
        ("facility-lp towns.csv", {"x": {"a": 1}}, "opens no sites"),
        ("facility-lp towns.csv", {"open": {"Ivybank": 0.5}}, "does not open enough"),
        ("facility-lp towns.csv", {"open": ["Ivybank"], "assign": {"Ivybank": "Ivybank"}}, "serves only 0 of"),
        ("k-median towns.csv -k 2 --forbid Ivybank", {"open": ["Ivybank"]}, "which is forbidden"),
    ],
)
def test_a_faulty_answer_is_not_rounded(words, solution, message, cli):
    outcome = cli(*words.split(), "--round-from", bring(solution))
    assert outcome.code == 1 and message in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pack-cover diet.yaml --as-published", "it goes with --method young or --method young-parallel"),
        ("k-median wells.tsp --method jms --inner-eps 0.1", "--inner-eps does not apply to --method jms"),
        ("k-median wells.tsp --method young-greedy --inner-eps 1", "to below 1"),
        ("k-median wells.tsp -k 2..3 --method jms --trace steps.jsonl", "follows one run"),
        ("online-ompc requests.jsonl --as-published", "it goes with --method paper"),
        ("greedy-ufl towns.csv --trace same.json -o same.json", "the same place"),
        ("set-cover skills.yaml --method young-lagrangian", "needs -k"),
    ],
)
def test_options_that_would_go_unused_are_refused(words, message, cli):
    outcome = cli(*words.split())
    assert outcome.code == 2 and message in outcome.err


def test_a_trace_never_replaces_the_input(cli):
    assert "this is an input" in cli("greedy-ufl", "towns.csv", "--trace", "towns.csv").err


def test_a_limit_on_sets_is_checked(cli):
    write(
        "sets.json",
        json.dumps(
            {
                "sets": [
                    {"name": "all", "cost": 5, "elements": ["a", "b"]},
                    {"name": "one", "cost": 1, "elements": ["a"]},
                    {"name": "two", "cost": 1, "elements": ["b"]},
                ]
            }
        ),
    )
    limited, free = (cli("set-cover", "sets.json", "-k", k, "--json").json for k in (1, 2))
    assert (limited["objective"], limited["bound"], free["objective"]) == (5, 5, 2)
    for doctored in (free | {"options": {"k": 1}}, limited | {"options": {"k": 2}}):
        assert cli("verify", "sets.json", write("result.json", json.dumps(doctored))).code == 5
    assert cli("verify", "sets.json", write("result.json", json.dumps(limited)), "-k", 2).code == 5
