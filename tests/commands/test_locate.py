"""A network study from its tables to its files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import EXAMPLES, write

import fastlp

BRIEF = ["brief/network.xlsx", "--rate", 0.12, "--inbound-rate", 0.04, "--service", "90%:500mi"]
CLIENTS = "id,x,y,demand\na,0,0,10\nb,10,0,20\nc,20,0,30\n"


@pytest.fixture
def study():
    shutil.copytree(EXAMPLES / "brief", "brief")


def line(sites, *, clients=CLIENTS):
    return [write("clients.csv", clients), "--sites", write("sites.csv", sites)]


@pytest.mark.usefixtures("study")
def test_scenarios_side_by_side_and_one_at_a_time(cli):
    files = ["-o", "all.json", "-o", "all.csv", "-o", "all.xlsx", "-o", "all.html", "-o", "all.png"]
    shown = cli("locate", *BRIEF, "--scenarios", "brief/scenarios.yaml", "--eps", 0.05, *files)
    assert shown.code == 0 and all(row in shown.out for row in ("Handling cost", "Within 500 mi", "Clients moved"))
    saved = json.loads(Path("all.json").read_text())
    assert list(saved) == ["format", "scenarios"] and list(saved["scenarios"])[:2] == ["base", "growth"]
    base, growth = (saved["scenarios"][name] for name in ("base", "growth"))
    assert sum(growth["details"]["loads"].values()) == pytest.approx(1.2 * sum(base["details"]["loads"].values()))
    assert cli("verify", BRIEF[0], "all.json").code == 0
    assert cli("verify", BRIEF[0], "all.json#growth", *BRIEF[1:], "--demand", 1.2).code == 0
    assert cli("verify", BRIEF[0], "all.json#growth", *BRIEF[1:]).code == 5
    assert cli("compare", "all.json#base", "all.json#growth", "--json").json["after"] == growth["objective"]
    assert cli("plot", BRIEF[0], "all.json#growth", "-o", "map.png").code == 0
    again = cli("evaluate", *BRIEF, "--open", "all.json#base", "--assign", "all.json#base", "--json").json
    assert again["status"] == "feasible" and again["details"]["costs"] == pytest.approx(base["details"]["costs"])
    assert "choose from 'base'" in cli("compare", "all.json#bass", "all.json#growth").err


def test_a_scenario_may_bring_its_own_table(cli):
    files = line("id,x,y,open_cost,unit_cost\nwest,0,0,50,1\n")
    write("other.csv", "id,x,y,open_cost,unit_cost\nNO,20,0,50,1\neast,19,0,0,0\n")
    write("what-if.yaml", "today:\nmoved: {sites: other.csv, forbid: east, demand: +100%, single-source: yes}\n")
    assert cli("locate", *files, "--scenarios", "what-if.yaml", "-o", "both.json").code == 0
    both = fastlp.read_result("both.json")
    assert [both[name].objective for name in both.names] == [50 + 60 + 800, 50 + 120 + 800]
    assert cli("verify", "clients.csv", "both.json", "--json").json["scenarios"]["moved"]["ok"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: {demnad: 2}", "did you mean 'demand'"),
        ("a: {rate: fast}", "'rate' cannot be 'fast'"),
        ("a: {}\nb: {forbid: nowhere}", "in the scenario 'b'"),
        ("- a\n- b", "scenarios are names"),
    ],
)
def test_a_bad_scenario_is_refused_before_any_solve(cli, text, cause):
    refused = cli("locate", *line("id,x,y,open_cost\ns,0,0,5\n"), "--scenarios", write("bad.yaml", text))
    assert refused.code in (1, 2) and cause in refused.err


def test_frames_and_scenarios_in_python():
    clients = pd.DataFrame({"id": ["a", "b"], "x": [0, 10], "y": 0, "demand": [10, 20]})
    sites = pd.DataFrame({"id": ["s", "t"], "x": [0, 10], "y": 0, "open_cost": 50, "min_load": [15, 0]})
    plants = pd.DataFrame({"id": ["p"], "x": [0], "y": [0]})
    found = fastlp.locate(
        clients, sites=sites, plants=plants, inbound_rate=0.5, scenarios={"base": {}, "s": {"force_open": "s"}}
    )
    assert found.to_frame()["cost"].tolist() == [225, 225]
    assert found["s"].solution["supply"] == {"p": pytest.approx({"s": 15, "t": 15})}


def test_one_step_of_a_sweep(cli):
    assert cli("k-median", EXAMPLES / "towns.csv", "-k", "2..3", "-o", "sweep.json").code == 0
    steps = fastlp.read_result("sweep.json")
    assert fastlp.compare("sweep.json#2", "sweep.json#k=3").saving == steps[0].objective - steps[1].objective


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ("id,x,y,open_cost,unit_cost\ns,0,0,5,2\n", "handling costs"),
        ("id,x,y,open_cost,min_load\ns,0,0,5,40\nt,20,0,5,40\n", "least loads"),
        ("id,x,y,open_cost,place\ns,0,0,5,p\nt,20,0,5,p\n", "sizes of one site"),
        ("id,x,y,open_cost,status,close_cost\ns,0,0,5,closable,9\n", "closing costs"),
    ],
)
def test_other_commands_point_to_locate(cli, sites, words):
    refused = cli("ufl", *line(sites))
    assert refused.code and words in refused.err and "locate honours" in refused.err
    assert cli("locate", *line(sites)).code == 0


def test_sizes_and_lanes_go_by_place_in_a_table_of_costs(cli):
    costs = write("costs.csv", "site,client,distance,demand\nReno,a,3,10\nOgden,a,9,10\n")
    sites = write("sites.csv", "id,place,capacity,open_cost\nsmall,Reno,6,1\nlarge,Reno,12,20\nOgden,Ogden,9,0\n")
    lanes = write("lanes.csv", "plant,site,cost\nmill,Reno,2\nmill,Ogden,1\n")
    result = cli("locate", costs, "--sites", sites, "--inbound", lanes, "--json").json
    assert (result["objective"], result["solution"]["open"]) == (20 + 30 + 20, ["large"])


def test_plants_ship_along_roads(cli):
    roads = write("roads.csv", "from,to,length,oneway\nmill,s,4,yes\ns,mill,50,yes\ns,a,3,no\n")
    tables = [write("clients.csv", "id,demand\na,10\n"), "--sites", write("sites.csv", "id,open_cost\ns,1\n")]
    plants = write("plants.csv", "id,capacity\nmill,99\n")
    result = cli("locate", *tables, "--network", roads, "--plants", plants, "--inbound-rate", 0.5, "--json").json
    assert (result["details"]["costs"]["inbound"], result["objective"]) == (20, 51)


def test_units_in_headers_are_converted(cli):
    sites = "id,x,y,open_cost,min_load (t),unit_cost (USD/t)\ns,0,0,5,0.04,1000\nt,20,0,5,0.04,1000\n"
    result = cli("locate", *line(sites, clients=CLIENTS.replace("demand", "demand (kg)")), "--json").json
    assert result["solution"]["open"] == ["t"] and result["details"]["costs"]["handling"] == 60


@pytest.mark.parametrize(
    ("option", "table", "cause"),
    [
        ("--groups", "group,min,max\nWset,0,1\n", "no site is in the group 'Wset'"),
        ("--groups", "group,min,max\nWest,2,1\n", "the min no greater"),
        ("--plants", "id,capacity\np,99\n", "the freight from the plants"),
        ("--inbound", "plant,site,cost\np,z,1\n", "there is no site 'z'"),
        ("--inbound", "plant,site,cost\np,s,1\np,s,2\n", "has two costs"),
    ],
)
def test_bad_tables_are_refused(cli, option, table, cause):
    refused = cli("locate", *line("id,x,y,open_cost,group\ns,0,0,5,West\n"), option, write("side.csv", table))
    assert refused.code and cause in refused.err


def test_an_infeasible_brief_names_its_conflict(cli):
    files = line("id,x,y,open_cost,group\ns,0,0,5,West\nt,10,0,5,West\nu,20,0,5,East\n")
    result = cli(
        "locate", *files, "--groups", write("groups.csv", "group,max\nWest,1\n"), "--service", "90%:5", "--json"
    )
    assert result.code == 3 and result.json["details"]["conflict"] == ["90% within 5", "at most 1 in 'West'"]
    assert (
        "90% within 5 needs 3 sites; with 2 the most is 83.3%"
        in cli("locate", *files, "-k", 2, "--service", "90%:5").out
    )


def test_evaluate_scores_coverage_and_names_what_is_broken(cli):
    files = line("id,x,y,open_cost,min_load\ns,0,0,5,40\nu,20,0,5,0\n")
    result = cli("evaluate", *files, "--open", "s,u", "--service", "90%:5", "-o", "plan.json", "--json")
    assert result.code == 3 and result.json["details"]["service"][0]["share"] == pytest.approx(4 / 6)
    assert "least load of 's'" in result.json["message"] and "90% within 5" in result.json["message"]
    assert [cli("verify", files[0], "plan.json", *more).code for more in ([], ["--as-solved"])] == [5, 0]
    result = cli("evaluate", *files, "--open", "u", "--radius", 10, "--unserved-cost", 7, "--json").json
    assert (result["objective"], result["details"]["covered_clients"]) == (5 + 200 + 70, 2)


@pytest.mark.parametrize("command", ["k-median", "k-center", "locate"])
def test_circuity_and_currency(cli, command):
    for points in (EXAMPLES / "towns.csv", write("clients.csv", CLIENTS)):
        words = [command, points, "-k", 1, "--ignore", "open_cost"]
        plain = cli(*words, "--json").json["objective"]
        shown = cli(*words, "--circuity", 1.25, "--currency", "CHF", "-o", "longer.json").out
        assert fastlp.read_result("longer.json").objective == pytest.approx(1.25 * plain)
        assert ("CHF" in shown) == (command != "k-center")
        assert cli("verify", points, "longer.json", "--as-solved").code == 0
