"""generate, convert, plot, and the result files."""

import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from instances import MODELS, random_lp
from oracles import highs_file, lp_optimum
from support import EXAMPLES, write

import fastlp
from fastlp.generators import KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_generators_are_seeded_and_solvable(kind, cli):
    first, again, other = (cli("generate", kind, "--size", 400, "--seed", seed).out for seed in (1, 1, 2))
    assert first == again != other
    commands = {"graph": "vertex-cover", "ompc-stream": "online-ompc", "ompc-trap": "online-ompc"}
    commands |= {name: name for name in ("k-median", "k-center", "max-cover", "cflp")}
    command = commands.get(kind) or {"location": "ufl", "streams": "online-ccfl"}.get(KINDS[kind].module, "pack-cover")
    for text in (first, cli("generate", kind, "--size", 1).out):
        options = {"ufl": ["--eps", 1], "cflp": ["--eps", 1], "max-cover": ["--radius", 25, "--eps", 1]}
        assert cli(command, write("instance", text), *options.get(command, [])).code == 0


@pytest.mark.parametrize("suffix", ["json", "yaml", "mtx", "mps", "lp", "mtx.gz", "json.bz2", "mps.xz"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_lp_round_trips(model, suffix):
    for seed in range(10):
        lp = random_lp(model, seed)
        if np.any(lp.demand > lp.capacity) or (not np.isfinite(lp.capacity).any() and model != "cover"):
            continue
        fastlp.write(lp.problem(), f"model.{suffix}")
        back, optimum = fastlp.read(f"model.{suffix}"), lp_optimum(*lp)
        goal = lp.goal if lp.goal == "feasible" else back.goal
        found = lp_optimum(back.matrix.to_scipy(), back.demand, back.capacity, back.cost, back.upper, goal)
        if lp.cost.any() or lp.goal in ("load", "feasible"):
            assert found == (optimum and pytest.approx(optimum)), seed
        if not suffix.startswith(("mps", "lp")):
            assert np.array_equal(back.matrix.to_scipy().toarray(), lp.matrix)


@pytest.mark.parametrize(
    ("command", "name", "suffixes"),
    [
        ("set-cover", "skills.yaml", "json mtx mps lp scp rail"),
        ("cflp", "warehouses.yaml", "json yaml mtx csv"),
        ("ufl", "towns.csv", "json yaml mtx csv cap ufllib"),
        ("k-median", "villages.pmed", "json mtx"),
        ("vertex-cover", "corridors.edges", "json yaml mtx dimacs gr graph edges csv"),
        ("vertex-cover", "routers.dimacs", "json mtx dimacs graph"),
        ("online-ccfl", "orders.jsonl", "json yaml jsonl"),
        ("online-ccfl", "jobs.yaml", "json jsonl"),
    ],
)
def test_converted_files_give_the_same_answer(command, name, suffixes, cli):
    expected = cli(command, EXAMPLES / name, "--json").json["objective"]
    for suffix in suffixes.split():
        code, out, err = cli("convert", EXAMPLES / name, f"copy.{suffix}")
        assert (code, out, bool(err)) == (0, "", name == "towns.csv" and suffix in ("cap", "ufllib"))
        assert cli(command, f"copy.{suffix}", "--json").json["objective"] == pytest.approx(expected), suffix


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    "words",
    [
        "pack-cover diet.yaml",
        "pack-cover adverts.json",
        "pack-cover diet.yaml --minimize-load",
        *(
            f"pack-cover corridors.edges --graph-problem {name}"
            for name in ("matching", "dominating-set", "densest-subgraph")
        ),
        "facility-lp warehouses.yaml --ignore capacity",
        "ufl towns.csv --force-open Cedarby --forbid Dunmere",
        "k-median wells.tsp",
        "k-median towns.csv --budget 70000",
        "set-cover skills.yaml",
        "set-cover towns.csv --max-distance 60",
        "vertex-cover routers.dimacs",
    ],
)
def test_highs_agrees_on_every_export(words, suffix, cli):
    command, name, *options = words.split()
    assert cli("convert", EXAMPLES / name, f"model.{suffix}", "--problem", command, *options).code == 0
    result = cli(command, EXAMPLES / name, *options, "--eps", 1e-5, "--json").json
    assert highs_file(f"model.{suffix}") == pytest.approx(result["objective"], rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "value"), [("matching", 2.5), ("vertex-cover", 2.5), ("dominating-set", 1), ("densest-subgraph", 1.5)]
)
def test_graph_problems(problem, value, cli):
    """A complete graph on four vertices, with a fifth hanging from it."""
    graph = write("g.txt", "a b\na c\na d\nb c\nb d\nc d\na e\n")
    result = cli("pack-cover", graph, "--graph-problem", problem, "--eps", 1e-4, "--json", "-o", "r.json").json
    assert result["objective"] == pytest.approx(value, rel=1e-4)
    assert cli("verify", graph, "r.json").code == 0


