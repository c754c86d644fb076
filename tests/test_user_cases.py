"""Kinds of trouble that users have reported against other solvers."""

import csv
import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from support import EXAMPLES, write

import fastlp

BANNER = "%%MatrixMarket matrix coordinate {} general\n"


def solved(cli, command, path, *options, code=0):
    """The printed summary and the result, once `verify` has accepted it."""
    outcome = cli(command, path, *options, "-o", "result.json")
    assert outcome.code == code, outcome.err
    assert cli("verify", path, "result.json", "--exact").code == 0
    return outcome.out, fastlp.read_result("result.json")


def refused(cli, *words):
    outcome = cli(*words)
    assert (outcome.code, outcome.out) == (1, "")
    return outcome.err


def test_01_a_client_out_of_reach(cli):
    table = write("t.csv", "site,client,cost\na,near,10\na,far,290\nb,far,400\n")
    text, _ = solved(cli, "ufl", table, "--open-cost", 1, "--max-distance", 280, code=3)
    assert "Infeasible. Client 'far' is 290 from its nearest site" in text


def test_02_bounds_too_low_for_a_row(cli):
    model = write(
        "m.yaml", "objective: {x: 1}\nconstraints: [{name: need, terms: {x: 1, y: 1}, min: 5}]\nupper: {x: 1, y: 2}"
    )
    assert (
        "Row 'need' needs 5, but its variables' upper bounds allow only 3"
        in solved(cli, "pack-cover", model, code=3)[0]
    )


@pytest.mark.parametrize("method", ["auto", "young", "young-parallel"])
def test_03_rows_in_conflict(cli, method):
    model = write("m.lp", "min\n x + y\nst\n floor: x + y >= 3\n roof: x + y <= 2\nend\n")
    text, _ = solved(cli, "pack-cover", model, "--method", method, code=3)
    assert "'floor' cannot be met within the maximum of 'roof'" in text


def test_04_a_forced_site_counts_towards_k(cli):
    points = write("p.csv", "id,x,y,weight\npoor,500,500,0\na,0,0,1\nb,1,0,2\nc,9,0,1\n")
    text, result = solved(cli, "k-median", points, "-k", 2, "--force-open", "poor")
    assert (result.solution["open"], result.objective) == (["poor", "b"], 9)
    assert "counted towards k: 'poor'" in text


def test_05_forced_ids_that_look_false(cli):
    table = write("t.csv", "site,client,cost\n0,c,9\n1,c,8\n2,c,1\n")
    _, result = solved(cli, "ufl", table, "--open-cost", 1, "--force-open", "0", "--force-open", "1")
    assert result.solution["open"] == ["0", "1", "2"]
    assert "there is no site '7'" in refused(cli, "ufl", table, "--open-cost", 1, "--force-open", "0,7")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("long.csv", "site,client,cost\na,p,5\nb,p,\nb,q,7\n"),
        ("wide.csv", "id,a,b\np,5,\nq,NA,7\n"),
        ("t.yaml", "facilities: [{id: a}, {id: b}]\nclients: [{costs: {a: 5, b: }}, {costs: {b: 7}}]"),
        ("t.mtx", BANNER.format("real") + "2 2 2\n1 1 5\n2 2 7\n"),
    ],
)
def test_06_absent_pairs_are_forbidden(cli, name, text):
    assert solved(cli, "ufl", write(name, text), "--open-cost", 100)[1].objective == 212


def test_06_but_an_explicit_zero_is_free(cli):
    table = write("t.mtx", BANNER.format("real") + "2 2 3\n1 1 5\n2 1 0\n2 2 7\n")
    assert solved(cli, "ufl", table, "--open-cost", 100)[1].objective == 105


@pytest.mark.slow
def test_07_memory_follows_the_nonzeros():
    diagonal = scipy.sparse.diags_array(np.full(100_000, 2.0))
    tracemalloc.start()
    try:
        assert fastlp.pack_cover(diagonal).objective == pytest.approx(50_000)
        assert fastlp.ufl(diagonal, open_cost=1).objective == 300_000
        assert fastlp.set_cover(diagonal / 2).objective == 100_000
        assert tracemalloc.get_traced_memory()[1] < 1000 * 100_000
    finally:
        tracemalloc.stop()


