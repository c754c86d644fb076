"""What an instance states is honoured, refused by name, or waived by the user; and verify knows which."""

import json
import warnings
from pathlib import Path

import highspy
import pytest
from support import EXAMPLES, write

import fastlp

# One depot is cheapest, at 100 + 3 x 20, but cannot hold 45. Two cost 200.
TIGHT = "id,x,y,weight,open_cost,capacity\nA,200,300,25,100,30\nB,203,300,20,100,30\n"
OWN_K = {
    "k": 1,
    "facilities": [{"id": "s", "cost": 1}, {"id": "t", "cost": 2}],
    "clients": [{"id": "a", "costs": {"s": 0, "t": 20}}, {"id": "b", "costs": {"s": 20, "t": 0}}],
}
MARKED = "max\n obj: 3 a + 2 b\nst\n r: 2 a + 2 b <= 5\ngeneral\n a b\nend\n"
UNCAPACITATED = [
    "ufl",
    "facility-lp",
    "greedy-ufl",
    "primal-dual-ufl",
    "k-median -k 1",
    "k-center -k 1",
    "max-cover -k 1 --radius 9",
    "set-cover --radius 9",
]


def optimum_of(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("words", UNCAPACITATED)
def test_a_broken_capacity_is_refused_unless_it_is_waived(words, cli):
    command, *options = words.split()
    refused = cli(command, write("t.csv", TIGHT), *options, "-o", "r.json")
    assert refused.code == 1 and not Path("r.json").exists()
    assert all(word in refused.err for word in ("t.csv", "capacities", " against ", "cflp", "--ignore capacity"))
    assert cli(command, "t.csv", *options, "--ignore", "capacity", "-o", "r.json").code == 0
    strict, lenient = (cli("verify", "t.csv", "r.json", "-q", *more) for more in ([], ["--as-solved"]))
    assert (strict.code, lenient.code) == (5, 0) and "capacity" in strict.err and "capacity" in lenient.err
    assert cli("verify", "t.csv", "r.json", "--ignore", "capacity").code == 0


@pytest.mark.parametrize("words", UNCAPACITATED)
def test_a_capacity_that_the_plan_keeps_is_no_obstacle(words, cli):
    command, *options = words.split()
    solved = cli(command, write("t.csv", TIGHT.replace(",30\n", ",45\n")), *options, "-o", "r.json")
    assert (solved.code, solved.err, cli("verify", "t.csv", "r.json").code) == (0, "", 0)


def test_a_result_cannot_hide_the_fact_that_it_ignored(cli):
    result = cli("ufl", write("t.csv", TIGHT), "--ignore", "capacity", "--json").json
    checked = cli("verify", "t.csv", write("r.json", json.dumps(result | {"options": {}})))
    assert checked.code == 5 and "45 against 30" in checked.err


def test_benchmark_layouts_keep_their_convention(cli):
    solved = cli("ufl", write("t.cap", "2 2\n30 100\n30 100\n25 0 75\n20 60 0\n"), "-o", "r.json")
    assert solved.code == 0 and "Cost 160, optimal" in solved.out and "cflp keeps to them" in solved.out
    assert cli("verify", "t.cap", "r.json").code == 0


@pytest.mark.parametrize("command", ["ufl", "greedy-ufl", "facility-lp", "online-ccfl"])
def test_a_k_in_the_file(command, cli):
    refused = cli(command, write("t.json", json.dumps(OWN_K)))
    assert refused.code == 1 and "k = 1" in refused.err and "k-median" in refused.err
    assert cli(command, "t.json", "--ignore", "k", "--json").json["objective"] == pytest.approx(3, rel=0.01)


def test_python_keywords_are_never_dropped():
    problem = fastlp.location([[0, 9], [9, 0]], open_cost=2)
    for call in (
        lambda: fastlp.ufl(problem, k=1),
        lambda: fastlp.cflp(problem, capacity=5, budget=2),
        lambda: fastlp.k_center(problem, 2, budget=2),
        lambda: fastlp.set_cover(problem, max_distance=1, budget=2),
    ):
        with pytest.raises((ValueError, TypeError), match=r"\bk\b|budget"):
            call()
    tight = fastlp.read(write("t.csv", TIGHT))
    with pytest.raises(fastlp.InputError, match="ignore='capacity'"):
        fastlp.ufl(tight)
    result = fastlp.ufl(tight, ignore=["capacity"])
    assert result.objective == 160 and not fastlp.verify(tight, result)
    assert fastlp.verify(tight, result, as_solved=True).loosened


def test_batch_picks_the_command_that_honours_the_file(cli):
    write("in/t.csv", TIGHT)
    write("in/k.json", json.dumps(OWN_K))
    rows = cli("batch", "auto", "in", "--out", "out", "--json", "--jobs", 1).json
    assert [(row["command"], row["objective"]) for row in rows] == [("k-median", 21), ("cflp", 200)]


def test_convert_keeps_a_fact_or_refuses(cli):
    write("t.csv", TIGHT), write("k.json", json.dumps(OWN_K)), write("m.lp", MARKED)
    for words, optimum in (
        ("t.csv a.lp", 200),
        ("t.csv a.lp --ignore capacity", 160),
        ("k.json a.lp", 21),
        ("m.lp a.mps", 6),
        ("m.lp a.mps --relax", 7.5),
    ):
        assert cli("convert", *words.split()).code == 0
        assert optimum_of(words.split()[1]) == pytest.approx(optimum), words
    for words, cause in (
        ("t.csv b.txt --to ufllib", "capacities"),
        ("t.csv b.lp --problem ufl", "capacities"),
        ("k.json b.csv", "k = 1"),
        ("k.json b.json --problem ufl", "k = 1"),
        ("t.csv b.json --force-open A", "must"),
        ("m.lp b.mtx", "--relax"),
    ):
        refused = cli("convert", *words.split())
        assert refused.code == 1 and cause in refused.err and not list(Path().glob("b.*")), words
    fastlp.write(fastlp.read("m.lp"), "c.lp")
    assert optimum_of("c.lp") == 6


def test_online_rows_refuse_integer_markers(cli):
    model = "min\n obj: a\nst\n p: a + b <= 4\n c: 2 a + 2 b >= 1\ngeneral\n a b\nend\n"
    refused = cli("online-ompc", write("m.lp", model))
    assert refused.code == 1 and "integer markers" in refused.err


def test_a_given_plan_over_its_capacity(cli):
    given = cli("evaluate", write("t.csv", TIGHT), "--open", "A", "--json", "-o", "given.json")
    assert (given.code, given.json["status"], given.json["objective"], given.json["gap"]) == (
        3,
        "overloaded",
        160,
        None,
    )
    assert [cli("verify", "t.csv", "given.json", *more).code for more in ([], ["--as-solved"])] == [5, 0]
    cli("cflp", "t.csv", "-o", "best.json")
    compared = cli("compare", "best.json", "given.json", "--json").json
    assert compared["saving"] is None and "exceeds a capacity" in compared["notes"][0]


def test_a_given_plan_heeds_forbidden_sites(cli):
    table = write("t.csv", "id,x,y,status\nA,200,300,\nB,203,300,forbidden\n")
    assert "forbidden" in cli("evaluate", table, "--open", "A,B").err
    assert cli("evaluate", table, "--open", "A", "--forbid", "A").code == 2
    assert cli("evaluate", table, "--open", "A", "--json").json["objective"] == 3


def test_an_online_run_over_its_capacity(cli):
    lines = [{"facilities": [{"id": "s", "cost": 1, "capacity": 5}, {"id": "t", "cost": 50, "capacity": 5}]}]
    lines += [{"id": "a", "demand": 4, "costs": {"s": 1, "t": 1}}, {"id": "b", "demand": 4, "costs": {"s": 1}}]
    stream = write("s.jsonl", "".join(json.dumps(line) + "\n" for line in lines))
    run = cli("online-ccfl", stream, "-o", "r.json")
    result = fastlp.read_result("r.json")
    assert (run.code, result.status, result.gap) == (3, "overloaded", None)
    assert "1.6 times its capacity" in run.out and "best possible" not in run.out
    assert cli("verify", stream, "r.json").code == 5
    assert "best possible" not in cli("verify", stream, "r.json", "--as-solved").out
    assert cli("online-ccfl", stream, "--method", "paper").code == 0


def test_namesakes_must_be_told_apart(cli):
    table = write("t.csv", "id,x,y,weight\nOak,200,300,5\nOak,260,300,6\nElm,230,340,1\n")
    refused = cli("k-median", table, "-k", 1, "--forbid", "Oak")
    assert refused.code == 2 and "'Oak #1'" in refused.err
    for ids, opened in (("Oak #1", "Oak #2"), ("Oak #2", "Oak"), ("Oak #1,Oak #2", "Elm")):
        assert cli("k-median", table, "-k", 1, "--forbid", ids, "--json", "-o", "r.json").json["solution"]["open"] == [
            opened
        ]
        assert cli("verify", table, "r.json").code == 0


def test_a_typed_unit_sets_the_unit_of_the_question(cli):
    table = write("t.csv", "id,lat,lon\nA,10,0\nB,11,0\n")
    miles = 6371.0088 * 3.141592653589793 / 180 / 1.609344
    typed = cli("k-median", table, "-k", 1, "--radius", "90mi", "--rate", 2, "--json", "-o", "r.json").json
    assert typed["objective"] == pytest.approx(2 * miles, rel=1e-4) and typed["details"]["units"] == "mi"
    assert cli("verify", table, "r.json", "-k", 1, "--radius", "90mi", "--rate", 2).code == 0
    assert cli("verify", table, "r.json", "-k", 1, "--radius", "90", "--rate", 2).code == 5
    assert (
        cli("k-median", table, "-k", 1, "--radius", "90mi", "--units", "km", "--json").json["details"]["units"] == "km"
    )
    problem = fastlp.read(table)
    result = fastlp.k_median(problem, 1, max_distance="90mi")
    assert result.objective == pytest.approx(miles, rel=1e-4) and fastlp.verify(problem, result)


def test_warnings_reach_standard_error_and_python(cli):
    table = write("t.csv", "id,x,y\nOak,200,300\nOak,260,300\n")
    for words in ([], ["--quiet"], ["--json"], ["-k", "1..2"]):
        run = cli("k-median", table, "-k", 1, *words)
        assert run.err.count("Repeated ids") == 1 and ("--json" in words or "Repeated ids" not in run.out)
    assert "t.csv: Repeated ids" in cli("batch", "k-median", table, "-k", 1, "--out", "out", "-q").err
    with pytest.warns(fastlp.FastlpWarning, match="Repeated ids") as caught:
        fastlp.k_median(fastlp.read(table), 1)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fastlp.k_median(fastlp.read(EXAMPLES / "towns.csv"), 2)
