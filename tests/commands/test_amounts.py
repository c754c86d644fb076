"""Periods, lots, thousands and units of distance, in the options and in the tables of a study."""

import json
from pathlib import Path

import pytest
from support import write

import fastlp

WEEKS = 365 / 7
LANES = "site,client,{}\nA,x,5\nA,y,2\n"


def tables(demand="demand", sites="open_cost", values="50", amount=100):
    """One client, 10 from one site."""
    clients = write("c.csv", f"name,x,y,{demand}\nc,200,300,{amount}\n")
    return [clients, "--sites", write("s.csv", f"name,x,y,{sites}\nS,200,310,{values}\n")]


def solved(cli, files, *options):
    done = cli("locate", *files, *options, "-o", "r.json")
    assert done.code == 0, done.err
    assert cli("verify", files[0], "r.json", "--as-solved").code == 0
    return json.loads(Path("r.json").read_text())


def refusal(cli, *words):
    done = cli(*words)
    assert done.code != 0
    return " ".join(done.err.split())


@pytest.mark.parametrize(("demand", "opening", "periods"), [("t/week", "year", WEEKS), ("t/year", "month", 1 / 12)])
def test_prices_in_options_come_into_the_period_of_the_opening_costs(cli, demand, opening, periods):
    files = tables(f"demand ({demand})", f"open_cost (EUR/{opening})")
    plants, lanes = write("p.csv", "name,x,y\nP,200,320\n"), write("i.csv", "plant,site,distance\nP,S,10\n")
    for supply in (["--plants", plants], ["--inbound", lanes]):
        found = solved(cli, files, "--rate", 1, *supply, "--inbound-rate", 1)
        assert found["objective"] == pytest.approx(50 + 2000 * periods)
    assert solved(cli, files, "--unserved-cost", 100)["objective"] == pytest.approx(50 + 1000 * periods)
    assert solved(cli, files, "--unserved-cost", 2)["objective"] == pytest.approx(200 * periods)


def test_plants_set_the_period_where_sites_cost_nothing(cli):
    plants = write("p.csv", "name,x,y,open_cost (EUR/year)\nP,200,320,50\n")
    found = solved(cli, tables("demand (t/week)", "capacity", 100), "--plants", plants, "--inbound-rate", 1)
    assert found["objective"] == pytest.approx(50 + 2000 * WEEKS)


@pytest.mark.parametrize(("service", "km"), [(None, 1), ("90%:500km", 1), ("90%:500mi", 1.609344)])
def test_scenarios_keep_the_unit_that_the_rate_is_for(cli, service, km):
    clients, sites = write("c.csv", "id,lat,lon\nc,50,8\n"), write("s.csv", "id,lat,lon,open_cost\nS,51,8,0\n")
    changes = {"base": {}, "none": {"service": None}, "mi": {"service": "80%:155mi"}, "km": {"max_distance": "250km"}}
    options = ["--service", service] if service else []
    scenarios = write("w.yaml", json.dumps(changes))
    found = solved(cli, [clients, "--sites", sites], "--rate", 2, *options, "--scenarios", scenarios)["scenarios"]
    in_python = fastlp.locate(fastlp.read(clients, sites=sites), rate=2, service=service, scenarios=changes)
    costs = [*(one["objective"] for one in found.values()), *(one.objective for one in in_python)]
    assert costs == pytest.approx([2 * 111.195 / km] * 8, rel=1e-4)


@pytest.mark.parametrize("title", ["cost (EUR/pallet)", "cost_per_pallet", "freight", "shipping cost", "cost ($)"])
def test_money_is_no_distance(cli, title):
    table = write("l.csv", LANES.format(title))
    for words in (
        ["locate", "--service", "90%:100km"],
        ["ufl", "--open-cost", 1, "--max-distance", "100km"],
        ["max-cover", "-k", 1, "--radius", "30min"],
        ["k-median", "-k", 1, "--units", "km"],
    ):
        assert f"'{title}', which is money" in refusal(cli, words[0], table, *words[1:])
    assert cli("k-median", table, "-k", 1, "--max-distance", 100).code == 0


def test_a_bare_cost_is_a_distance_only_where_no_other_column_is(cli):
    assert cli("locate", write("l.csv", LANES.format("cost")), "--service", "90%:100km").code == 0
    table = write("l.csv", "site,client,cost,distance_km\nA,x,5,300\nA,y,2,200\n")
    assert "cost=distance_km" in refusal(cli, "locate", table, "--service", "90%:100km")


def test_tolls_along_roads_are_no_distance(cli):
    roads = ["--network", write("n.csv", "from,to,toll (EUR)\na,b,3\n"), "--network-cost", 3]
    assert "is money" in refusal(cli, "k-median", write("c.csv", "node\na\nb\n"), *roads, "-k", 1, "--radius", "9km")


@pytest.mark.parametrize(
    ("demand", "title", "cost"),
    [
        ("kg", "handling_cost (EUR/100kg)", 120),
        ("t", "handling cost per 100 kg", 120_000),
        ("100 kg", "handling_cost (EUR/100 kg)", 12_000),
        ("kg", "handling_cost (EUR/1.000 kg)", 12),
        ("lb", "handling_cost ($/cwt)", 120),
        ("units", "handling cost per 1000 units", 12),
        ("units", '"handling cost per 1,000 units"', 12),
        ("units", "handling cost per thousand", 12),
        ("units", "handling_cost (EUR/dozen)", 1000),
        ("000 units", "handling cost per 1000 units", 12_000),
        ("000 units", "handling cost per unit", 12_000_000),
        ("pallets", "handling_cost (EUR/100 pallets)", 120),
        ("cartons", "handling cost per 100 cartons", 120),
        ("pallets", "handling_cost (EUR 2023/24)", 12_000),
    ],
)
def test_a_cost_for_a_lot_becomes_one_for_a_unit(cli, demand, title, cost):
    found = solved(cli, tables(f"demand ({demand})", f"open_cost,{title}", "50,10", 1200))
    assert found["details"]["costs"]["handling"] == pytest.approx(cost)