def test_08_weights_move_the_median(cli):
    _, result = solved(cli, "k-median", write("p.csv", "id,x,y,weight\np,0,0,1\nq,1,0,1\nr,10,0,100\n"), "-k", 1)
    assert (result.solution["open"], result.objective) == (["r"], 19)


def test_09_across_the_date_line(cli):
    points = write("p.csv", "lat,lon\n0,179.9\n0,-179.9\n")
    assert solved(cli, "set-cover", points, "--max-distance", 30)[1].objective == 1
    assert solved(cli, "k-median", points, "-k", 1)[1].objective == pytest.approx(22.239, abs=1e-3)


@pytest.mark.parametrize(
    ("command", "kind", "options"),
    [
        *(("set-cover", "uniform-cover", ("--method", method)) for method in ("auto", "rounding")),
        ("vertex-cover", "graph", ()),
        *((command, "facility", ()) for command in ("ufl", "facility-lp", "greedy-ufl", "primal-dual-ufl")),
        ("ufl", "facility-table", ()),
        *(("facility-lp", "facility", ("--method", method)) for method in ("young", "young-parallel", "lagrangian")),
        *(
            ("k-median", "k-median", ("--method", method))
            for method in ("auto", "jms", "young-greedy", "young-lagrangian")
        ),
    ],
)
def test_10_no_time_at_all(cli, command, kind, options):
    write("instance", cli("generate", kind, "--size", 1000).out)
    _, result = solved(cli, command, "instance", *options, "--time-limit", 0, code=4)
    assert (result.status, result.stop_reason) == ("stopped", "time limit")
    assert 0 <= result.bound <= result.objective


@pytest.mark.parametrize("solve", [fastlp.pack_cover, fastlp.set_cover])
def test_11_preprocessing_obeys_the_clock(solve):
    """With no time, a solver reports no more than its first answer and bound."""
    random, reports = np.random.default_rng(0), []
    matrix, cost = (random.random((20, 50_000)) < 0.3) * 1.0, 1 + 1e-6 * random.random(50_000)
    result = solve(matrix, cost=cost, eps=0, time_limit=0, progress=lambda *values: reports.append(values))
    assert (result.status, result.stop_reason) == ("stopped", "time limit")
    assert result.bound < result.objective and len(reports) <= 4
    assert solve(matrix, cost=cost, eps=0.5, time_limit=2).objective < 4


@pytest.mark.parametrize("method", ["auto", "young", "young-parallel"])
def test_12_a_small_row_beside_a_huge_one(method):
    x = fastlp.pack_cover([[1, 0], [0, 1]], rhs=[1e9, 1], method=method).x
    assert x[0] >= 1e9 - 1 and x[1] >= 1 - 1e-9


def test_13_a_hair_over(cli):
    model = write("m.yaml", "constraints: [{terms: {x: 1}, min: 1.0000005}, {terms: {x: 1}, max: 1}]")
    outcome = cli("pack-cover", model)
    assert outcome.out.startswith(("Infeasible", "Nearly feasible: load 1.0000005"))
    text, result = solved(cli, "pack-cover", model, "--minimize-load")
    assert result.load == pytest.approx(1.0000005, rel=1e-9)
    assert "packing rows are exceeded" in text


def test_14_bounds_as_bounds_or_as_rows():
    random = np.random.default_rng(0)
    matrix, cost = random.uniform(2e-4, 4e-4, (15, 30)), random.uniform(0.9e6, 1.1e6, 30)
    bounds = fastlp.pack_cover(matrix, cost=cost, upper=200)
    rows = fastlp.pack_cover(matrix, cost=cost, packing=np.eye(30), packing_rhs=200)
    assert rows.objective == pytest.approx(bounds.objective, rel=0.01)
    assert rows.x.max() <= 200


