"""A table is read rightly where it says enough. Where it does not, each choice of the question gives its answer."""

import locale
import math
import random
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import write

import fastlp
from fastlp.core.errors import DoubtError
from fastlp.io.text.numbers import Tokens
from fastlp.io.text.source import from_bytes

DEGREE = 6371.0088 * math.pi / 180


def read(text, **options):
    """An option that holds a line break is a side table."""
    given = {key: write(f"{key}.csv", value) if "\n" in str(value) else value for key, value in options.items()}
    return fastlp.read(write("t.csv", text), "k-median", **given)


def median(text, **options):
    return fastlp.k_median(read(text, **options), 1).objective


ROW = "id,x,y,{}\na,0,0,1\nb,10,0,2\nc,30,0,9\n"
PAIRS = "client,site,{},demand\np,A,1,2\nq,A,3,5\n"
SITES = "id,x,y,{}\nnear,1,0,{}\nfar,7,0,{}\n"
HOME = "id,x,y\nh,0,0\n"
NODES = "node,weight\n1,1\n2,1\n3,5\n"


@pytest.mark.parametrize(
    ("text", "options", "objective"),
    [
        *((ROW.format(title), {}, 70) for title in ("demand", "Population", "pop_2020", "demand_kg_per_day")),
        (ROW.format("population"), {"ignore": "population"}, 30),
        (ROW.format("demand"), {"costs": "total"}, 30),
        (ROW.format("weight"), {"ignore": ["weight"]}, 30),
        (ROW.format("Mass"), {"columns": "weight=Mass", "ignore": "weight"}, 30),
        *((PAIRS.format(title), {}, 17) for title in ("km", "minutes", "unit_cost", "cost_per_pallet", "cost ($/t)")),
        (PAIRS.format("total_cost"), {}, 4),
        ("client,site,cost,demand,weight\np,A,1,2,7\n", {"costs": "per-unit", "ignore": "weight"}, 2),
        ("client,site,cost (EUR/t),demand (kg)\np,A,6,500\n", {}, 3),
        ("miles,A\np,1\nq,3\n", {"units": "ft"}, 4 * 5280),
        ("client,site,time (s)\np,A,90\n", {"units": "min"}, 1.5),
        ("id,x_ft,y_ft\na,0,0\nb,15840,0\n", {"units": "mi"}, 3),
        ("id,x (km),y (m)\na,0,0\nb,3,4000\n", {}, 5),
        ("id,x (km),y (km)\na,3,4\n", {"sites": "id,x (m),y (m)\ns,3000,6000\nt,3,4\n"}, 2),
        ("id,x,y\na,0.5,0.25\nb,3.5,4.25\n", {}, 5),
        ("id,easting,northing\na,20.5,50.5\nb,23.5,54.5\n", {}, 5),
        ("id,wkt\na,POINT (20.5 50.5)\nb,POINT (20.5 51.5)\n", {}, DEGREE),
        ("from,to,km\na,b,4\nb,a,5\n", {}, 4),
        ("client,site,cost\na,b,4\nb,a,5\n", {}, 4),
        ("pupil,school,km\n1,2,4\n2,2,5\n2,1,1\n", {"columns": "client=pupil,site=school"}, 9),
        ("client,site,cost,status\np,A,1,Excluded\np,B,6,\n", {}, 6),
        ("depot,status,p\nA,forbidden,1\nB,candidate,6\n", {}, 6),
        ("street,A,B\np,1,6\nTest,9,1\n", {"ignore": "test"}, 1),
        ("street,A,B\np,1,6\n", {"ignore": "A"}, 6),
        ("street,K,B\np,1,6\n", {"ignore": "k"}, 1),
        *(
            (HOME, {"sites": SITES.format(*cells)}, 7)
            for cells in (
                ("FacilityType", 0, 1),
                ("Kind", "Potential site", "Existing site"),
                ("Status", "Closed", "Proposed"),
                ("is_candidate", "no", "yes"),
                ("remark", "forbidden", ""),
            )
        ),
        (HOME, {"sites": SITES.format("status", "active", "active")}, 1),
        (HOME, {"sites": SITES.format("status", "forbidden", ""), "ignore": "status"}, 1),
        (NODES, {"network": "from,to,length\n1,2.0,4\n2,3,1\n"}, 6),
        (NODES, {"network": "from,to,length\n1,2,4\n2,1,1\n2,3,2\n3,2,1\n"}, 8),
        (NODES, {"network": "source,target,cost,reverse_cost\n2,1,4,-1\n2,3,1,7\n"}, 4 + 5 * 11),
        (NODES, {"network": "u,v,length,length_m\n1,2,0.1,40\n2,3,0.2,10\n"}, 60),
        (NODES, {"network": "u,v,length,time_s\n1,2,1,60\n2,3,1,30\n", "network_cost": "time_s", "units": "min"}, 2),
    ],
)
def test_tables_that_say_enough(text, options, objective):
    assert median(text, **options) == pytest.approx(objective)


