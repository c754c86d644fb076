"""Models on which a tolerance, a rewrite or a dropped fact could give a wrong answer."""

import json
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pulp
import pytest
from scipy import sparse
from support import write

import fastlp
from fastlp.core.errors import InputError, UsageError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
CRATES = "Maximize\n 7 a + 4 b\nSubject To\n room: 4 a + 3 b <= 14\n lift: 2 a + b <= 6.5\nGenerals\n a b\nEnd\n"
HIRED = "Maximize\n 5 made - 3 hired\nSubject To\n hours: made - 2 hired <= 4\n staff: hired <= 6\nEnd\n"
RANGED = "Minimize\n 2 a + 5 b\nSubject To\n mix: a + b - spare = 3\n need: a >= 7\nBounds\n spare <= 9\nEnd\n"


def read(text, **options):
    return fastlp.read(write("model.lp", text), **options)


def test_markers_are_kept_unless_they_are_relaxed(cli):
    path = write("crates.lp", CRATES)
    assert cli("pack-cover", path, "--json").json["objective"] == 22
    relaxed = cli("pack-cover", path, "--relax", "--json", "-o", "relaxed.json").json
    assert relaxed["objective"] == pytest.approx(23.25) and relaxed["options"] == {"relax": True}
    assert cli("verify", path, "relaxed.json").code == 5
    assert cli("verify", path, "relaxed.json", "--as-solved").code == 0
    for option in (
        ["--vertex"],
        ["--sensitivity"],
        ["--method", "young"],
        ["--allow-overload"],
        ["--whole", "--relax"],
    ):
        refused = cli("pack-cover", path, *option)
        assert refused.code == 2 and "--relax" in refused.err
    assert fastlp.pack_cover([[1, 2]], relax=True).options == {"relax": True}


@pytest.mark.parametrize("far", ["-1e7", "-1e12", "-1e19"])
@pytest.mark.parametrize(("whole", "optimum"), [("", 5.75), ("Generals\n a b\n", 8)])
def test_a_far_bound_costs_no_digits(far, whole, optimum):
    text = f"Minimize\n a + 4 b\nSubject To\n need: a + b >= 5\n most: a <= 4.75\nBounds\n a >= {far}\n{whole}End\n"
    result = fastlp.pack_cover(read(text))
    assert result.objective == pytest.approx(optimum) and result.x.sum() >= 5


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
@pytest.mark.parametrize("whole", [False, True])
def test_an_optimum_of_zero_is_reached(scale, whole):
    plain = fastlp.positive_lp([[1, 1], [1, 0]], cost=np.array([0.3, 0.1]) * scale, rhs=[9, 4])
    result = fastlp.pack_cover(replace(plain, constant=-1.7 * scale), whole=whole)
    assert (result.status, result.gap) == ("solved", 0) and abs(result.objective) < 1e-12 * scale


def test_whole_data_hold_exactly():
    weights = [[3e12 + 1, 3e12, 5e12]]
    result = fastlp.pack_cover(weights, cost=[4, 4, 5], rhs=6e12, upper=1, sense="pack", whole=True)
    assert (result.status, result.objective) == ("solved", 5)
    short = fastlp.pack_cover([[3e12 - 1, 3e12, 7e12]], cost=[1, 1, 5], rhs=6e12, upper=1, whole=True)
    assert (short.status, short.objective) == ("solved", 5)


def test_a_limit_that_rounding_has_moved_is_still_whole():
    assert 0.3 / 0.1 < 3 < 0.1 * 3 / 0.1
    assert fastlp.pack_cover([[1]], rhs=9, upper=0.3 / 0.1, sense="pack", whole=True).objective == 3
    assert fastlp.pack_cover([[1]], rhs=0.3 / 0.1, sense="pack", whole=True).objective == 3
    assert fastlp.set_cover(fastlp.positive_lp([[1] * 5], rhs=0.1 * 3 / 0.1)).objective == 3
    assert fastlp.pack_cover([[1]], rhs=1e-12, whole=True).objective == 1


def test_a_shifted_model_is_proved_by_its_tree():
    result = fastlp.pack_cover(read(CRATES.replace("Generals", "Bounds\n a >= -2\n b >= -1\nGenerals")))
    assert (result.status, result.objective, result.bound) == ("solved", 22, 22)


def test_a_price_goes_to_the_row_that_earned_it():
    result = fastlp.pack_cover(read(HIRED), sensitivity=True)
    assert result.details["engines"] == ["simplex"]
    assert result.details["shadow_prices"] == pytest.approx({"hours": 5, "staff": 7})
    assert result.details["reduced_costs"] == {"made": 0, "hired": 0}


def test_a_range_column_gets_its_value(cli):
    path = write("ranged.lp", RANGED)
    result = cli("pack-cover", path, "--sensitivity", "--json", "-o", "x.csv", "-o", "result.json").json
    assert result["solution"]["x"] == pytest.approx({"a": 7, "spare": 4})
    assert cli("verify", path, "result.json").code == 0
    for x in ({"a": 7}, {"a": 7, "spare": 1}):
        assert cli("verify", path, write("forged.json", json.dumps(result | {"solution": {"x": x}}))).code == 5