def test_a_format_that_would_lose_something_is_refused(cli):
    assert "holds only a plain set cover" in cli("convert", EXAMPLES / "diet.yaml", "diet.scp").err
    assert not list(Path().iterdir())


def test_a_plan_has_one_row_for_each_client(cli):
    result = cli("ufl", EXAMPLES / "warehouses.yaml", "--ignore", "capacity", "-o", "plan.csv", "--json").json
    with open("plan.csv") as file:
        rows = list(csv.DictReader(file))
    assert {row["client"]: row["site"] for row in rows} == result["solution"]["assign"]
    assert sum(float(row["cost"]) for row in rows) == result["details"]["service_cost"]


def test_a_sol_file(cli):
    result = cli("pack-cover", EXAMPLES / "diet.yaml", "-o", "diet.sol", "--json").json
    pairs = (line.split() for line in Path("diet.sol").read_text().splitlines() if line[0] != "#")
    assert {name: float(value) for name, value in pairs} == result["solution"]["x"]


def test_geojson_puts_longitude_first_and_cuts_at_the_date_line(cli):
    points = write("p.csv", "id,lat,lon,weight\neast,10,179,5\nwest,20,-179,1\n")
    cli("k-median", points, "-k", 1, "-o", "plan.geojson")
    shapes = [feature["geometry"] for feature in json.loads(Path("plan.geojson").read_text())["features"]]
    assert shapes[0] == {"type": "Point", "coordinates": [179, 10]}
    assert shapes[-1]["coordinates"] == [[[-179, 20], [-180, 15]], [[180, 15], [179, 10]]]


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("ufl towns.csv", "Cost 397,138.6, optimal"),
        ("set-cover towns.csv --max-distance 60", "Natural Earth"),
        ("facility-lp warehouses.yaml --ignore capacity", "demand served"),
        ("pack-cover diet.yaml", "proved bound"),
        ("online-ompc requests.jsonl", "arrivals"),
        ("online-ccfl jobs.yaml", "arrivals"),
    ],
)
@pytest.mark.slow
def test_plots(words, label, cli):
    command, name, *options = words.split()
    cli(command, EXAMPLES / name, *options, "-o", "r.json")
    assert cli("plot", EXAMPLES / name, "r.json", "-o", "p.svg") == (0, "", "")
    assert label in Path("p.svg").read_text()


def test_the_tradeoff_as_png(cli):
    cli("factor-lp", "-k", 5, "--tradeoff", "-o", "r.json")
    assert cli("plot", "r.json", "-o", "p.png").code == 0
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ['a",b', ",a", 'a"', "a\\", "plain"])
def test_any_name_survives_a_json_result(name):
    model = {"sets": {name: ["x"], "other": [name]}}
    result = fastlp.pack_cover(fastlp.read(write("sets.json", json.dumps(model)), "pack-cover"))
    fastlp.write_result(result, "out.json")
    saved = json.loads(Path("out.json").read_text())
    assert saved["solution"]["x"] == pytest.approx({name: 1, "other": 1}, rel=0.01)
    assert saved["certificate"] == result.to_dict()["certificate"]


def test_problems_and_results_can_be_pickled():
    problem = fastlp.read(write("path.edges", "a b\nb c\nc d\n"), graph_problem="vertex-cover")
    copy, result = pickle.loads(pickle.dumps((problem, fastlp.pack_cover(problem))))
    assert list(copy.rows) == list(problem.rows)
    assert fastlp.verify(copy, result).objective == pytest.approx(2, rel=0.01)