@pytest.mark.parametrize(
    ("text", "options", "said", "objectives"),
    [
        (PAIRS.format("cost"), {}, "costs='per-unit'", [4, 17]),
        ("street,A,B,population\np,1,9,2\nq,3,9,5\n", {}, "costs='total'", [4, 17]),
        ("id,x,y,pop2010,pop2020\na,0,0,2,3\nb,1,0,4,5\n", {}, "weight=NAME", [1, 2, 3]),
        ("id,x,y,pop\na,0,0,\nb,1,0,4\n", {}, "missing_weight", [1, 0]),
        ("no,x,y\na,20.5,50.5\nb,20.5,51.5\n", {"columns": "id=no"}, "lon=x,lat=y", [1, DEGREE]),
        ("id,wkt\na,POINT (0 0)\nb,POINT (0 2)\n", {}, "coordinates=wkt", [2 * DEGREE, 2]),
        ("from,to,km\na,a,0\na,b,1\na,c,5\nb,b,0\nb,c,2\nc,c,0\n", {}, "symmetric", [7, 3]),
        ("from,to,freight\na,b,1\nb,a,2\n", {"weights": "id,w\na,1\nb,9\n"}, "client=to", [1, 2]),
        (",a,b\na,,1\nb,2,\n", {"weights": "id,w\na,1\nb,9\n"}, "wide-transposed", [1, 2]),
        ("client,site,cost\nOslo,A,1\noslo,B,2\noslo,C,4\nOslo,D,7\noslo,E,7\n", {}, "spelt", [None, 1]),
        (NODES, {"network": "from,to,length\n1,2,4\n2,1,4\n3,2,1\n"}, "directed", [6, 9]),
        (NODES, {"network": "from,to,km,minutes\n1,2,4,8\n2,3,1,2\n"}, "network_cost", [6, 12]),
        (HOME, {"sites": SITES.format("status", "closed", "open")}, "status=status", [1, 7]),
        (HOME, {"sites": SITES.format("status", "mothballed", "running")}, "ignore='status'", [1]),
        ("id\tx\ty\tweight\na\t0\t0\t1.250\nb\t1\t0\t800\n", {}, "decimal", [1.25, 800]),
        ("id,x,y\nAsh,0,0\nElm,1,0\n", {"weights": "id,w\nash,3\nElm,4\n", "missing_weight": 0}, "spelt", [0, 3]),
        (
            "id,x,y\na,0,0\nb,90,0\n",
            {"network": "from,to,length\nu,v,3\n", "nodes": "id,x,y\nu,0,0\nv,2,0\n"},
            "'b' lies 88 from",
            [3],
        ),
    ],
)
def test_each_choice_gives_its_answer(text, options, said, objectives):
    with pytest.raises(DoubtError, match=said) as caught:
        read(text, **options)
    assert caught.value.file
    assert [median(text, **options | choice) for choice in caught.value.choices] == pytest.approx(objectives)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("street,A,B\np,1\nq,2,3\n", {}, "line 2: this row is short"),
        ("id,x,y,capacity\na,0,0\nb,1,1,5\n", {}, "line 2: this row ends before its capacity"),
        ("street,A,B\np,1,#N/A\nq,2,3\n", {}, "line 2: .*#N/A"),
        ("client,site,cost\n#REF!,A,1\n", {}, "line 2: .*#REF!"),
        (",p,q,Supply\nA,1,2,9\nB,3,4,9\n", {}, "pack_cover"),
        ("client,site,cost_usd,open_cost_eur\np,A,1,2\n", {}, "currencies"),
        ("client,site,cost,open_cost\np,A,$1,\u00a32\n", {}, "currencies"),
        ("id,x,y,demand (kg),capacity (pallets)\na,0,0,1,2\n", {}, "different units"),
        ("id,x,y,demand (sacks),capacity (barrels)\na,0,0,1,2\n", {}, "different units"),
        ("client,site,minutes\np,A,1\n", {"units": "km"}, "cannot be converted"),
        ("client,site,cost,status\np,A,1,forbidden\nq,A,1,\n", {}, "only some of its rows"),
        ("from,to,km\na,b,1\nb,a,2\n", {"symmetric": True}, "another cost each way"),
        (HOME, {"sites": SITES.format("FacilityType", 2, 0)}, "not '2'"),
        (HOME, {"ignore": "capacty"}, "did you mean 'capacity'"),
        (HOME, {"encoding": "klingon"}, "takes a name"),
        (ROW.format("weight"), {"costs": "total"}, "have weights"),
    ],
)
def test_refusals(text, options, said):
    with pytest.raises(ValueError, match=said):
        read(text, **options)