def test_lots_in_every_column_of_costs(cli):
    files = tables("demand (kg),unserved_cost (EUR/100kg)", amount="1200,10")
    assert solved(cli, files)["objective"] == pytest.approx(120)
    plants = write("p.csv", "name,production cost (EUR/100kg)\nP,10\n")
    lanes = write("i.csv", "plant,site,cost per 1000 kg\nP,S,10\n")
    costs = solved(cli, tables("demand (kg)", amount=1200), "--plants", plants, "--inbound", lanes)["details"]["costs"]
    assert [costs["production"], costs["inbound"]] == pytest.approx([120, 12])
    table = write("l.csv", "site,client,cost (EUR/100kg),demand (kg)\nA,x,10,1200\n")
    assert solved(cli, [table])["objective"] == pytest.approx(120)


@pytest.mark.parametrize(
    ("demand", "unit", "said"),
    [
        ("demand", "EUR/100kg", "names no unit"),
        ("demand (pallets)", "$/cwt", "different units"),
        ("demand (lb)", "GBP/cwt", "different units"),
        ("demand (kg)", "EUR/quintal", "different units"),
    ],
)
def test_a_lot_of_unknown_size_is_refused(cli, demand, unit, said):
    assert said in refusal(cli, "locate", *tables(demand, f"handling_cost ({unit})"))


@pytest.mark.parametrize("title", ["capacity", "Max Volume (t)", "min_flow", "fixed_cost"])
def test_limits_on_lanes_are_refused(cli, title):
    files = tables(sites="open_cost,capacity", values="50,60")
    files += ["--unserved-cost", 100, "--inbound", write("i.csv", f"plant,site,cost,{title}\nP,S,1,30\n")]
    assert f"'{title}' cannot be honoured for lanes" in refusal(cli, "locate", *files)
    assert solved(cli, files, "--ignore", "lane_limits")["details"]["loads"] == {"S": pytest.approx(60)}


def test_a_barred_lane_carries_nothing(cli):
    lanes = write("i.csv", "plant,site,cost,allowed\nP,S,1,no\nQ,S,2,yes\n")
    assert solved(cli, tables(), "--inbound", lanes)["details"]["costs"]["inbound"] == pytest.approx(200)


@pytest.mark.parametrize(("title", "asks", "idle"), [("Single Source", "yes", "no"), ("allow_split", "no", "yes")])
def test_a_column_that_asks_for_single_sourcing(cli, title, asks, idle):
    files = tables(f"demand,{title}", "open_cost,capacity", "50,100", f"100,{asks}")
    for command in ("locate", "cflp"):
        said = refusal(cli, command, *files)
        assert f"'{title}'" in said and "--single-source" in said
    solved(cli, files, "--single-source")
    solved(cli, files, "--ignore", "single_source")
    assert cli("ufl", *files).code == 0
    solved(cli, tables(f"demand,{title}", amount=f"100,{idle}"))


@pytest.mark.parametrize(("unit", "opening"), [("kEUR", 2000), ("EUR 000", 2000), ("M\u20ac", 2e6)])
def test_thousands_become_plain_money(cli, unit, opening):
    files = tables(sites=f"Fixed Cost ({unit}),Handling Cost (EUR/pallet)", values="2,8")
    assert solved(cli, files, "--rate", 0.3)["objective"] == pytest.approx(opening + 800 + 300)
    assert ("EUR" if "EUR" in unit else "\u20ac") in cli("locate", *files, "--rate", 0.3).out.split("Read as")[0]


def test_a_bare_sum_beside_thousands_is_refused(cli):
    files = tables(sites="Fixed Cost (kEUR),Closing Cost,status", values="2,8,closable")
    assert "'Closing Cost' does not say" in refusal(cli, "locate", *files)


@pytest.mark.parametrize("title", ["Min Volume", "MinLoad", "min_throughput", "Annual Min Volume"])
def test_a_least_load_with_no_unit_is_in_that_of_the_demand(title):
    clients, _, sites = tables("demand (pallets)", title, 70)
    assert fastlp.read(clients, sites=sites).brief.min_load.tolist() == [70]


def test_costs_in_thousands_stay_converted_under_other_weights():
    problem = fastlp.read(write("l.csv", "site,client,cost (kEUR),weight,open_cost (kEUR)\nA,x,5,3,2\n"))
    assert [fastlp.ufl(problem).objective, fastlp.ufl(problem, ignore="weight").objective] == [17_000, 7000]


@pytest.mark.parametrize("title", ["Cost per pallet", "Cost (EUR/pallet)"])
def test_a_site_s_cost_for_one_pallet_is_its_handling(title):
    clients, _, sites = tables("demand (pallets)", f"{title},Exit Cost,status", "8,70,closable")
    problem = fastlp.read(clients, sites=sites)
    assert (problem.brief.unit_cost[0], problem.brief.close_cost[0], problem.opening_cost) == (8, 70, None)
