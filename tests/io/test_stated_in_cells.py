"""Units, statuses, closures and limits that a table states in unusual places are kept, or asked about."""

import json
from pathlib import Path

import pytest
from support import write

import fastlp
from fastlp.core.errors import DoubtError, FastlpWarning, InputError


def read(text, **options):
    """An option that holds a line break is a side table."""
    given = {key: write(f"{key}.csv", value) if "\n" in str(value) else value for key, value in options.items()}
    return fastlp.read(write("t.csv", text), "k-median", **given)


def median(text, **options):
    return fastlp.k_median(read(text, **options), 1).objective


POINTS = "id,x,y,{}\na,0,0,{}\nb,10,0,{}\nc,30,0,{}\n"
PAIRS = "site,client,distance,{}\nA,p,900,{}\nB,p,2,{}\n"
ROADS = "from,to,length,{}\n1,2,1,{}\n2,3,2,{}\n3,1,7,{}\n"
TRIP = {"text": "node\n1\n", "sites": "node\n3\n"}
AMOUNTS = "name,x,y,demand,capacity,open_cost\n"
UNITS = ",km,km,t,kg,$\n"
BODY = "a,0,0,2,3000,5\nb,3,4,1,1500,6\n"


@pytest.mark.parametrize("suffix", ["csv", "json", "yaml", "mtx"])
@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("site,client,distance_mi\nA,p,10\nA,q,20\n", []),
        ("id,x (ft),y (ft)\na,0,0\nb,300,400\n", []),
        ("id,lat,lon\na,50,8\nb,51,9\n", ["--sites", "s.csv"]),
    ],
)
def test_a_copy_keeps_the_unit_of_distance(text, sites, suffix, cli):
    write("s.csv", "id,lat,lon\ns,50.5,8\n")
    assert cli("convert", write("t.csv", text), f"copy.{suffix}", *sites).code == 0
    own = fastlp.read("t.csv", "k-median", units="m", **({"sites": "s.csv"} if sites else {}))
    copy = fastlp.read(f"copy.{suffix}", "k-median", units="m")
    assert fastlp.k_median(copy, 1).objective == pytest.approx(fastlp.k_median(own, 1).objective)


def test_a_large_document_keeps_its_unit():
    clients = [{"id": at, "costs": {"s": 1}} for at in range(5000)]
    write("big.json", json.dumps({"facilities": [{"id": "s"}], "clients": clients, "units": "mi"}))
    assert fastlp.read("big.json").units == "mi"


def test_benchmark_formats_lose_nothing_in_silence():
    with pytest.raises(InputError, match="'a' has a capacity of 0"):
        fastlp.write(read(AMOUNTS + "a,0,0,1,0,5\nb,3,4,1,9,6\n"), "copy.cap")
    assert not Path("copy.cap").exists()
    with pytest.warns(FastlpWarning, match="k-center"):
        fastlp.write(read(AMOUNTS + BODY), "copy.cap")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (UNITS + AMOUNTS + BODY, {}),
        (AMOUNTS + UNITS + BODY, {"columns": "x=x,y=y,demand=demand"}),
        (AMOUNTS + "Unit,[km],[km],(t),(kg),USD\n" + BODY, {}),
        ("name,x_km,y_km,demand,demand_unit,capacity,capacity_unit\na,0,0,2,t,3000,kg\nb,3,4,1000,kg,1500,kg\n", {}),
    ],
)
def test_units_in_cells_are_converted(text, options):
    found = read(text, **options)
    assert (found.units, found.demands.tolist(), found.capacity.tolist()) == ("km", [2, 1], [3, 1.5])


@pytest.mark.parametrize(
    ("case", "objective"),
    [
        ({"text": PAIRS.format("unit", "m", "km")}, 0.9),
        ({"text": PAIRS.format("unit", "Retail", "Wholesale")}, 2),
        ({"text": PAIRS.format("allowed", "yes", "no")}, 900),
        ({"text": PAIRS.format("blocked", "", "TRUE")}, 900),
        ({"text": PAIRS.format("allowed", "yes", "no"), "ignore": "allowed"}, 2),
        ({"text": "site,client,cost,currency\nA,p,900,USD\nB,p,2,USD\n"}, 2),
        ({"text": POINTS.format("currency", "USD", "JPY", "EUR")}, 30),
        ({"text": POINTS.format("type", "Existing DC", "Candidate DC", "Candidate DC")}, 40),
        ({"text": POINTS.format("already_open", "no", "no", "yes")}, 50),
        ({"text": POINTS.format("available", "yes", "no", "yes")}, 40),
        ({"text": POINTS.format("state", "NY", "OK", "TX")}, 30),
        ({"text": POINTS.format("status", "existing", "new", "new"), "sites": "id,x,y\ns,0,0\n"}, 40),
        (TRIP | {"network": ROADS.format("closed", "no", "yes", "")}, 7),
        (TRIP | {"network": ROADS.format("DIR_TRAVEL", "F", "T", "B")}, 7),
        (TRIP | {"network": ROADS.format("DIR_TRAVEL", "F", "F", "B")}, 3),
        (TRIP | {"network": ROADS.format("one_way_street", "no", "-1", "no")}, 7),
        (TRIP | {"network": ROADS.format("unit", "km", "km", "m")}, 0.007),
    ],
)
def test_what_is_plain_is_read(case, objective):
    assert median(**case) == pytest.approx(objective)