@pytest.mark.parametrize(
    ("need", "room", "capacity"),
    [
        ("demand (kg)", "capacity (t)", 73_000),
        ("daily_demand", "capacity_per_year", 0.2),
        ("Demand (t/week)", "Capacity (kg/day)", 0.511),
        ("demand", "capacity (000s)", 73_000),
        ("demand (pallets)", "capacity (max)", 73),
    ],
)
def test_capacities_come_into_the_unit_of_the_demands(need, room, capacity):
    together = read(f"id,x,y,{need},{room}\na,0,0,1,73\n")
    apart = read(f"id,x,y,{need}\na,0,0,1\n", sites=f"id,x,y,{room}\ns,0,0,73\n")
    assert [together.capacity[0], apart.capacity[0]] == pytest.approx([capacity] * 2)


def test_a_converted_capacity_holds_its_exact_load():
    assert read("id,x,y,demand (kg),capacity (t)\na,0,0,1001,1.001\n").capacity[0] == 1001


def test_freight_comes_into_the_period_of_the_opening_costs():
    problem = read("client,site,km,weekly_demand,annual_fixed_cost,capacity\np,A,2,7,100,7\n")
    assert fastlp.cflp(problem).objective == pytest.approx(100 + 2 * 365)


def test_what_is_ignored_is_said_and_recorded(cli):
    done = cli("k-median", write("t.csv", ROW.format("Pop")), "-k", 1, "--ignore", "population", "--json")
    assert done.json["options"]["ignore"] == "population"
    assert "ignored: 'Pop'" in done.json["notes"][-1]


@pytest.mark.parametrize(
    "arguments",
    [
        {"points": [[20.5, 50.5], [23.5, 54.5]], "demand": [2, 3]},
        {"points": [[1.125, 630], [2.375, 800]]},
        {"costs": [[np.inf, 1, 2], [3, np.inf, 4], [5, 6, np.inf]]},
        {"costs": [[np.inf, 1], [3, np.inf]], "client_ids": "ab", "site_ids": "ab"},
        {"costs": [[0, 1], [np.inf, 0]], "client_ids": "aA", "site_ids": "aA", "demand": [2, 3]},
    ],
)
def test_a_written_table_reads_back_with_no_option(arguments):
    problem = fastlp.location(**arguments)
    fastlp.write(problem, "t.csv")
    back = fastlp.read("t.csv")
    clients, sites = np.indices(problem.costs.shape).reshape(2, -1)
    same = back.clients.find(problem.clients.take(clients), ""), back.sites.find(problem.sites.take(sites), "")
    assert back.distances(*same).tolist() == problem.distances(clients, sites).tolist()
    assert back.weights.tolist() == problem.weights.tolist()


