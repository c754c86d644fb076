"""A result does not get to choose which question it is checked against."""

import json

import pytest
from support import EXAMPLES, write

import fastlp

TRIANGLE = "client,site,cost,open_cost\n" + "".join(f"{c},{s},0,1\n" for c, s in ("1a", "1b", "2b", "2c", "3a", "3c"))


def test_a_fractional_answer_relabelled_as_whole(cli):
    result = cli("facility-lp", write("triangle.csv", TRIANGLE), "--eps", 1e-6, "--json").json
    assert result["objective"] == pytest.approx(1.5, rel=1e-5)
    for problem in ("ufl", "greedy-ufl", "primal-dual-ufl"):
        for options in ({"fractional": True}, {}):
            write("result.json", json.dumps(result | {"problem": problem, "options": options}))
            assert cli("verify", "triangle.csv", "result.json").code == 5


@pytest.mark.parametrize(
    ("solved", "same", "others"),
    [
        (
            "k-median towns.csv -k 3",
            "-k 3",
            ["-k 4", "--budget 9e4", "-k 3 --fractional", "-k 3 --max-distance 900", "--problem ufl"],
        ),
        ("k-median towns.csv -k 3 --fractional", "-k 3 --fractional", ["-k 3"]),
        ("k-median towns.csv -k 3 --forbid Cedarby,Dunmere", "-k 3 --forbid Dunmere --forbid Cedarby", ["-k 3"]),
        ("k-median wells.tsp --round-distances floor", "-k 3 --round-distances floor", ["--round-distances none"]),
        ("ufl towns.csv --open-cost 5e4", "--open-cost 50000 --problem ufl", ["--open-cost 4e4", "-k 3"]),
        ("facility-lp towns.csv --max-distance 90 --round randomized", "--max-distance 90", ["--max-distance 80"]),
        ("set-cover towns.csv --max-distance 60", "--max-distance 60", ["--max-distance 61"]),
        ("pack-cover diet.yaml", "--problem pack-cover", ["--minimize-load"]),
        (
            "pack-cover corridors.edges --graph-problem matching",
            "--graph-problem matching",
            ["--graph-problem vertex-cover"],
        ),
        ("online-ccfl jobs.yaml --makespan 12", "--makespan 12", ["--makespan 13", "--objective total"]),
    ],
)
def test_the_user_may_say_what_the_question_is(solved, same, others, cli):
    command, name, *options = solved.split()
    cli(command, EXAMPLES / name, *options, "-o", "result.json")
    outcome = cli("verify", EXAMPLES / name, "result.json", *same.split())
    assert outcome.code == 0 and f"The question is {command}: " in outcome.out
    for words in others:
        outcome = cli("verify", EXAMPLES / name, "result.json", *words.split())
        assert outcome.code == 5 and "another question" in outcome.err, words


@pytest.mark.parametrize(
    ("solved", "line"),
    [
        ("k-median wells.tsp -k 5", "its k = 3 is replaced by k = 5"),
        ("ufl towns.csv --open-cost 10", "its opening costs are replaced by 10"),
        ("pack-cover diet.yaml --minimize-load", "its objective is set aside"),
        ("k-median wells.tsp --round-distances none", "--round-distances none"),
        ("k-median wells.tsp -k 3", None),
    ],
)
def test_a_departure_from_the_file_is_said(solved, line, cli):
    command, name, *options = solved.split()
    cli(command, EXAMPLES / name, *options, "-o", "result.json")
    loud, quiet = (cli("verify", EXAMPLES / name, "result.json", *words) for words in ([], ["--quiet"]))
    assert loud.code == quiet.code == 0
    for text in (loud.out, quiet.err):
        assert line in text if line else "departs" not in text


def test_the_verdict_names_the_question():
    wells = fastlp.read(EXAMPLES / "wells.tsp")
    result = fastlp.k_median(wells, 2)
    verdict = fastlp.verify(wells, result, k=2)
    assert verdict and verdict.question.startswith("k-median: the cheapest whole plan") and "k = 2" in verdict.question
    assert verdict.departures == ("its k = 3 is replaced by k = 2",)
    assert not fastlp.verify(wells, result, k=3)