@pytest.mark.parametrize("suffix", ["csv", "yaml"])
def test_15_ids_stay_text(cli, suffix):
    ids = ["007", "NA", "no", "São Paulo", "[north]", "060750479.01"]
    if suffix == "csv":
        text = "site,client,cost\n" + "".join(f"{name},{name},1\n" for name in ids)
    else:
        # Only the brackets need quotes: to YAML they would be a list.
        names = [f'"{name}"' if name == "[north]" else name for name in ids]
        text = "facilities:\n" + "".join(f"- id: {name}\n" for name in names)
        text += "clients:\n" + "".join(f"- id: {name}\n  costs:\n    {name}: 1\n" for name in names)
    printed, result = solved(cli, "ufl", write(f"t.{suffix}", text), "--open-cost", 1)
    assert result.solution == {"open": ids, "assign": dict(zip(ids, ids, strict=True))}
    assert all(f"  {name} " in printed for name in ids)
    cli("ufl", f"t.{suffix}", "--open-cost", 1, "-o", "plan.csv")
    with open("plan.csv", encoding="utf-8-sig") as file:
        assert [(row["client"], row["site"]) for row in csv.DictReader(file)] == list(zip(ids, ids, strict=True))
    cli("ufl", f"t.{suffix}", "--open-cost", 1, "-o", "result.yaml")
    assert fastlp.read_result("result.yaml").solution == result.solution


def test_15_brackets_without_quotes_in_yaml(cli):
    text = "facilities:\n- id: [north]\n  cost: 1\nclients:\n- id: c\n  costs:\n    [north]: 1\n"
    assert solved(cli, "ufl", write("t.yaml", text))[1].solution["open"] == ["[north]"]


def test_16_the_wrong_format_forced(cli):
    message = refused(cli, "pack-cover", EXAMPLES / "crews.rail", "--format", "scp")
    assert "crews.rail, line " in message and "try --format rail" in message


def test_17_a_header_that_promises_more(cli):
    message = refused(cli, "pack-cover", write("m.mtx", BANNER.format("real") + "2 2 3\n1 1 1\n"))
    assert "m.mtx, line 2: the header promises 3 entries, but the file holds 1" in message


@pytest.mark.parametrize(("field", "value"), [("real", "1,5"), ("integer", "2.7"), ("real", "nan"), ("real", "1e999")])
def test_18_values_that_are_not_what_they_seem(cli, field, value):
    assert f"m.mtx, line 3: '{value}'" in refused(
        cli, "pack-cover", write("m.mtx", f"{BANNER.format(field)}1 1 1\n1 1 {value}\n")
    )


@pytest.mark.parametrize("method", ["auto", "rounding"])
def test_19_a_loop(cli, method):
    chosen = solved(cli, "vertex-cover", write("g.txt", "a a\nb c\n"), "--method", method)[1].solution["chosen"]
    assert chosen in (["a", "b"], ["a", "c"])


@pytest.mark.parametrize("time_limit", [None, 0])
def test_20_no_member_can_be_dropped(time_limit):
    for seed, kind in itertools.product(range(2), ("set-cover", "vertex-cover")):
        lp = fastlp.generate(kind, 1500, seed)
        problem = lp if kind == "set-cover" else fastlp.generate("graph", 1500, seed)
        result = getattr(fastlp, kind.replace("-", "_"))(problem, time_limit=time_limit)
        picked = lp.matrix.to_scipy().toarray()[:, [int(name) - 1 for name in result.solution["chosen"]]]
        assert picked[picked.sum(axis=1) == 1].any(axis=0).all()


def test_21_yaml_traps(cli):
    model = "objective: {x: 1}\nconstraints:\n  - {terms: {x: 1}, min: 1e3}\n"
    assert solved(cli, "pack-cover", write("m.yaml", model))[1].objective == 1000
    assert "line 4: the key 'objective' is repeated" in refused(
        cli, "pack-cover", write("m.yaml", model + "objective: {}")
    )
    message = refused(cli, "pack-cover", write("m.yaml", model + "uper: {x: 1}"))
    assert "line 4" in message and "did you mean 'upper'?" in message