@pytest.mark.parametrize("text", ["mentor,trainee\nida,joe\n", "ida joe\n#kim joe\n", "1 2 3\n2 3 1\n3 4 1\n"])
def test_edge_lists_in_doubt(text):
    with pytest.raises(DoubtError) as caught:
        fastlp.read(write("g.txt", text), "vertex-cover")
    graph = fastlp.read("g.txt", "vertex-cover", **caught.value.choices[0])
    assert len(graph.tails) == sum(not line.startswith("#") for line in text.splitlines())
    fastlp.write(graph, "again.txt", "edges")
    assert list(fastlp.read("again.txt", "vertex-cover").vertices) == list(graph.vertices)


def test_the_ends_of_an_edge_are_found_by_name():
    assert list(fastlp.read(write("g.csv", "id,source,target\n1,7,8\n2,8,9\n"), "vertex-cover").vertices) == list("789")


def test_costs_site_by_site():
    head = "2 4\n9 1\n9 2\n"
    problem = fastlp.read(write("p", head + "1 2 3 4\n5 6 7 8\n9 10 11 12\n"), "cflp")
    assert (problem.demand.tolist(), problem.costs.values.tolist()) == ([1, 2, 3, 4], [5, 9, 6, 10, 7, 11, 8, 12])
    with pytest.raises(DoubtError) as caught:
        fastlp.read(write("p", head + "1 2\n3 4\n5 6\n7 8\n9 10\n11 12\n"), "cflp")
    assert [fastlp.read("p", **choice).demand[1] for choice in caught.value.choices] == [4, 2]


def test_codes_that_look_like_numbers_stay_text():
    carried = read("id,x,y,sku,size\na,0,0,12E3,1.5\nb,1,1,7,2\n").client_columns
    assert dict(carried) == {"sku": ["12E3", "7"], "size": [1.5, 2]}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Besançon", "Orléans", "Nîmes"]),
        ("cp1252", ["Genève", "Bern", "Basel"]),
        ("cp1250", ["Trenčín", "Nitra", "Martin"]),
        ("cp1250", ["Łódź", "Białystok", "Częstochowa"]),
        ("cp1251", ["Москва", "Казань", "Самара"]),
        ("cp932", ["さいたま市", "横浜市", "つくば市", "名古屋市", "札幌市"]),
    ],
)
def test_code_pages(encoding, names):
    # The telling names come after more plain text than a detector reads by default.
    rows = [*(f"place{at}" for at in range(20_000)), *names]
    path = write("t.csv", "".join(["id,x,y\n", *(f"{name},0,0\n" for name in rows)]).encode(encoding))
    for options in ({}, {"encoding": encoding}):
        problem = fastlp.read(path, **options)
        assert list(problem.clients)[20_000:] == names
        assert encoding[2:] in problem.remarks()[-1]


def test_a_named_encoding_overrules_the_guess():
    path = write("t.csv", "id,x,y\nSète,0,0\n")
    assert [fastlp.read(path, encoding=name).clients[0] for name in (None, "latin-1")] == ["Sète", "SÃ¨te"]


def long_numbers():
    chance = random.Random(0)
    digits = ("".join(chance.choices("0123456789", k=chance.choice([17, 25, 900]))) for _ in range(300))
    # The last two lie on and just above a tie between doubles.
    tie = "9007199254740993." + "0" * 900
    return [*(f"{text[:2]}.{text[2:]}e{chance.randrange(-40, 40)}" for text in digits), "0." + "0" * 30, tie, tie + "1"]


def test_long_numbers_are_rounded_correctly():
    texts = long_numbers()
    assert Tokens(from_bytes("t", " ".join(texts).encode())).values.tolist() == list(map(float, texts))


@pytest.mark.slow
def test_numbers_under_a_locale_with_a_decimal_comma(monkeypatch):
    if shutil.which("localedef"):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./de_DE"], check=False)
    monkeypatch.setenv("LOCPATH", str(Path.cwd()))
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE")
    except locale.Error:
        pytest.skip("no such locale can be built here")
    try:
        test_long_numbers_are_rounded_correctly()
    finally:
        locale.setlocale(locale.LC_NUMERIC, "C")