@pytest.mark.parametrize(
    ("case", "title"),
    [
        ({"text": POINTS.format("site_state", "Existing", "Candidate", "Under review")}, "site_state"),
        ({"text": POINTS.format("plan", "Existing", "Candidate", "Under review")}, "plan"),
        ({"text": POINTS.format("status", "Under review", "", "")}, "status"),
        ({"text": POINTS.format("status", "existing", "", ""), "sites": "id,x,y\na,0,0\nb,10,0\n"}, "status"),
        ({"text": PAIRS.format("allowed", "yes", "")}, "allowed"),
        *(
            ({"text": POINTS.format(title, 5, 5, 5)}, title)
            for title in ("max_volume", "min_orders", "k", "budget", "max_distance")
        ),
        *(
            ({"text": "id,x,y\na,0,0\nb,1,0\n", "weights": f"id,weight,{title}\na,1,{cell}\nb,2,{cell}\n"}, title)
            for title, cell in (("status", "existing"), ("capacity", 4), ("open_cost", 4))
        ),
    ],
)
def test_what_is_not_plain_is_asked_about(case, title):
    with pytest.raises(DoubtError, match=f"'{title}'") as doubt:
        read(**case)
    assert {"ignore": title} in doubt.value.choices
    assert not read(**case, ignore=title).force_open


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site,client,cost,currency\nA,p,900,JPY\nB,p,8,USD\n", "mixes 'JPY'.*'USD'"),
        (PAIRS.format("unit", "km", "min"), "cannot be converted"),
        (POINTS.format("status", "#N/A", "", ""), "spreadsheet error #N/A"),
        ("client,S1 (km),S2 (mi)\np,1,2\nq,3,4\n", "mix the units"),
    ],
)
def test_what_cannot_be_read_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("title", ["capacity", "max_throughput", "Max load", "throughput_limit", "storage_capacity"])
def test_a_capacity_has_several_names_and_words_for_none(title):
    assert read(POINTS.format(title, "Unlimited", 4, "no limit")).capacity.tolist() == [float("inf"), 4, float("inf")]
    assert read(f"client,S,T\np,1,2\n{title},inf,4\n").capacity.tolist() == [float("inf"), 4]


def test_unused_flags_are_named():
    assert "text not used: 'toll'" in read(PAIRS.format("toll", "yes", "no")).remarks()[-1]


@pytest.mark.parametrize(
    ("text", "sites", "covered"),
    [
        ("site,client,cost ($)\nA,p,100\nA,q,300\n", "site,open_cost ($k)\nA,2\n", 1),
        ("site,client,km,demand (t/day)\nA,p,100,10\nA,q,300,5\n", "site,open_cost ($/year)\nA,2\n", 10),
    ],
)
def test_max_cover_counts_the_weights_as_given(text, sites, covered):
    assert fastlp.max_cover(read(text, sites=sites), 1, 200).objective == covered


def test_ignoring_weights_keeps_the_conversion_of_money():
    found = read("site,client,cost ($),weight\nA,p,500,7\n", sites="site,open_cost ($k)\nA,2\n", ignore="weight")
    assert fastlp.ufl(found).objective == 2500


def test_compare_names_an_edited_plan(cli):
    cli("k-median", write("t.csv", POINTS.format("weight", 1, 1, 1)), "-k", "1", "-o", "r.json")
    edited = json.loads(Path("r.json").read_text())
    edited["solution"]["assign"] = [1]
    refused = cli("compare", "r.json", write("edited.json", json.dumps(edited)))
    assert refused.code == 1 and "solution.assign" in refused.err and len(refused.err.splitlines()) == 1
