"""Units, rates, sweeps, given plans and comparisons."""

import json
from pathlib import Path

import pytest
from support import EXAMPLES, write

import fastlp

TOWNS = EXAMPLES / "towns.csv"
KM_IN_A_MILE = 1.609344
LINE = "name,x,y,weight,open_cost,status\na,0,0,2,10,existing\nb,4,0,1,10,\nc,10,0,3,10,forbidden\nd,11,0,1,10,\n"


@pytest.mark.parametrize(("units", "in_km"), [("mi", KM_IN_A_MILE), ("m", 0.001)])
def test_units_scale_distances(cli, units, in_km):
    asked = ("k-median", TOWNS, "-k", 3, "--open-cost", 0)
    plain, scaled = cli(*asked, "--json").json, cli(*asked, "--units", units, "--json").json
    assert scaled["objective"] * in_km == pytest.approx(plain["objective"])
    summary = cli(*asked, "--units", units).out
    assert f" {units}, largest" in summary and summary.partition("\n")[0].count("optimal") == 1


def test_a_distance_may_carry_its_own_unit(cli):
    radii = ("20mi", 20 * KM_IN_A_MILE, 20)
    miles, same, less = (
        cli("max-cover", TOWNS, "-k", 2, "--radius", radius, "--json").json["objective"] for radius in radii
    )
    assert miles == same > less


def test_a_typed_unit_is_that_of_data_which_has_none(cli):
    typed, said = (
        cli("set-cover", write("line.csv", LINE), "--radius", *words, "--json").json
        for words in (["3mi"], [3, "--units", "mi"])
    )
    assert (typed["options"], typed["solution"]) == (said["options"], said["solution"])


def test_the_rate_prices_service_and_not_opening(cli):
    line = write("line.csv", LINE)
    # With a and d open, b travels 4 and three of c travel 1.
    assert cli("ufl", line, "--rate", 2, "--json", "-o", "plan.json").json["objective"] == 20 + 2 * 7
    assert cli("verify", line, "plan.json", "--rate", 2).code == 0
    assert cli("verify", line, "plan.json", "--rate", 3).code == 5


def test_a_column_marks_sites_as_existing_or_forbidden(cli):
    line = write("line.csv", LINE)
    assert cli("k-median", line, "-k", 1, "--json").json["solution"]["open"] == ["a"]
    assert cli("k-median", line, "-k", 2, "--json").json["solution"]["open"] == ["a", "d"]
    assert cli("evaluate", line, "--json").json["objective"] == 10 + 4 + 30 + 11
    refused = cli("ufl", write("odd.csv", LINE.replace("forbidden", "perhaps")))
    assert refused.code == 1 and "line 4" in refused.err


@pytest.mark.parametrize(
    ("command", "option", "swept", "steps"),
    [
        (["k-median", "--open-cost", 0], "-k", "2..5", [2, 3, 4, 5]),
        (["cflp", "--capacity", 3000, "--open-cost", 0], "-k", "3..7..2", [3, 5, 7]),
        (["k-center"], "-k", "2,6", [2, 6]),
        (["max-cover", "--radius", 25], "-k", "1..3", [1, 2, 3]),
        (["max-cover", "-k", 2], "--radius", "10..30..10mi", ["10mi", "20mi", "30mi"]),
        (["set-cover"], "--radius", "20..60", [20, 30, 40, 50, 60]),
    ],
)
def test_a_sweep_matches_separate_solves(cli, command, option, swept, steps):
    done = cli(*command, TOWNS, option, swept, "--json", "-o", "sweep.json")
    alone = [cli(*command, TOWNS, option, step, "--json").json["objective"] for step in steps]
    assert done.code == 0 and list(done.json) == ["format", "sweep"]
    assert [result["objective"] for result in done.json["sweep"]] == pytest.approx(alone)
    assert cli("verify", TOWNS, "sweep.json").code == 0
    forged = done.json
    forged["sweep"][-1]["objective"] *= 0.9
    assert cli("verify", TOWNS, write("forged.json", json.dumps(forged))).code == 5


@pytest.mark.parametrize("steps", ["5..2", "1..x", "1..99999", "2..4..0", "two"])
def test_bad_sweeps_are_usage_errors(cli, steps):
    assert cli("k-median", TOWNS, "-k", steps).code == 2


def test_evaluate_takes_ids_files_and_assignments(cli):
    line = write("line.csv", LINE.replace("existing", "").replace("forbidden", ""))
    nearest = 20 + 2 * 4 + 3 * 1
    assert cli("evaluate", line, "--open", "b,d", "--json", "-o", "plan.json").json["objective"] == nearest
    for listed in (write("open.txt", "b\nd\n"), "plan.json"):
        assert cli("evaluate", line, "--open", listed, "--json").json["objective"] == nearest
    homes = write("homes.csv", "client,site\na,d\nb,b\nc,d\nd,d\n")
    assert cli("evaluate", line, "--open", "b,d", "--assign", homes, "--json").json["objective"] == 20 + 2 * 11 + 3
    assert cli("verify", line, "plan.json").code == 0
    assert "'z'" in cli("evaluate", line, "--open", "b,z").err


def test_compare_gives_the_saving_and_the_moves(cli):
    line = write("line.csv", LINE)
    cli("evaluate", line, "-o", "today.json")
    cli("ufl", line, "-o", "best.json")
    found = cli("compare", "today.json", "best.json", "--json", "-o", "moves.csv").json
    assert (found["saving"], found["opened"], found["closed"]) == (55 - 27, ["d"], [])
    assert Path("moves.csv").read_text().splitlines()[1:] == ["c,a,d", "d,a,d"]
    cli("k-center", line, "-k", 2, "-o", "other.json")
    assert fastlp.compare("today.json", "other.json").saving is None


@pytest.mark.parametrize("command", ["ufl", "cflp", "online-ccfl"])
def test_missing_opening_costs_are_looked_for_among_the_unused_columns(command, cli):
    write("t.csv", "name,lat,lon,capacity,Menge,Miete\nA,47.1,8.1,9,3,40\nB,47.9,9.5,9,2,50\n")
    assert "No use was found for 'Menge', 'Miete'; --columns" in cli(command, "t.csv").err
    assert cli(command, "t.csv", "--columns", "weight=Menge,open_cost=Miete").code == 0


def test_a_result_for_another_table_is_rejected_by_its_size(cli):
    cli("ufl", EXAMPLES / "towns.csv", "-o", "r.json")
    other = write("t.csv", "name,lat,lon,open_cost\nA,47.1,8.1,40\nB,47.9,9.5,50\n")
    assert "the result's 'clients' is 24, and the question's is 2" in cli("verify", other, "r.json").err