def test_a_stopped_run_keeps_the_rows_or_has_no_point():
    rows = [[5, 3, 4], [2, 9, 1]]
    result = fastlp.pack_cover(rows, cost=[2, 3, 1], rhs=[31, 37], packing=rows, packing_rhs=[31, 37], time_limit=0)
    assert result.status == "stopped"
    assert not result.solution or np.array(rows) @ result.x == pytest.approx([31, 37])


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_a_cover_that_is_stopped_at_once_is_still_a_cover(method):
    stop, count = threading.Event(), 250_000
    stop.set()
    path = sparse.diags_array([np.ones(count), np.ones(count)], offsets=[0, 1], shape=(count, count + 1))
    result = fastlp.set_cover(path, cost=np.random.default_rng(0).uniform(1, 2, count + 1), method=method, stop=stop)
    assert result.status == "stopped" and "worst_case_ratio" not in result.details
    assert (path @ np.isin(np.arange(1, count + 2), np.array(result.solution["chosen"], dtype=int))).min() >= 1


@pytest.mark.parametrize(
    ("rest", "cause"),
    [("Generals\n a b c\n", "above 1"), ("Bounds\n a <= 4\n", "above 1"), ("Binary\n a b\n", "continuous")],
)
def test_set_cover_refuses_what_it_would_override(rest, cause):
    with pytest.raises(InputError, match=f"{cause}.*pack_cover"):
        fastlp.set_cover(read(f"Minimize\n a + 5 b + 6 c\nSubject To\n two: a + b + c >= 2\n{rest}End\n"))


def test_set_cover_takes_general_integers_that_no_row_wants_twice():
    assert fastlp.set_cover(read("Minimize\n a + 5 b\nSubject To\n a + b >= 1\nGenerals\n a b\nEnd\n")).objective == 1


def test_a_variable_on_the_right_is_refused_on_its_line():
    with pytest.raises(InputError, match=r"line 4.*right-hand side"):
        read("Maximize\n a + b\nSubject To\n a <= 2 b\n + a + b <= 9\nEnd\n", fallback="highs")


def test_pulp_reads_free_variables_as_we_write_them():
    text = "Minimize\n a + b\nSubject To\n one: a - b >= -3\nBounds\n a free\n -inf <= b <= 2\nEnd\n"
    fastlp.write(read(text, fallback="highs"), "free.mps")
    variables, _ = pulp.LpProblem.fromMPS("free.mps")
    # PuLP has written no bound as None, and as infinity.
    bounds = [(one.lowBound or -np.inf, one.upBound or np.inf) for one in variables.values()]
    assert bounds == [(-np.inf, np.inf), (-np.inf, 2)] and all(one.lowBound != 0 for one in variables.values())


def test_a_hollow_matrix_takes_no_memory(cli):
    path = write("hollow.mtx", "%%MatrixMarket matrix coordinate real general\n8000000 7000000 2\n1 5 2\n4000 9 1\n")
    assert len(fastlp.read(path).rows) < 1000
    assert "Row '2'" in cli("pack-cover", path, "--json").json["message"]
    assert cli("pack-cover", path, "--sense", "pack", "--json").json["status"] == "unbounded"


def test_live_prices_are_those_of_the_solved_model():
    live = fastlp.LiveLP("max")
    live.add_column("a", cost=6)
    live.add_row("room", {"a": 2}, max=10)
    live.solve()
    live.add_row("least", {"a": 1}, min=1)
    assert live.prices == pytest.approx({"room": 3, "least": 0})
    live.solve(whole=True)
    with pytest.raises(UsageError):
        _ = live.prices


@pytest.mark.parametrize("whole", [False, True])
def test_a_maximum_that_can_earn_nothing_is_solved(whole):
    text = "Maximize\n 0.7 a\nSubject To\n full: 3 b = 12\n shared: a + 2 b = 8\nEnd\n"
    result = fastlp.pack_cover(read(text), whole=whole)
    assert (result.status, result.objective, result.gap) == ("solved", 0, 0)


@pytest.mark.parametrize("maximum", ["room: a + 2 b <= 3", "room: a + 2 b = 3"])
def test_the_prices_of_a_least_load_pass_their_check(maximum):
    text = f"Minimize\n a\nSubject To\n need: a + b >= 5\n {maximum}\nEnd\n"
    result = fastlp.pack_cover(read(text), minimize_load=True, sensitivity=True)
    assert result.details["shadow_prices"] == pytest.approx({"need": 1 / 3, "room": -5 / 9})


def test_sensitivity_with_a_slack_column(cli):
    model = "max\n 3 x + y\nst\n hours: x - over = 10\n cap: x + y <= 20\n low: x - spare <= 12\n"
    path = write("m.lp", model + "bounds\n over <= 4\n spare <= 9\nend\n")
    assert cli("pack-cover", path, "--sensitivity", "-o", "r.json", "-o", "r.xlsx").code == 0
    details = fastlp.read_result("r.json").details
    assert details["slacks"] == {"hours": 0, "cap": 0, "low": 0}
    assert details["rhs_ranges"] == {"cap": [14, None]}
    assert cli("verify", path, "r.json").code == 0
    write("r.json", Path("r.json").read_text().replace('"low":0.0', '"low":7.0'))
    assert cli("verify", path, "r.json").code == 5


def test_a_rewritten_mip_has_at_least_the_proof_of_its_lp(cli):
    model = "max\n -3 a + 5 c\nst\n r: 0.4 a + 8 c <= 32\n s: 7 b + d >= 14\nbounds\n a = 0\n c <= 7\ngen\n b\nend\n"
    assert cli("pack-cover", write("m.lp", model), "--json").json["bound"] == pytest.approx(20)
