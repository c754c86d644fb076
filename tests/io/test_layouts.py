"""Each layout of a table is recognised by evidence, and a table that could be read two ways is refused."""

import itertools
import math
import random

import numpy as np
import pytest
from support import data, seeds, write

import fastlp


def costs_of(problem):
    """{(client, site): distance} for the pairs that are allowed."""
    pairs = list(itertools.product(range(len(problem.clients)), range(len(problem.sites))))
    found = problem.distances(*map(np.array, zip(*pairs, strict=True)))
    named = ((problem.clients[client], problem.sites[site]) for client, site in pairs)
    return {pair: cost for pair, cost in zip(named, found.tolist(), strict=True) if cost < math.inf}


def read(text, **options):
    return fastlp.read(write("t.csv", text), "k-median", **options)


COSTS = {("p", "A"): 4, ("p", "B"): 9, ("q", "A"): 7, ("q", "B"): 2}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("street,A,B\np,4,9\nq,7,2\n", {}),
        ("street;A;B;weight\np;4;9;300\nq;7;2;100\n", {}),
        (",,A,B\n,p,4,9\n,q,7,2\n", {}),
        ("name,region,A,B,remarks\np,north,4,9,busy\nq,north,7,2,\n", {}),
        ("region,name,A,B\nnorth,p,4,9\nnorth,q,7,2\n", {}),
        ("A,B,street\n4,9,p\n7,2,q\n", {"columns": "id=street"}),
        ("name,zip,A,B\np,10115,4,9\nq,20095,7,2\n", {}),
        ("depot,p,q\nA,4,7\nB,9,2\n", {}),
        ("name,p,q,Fixed cost (EUR)\nA,4,7,1\nB,9,2,1\n", {}),
        (",p,q\nA,4,7\nB,9,2\nweight,1,1\n", {}),
        (",p,q\nA,4,7\nB,9,2\n", {"layout": "wide-transposed"}),
        ("site,A,B\np,4,9\nq,7,2\n", {"layout": "wide"}),
        ("street;A;B\np;4,00 \u20ac;9,00 \u20ac\nq;7,00 \u20ac;2,00 \u20ac\n", {}),
        ("CustomerID,Plant,Drive time (min)\np,A,4\np,B,9\nq,A,7\nq,B,2\n", {}),
        ("site,client,cost_usd\nA,p,USD 4\nB,p,USD 9\nA,q,USD 7\nB,q,USD 2\n", {}),
        ("from,to,km,capacity\nA,p,4,5\nB,p,9,6\nA,q,7,5\nB,q,2,6\n", {}),
        ("from,to,km\np,A,4\np,B,9\nq,A,7\nq,B,2\n", {"columns": "client=from"}),
        ("A,p,4\nB,p,9\nA,q,7\nB,q,2\n", {"columns": "site=1,client=2,cost=3"}),
    ],
)
def test_tables_of_costs(text, options):
    assert costs_of(read(text, **options)) == COSTS


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("A,B\n4.5,9\n7,2\n", {}),
        ("A,B\n4,9\n4,2\n", {}),
        ("S1,S2\n4,9\n7,2\n", {}),
        ("A,B\n4,9\n7,2\n", {"columns": "id=none"}),
        ("4,9\n7,2\n", {"layout": "wide"}),
        ("0,9\n7,0\n", {}),
    ],
)
def test_matrices_with_no_row_labels(text, options):
    rows = [list(map(float, line.split(","))) for line in text.split()[-2:]]
    assert read(text, **options).costs.values.tolist() == [*rows[0], *rows[1]]


@pytest.mark.parametrize("first", ["id,A,B\n17,4,9\n5,7,2", "farm,A,B\n1,4,9\n2,7,2", "farm,A,B\n017,4,9\n05,7,2"])
def test_numbers_can_be_row_labels(first):
    assert read(first).costs.values.tolist() == [4, 9, 7, 2]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,,\nb,3,0,\nc,8,5,0\n",
        ",a,b,c\na,-,3,8\nb,,-,5\nc,,,-\n",
        ",a,b,c\na,0\nb,3,0\nc,8,5,0\n",
        ",a,b\nb,3\nc,8,5\n",
        ",b,c\na,3,8\nb,,5\n",
        ",a,b,c\na,,3,8\nb,3,,5\nc,8,5,\n",
    ],
)
def test_charts(text):
    apart = {"ab": 3, "ac": 8, "bc": 5}
    assert costs_of(read(text)) == {(x, y): apart.get(min(x, y) + max(x, y), 0) for x in "abc" for y in "abc"}


def test_the_layout_settles_a_half_of_zeros_and_keeps_a_half_empty():
    zeros = ",a,b,c\na,0,0,0\nb,3,0,0\nc,8,5,0\n"
    assert [costs_of(read(zeros, layout=layout))["a", "c"] for layout in ("triangular", "wide")] == [8, 0]
    assert ("a", "b") not in costs_of(read(",a,b\na,0,\nb,3,0\n", layout="wide"))
    assert ("a", "b") not in costs_of(read("km,a,b\na,0,NA\nb,3,0\n"))


ONE_DEGREE = 6371.0088 * math.pi / 180


@pytest.mark.parametrize(
    ("text", "options", "distance"),
    [
        ("name,Store Latitude,Store Longitude\na,50,7\nb,51,7\n", {}, ONE_DEGREE),
        ("name,lng_deg,lat_deg\na,7,50\nb,7,51\n", {}, ONE_DEGREE),
        ("NAME\tINTPTLAT\tINTPTLON\na\t+50.0\t-007.0\nb\t+51.0\t-007.0\n", {}, ONE_DEGREE),
        ("name,shape\na,SRID=4326;POINT(7 50)\nb,Point Z (7 51 3)\n", {}, ONE_DEGREE),
        ("name,wkt\na,POINT (7 50)\nb,POINT (7 51)\n", {"columns": "coordinates=wkt"}, 1),
        ("name,wkt\na,POINT (7000 5000)\nb,POINT (7003 5004)\n", {}, 5),
        ("name,POINT_X,POINT_Y\na,0,0\nb,3,4\n", {}, 5),
        ("name,x (m),y (m),z (m)\na,0,0,0\nb,2,3,6\n", {}, 7),
        ("name,x,y,z\na,0,0,0\nb,3,4,6\n", {"columns": "x=x,y=y"}, 5),
        ("name,lat,lon,E,N\na,0,0,0,0\nb,1,1,3,4\n", {"columns": "x=E,y=N"}, 5),
        ("name,p,q,r,s\na,0,0,0,0\nb,1,1,1,1\n", {"columns": {"coordinates": ["p", "q", "r", "s"]}}, 2),
        ("name,pc1,pc2\na,0,0\nb,3,4\n", {"layout": "points"}, 5),
        ("name,at\na,2\nb,-3\n", {"columns": "coordinates=at"}, 5),
    ],
)
def test_points(text, options, distance):
    problem = read(text, **options)
    assert costs_of(problem)["a", "b"] == pytest.approx(distance)
    assert fastlp.verify(problem, fastlp.k_median(problem, 1), exact=True).objective == pytest.approx(distance)


def test_headers_with_units_and_prefixes():
    problem = read("id,x,y,Customer weight [kg],annual_demand,SetupCost,Max capacity (t)\na,0,0,2,3,$4,5\n")
    amounts = (problem.weights, problem.demand, problem.opening_cost, problem.capacity)
    assert [values[0] for values in amounts] == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A,B\n4,9\n7,2\n", {}, "line 1: the first column, 'A', could hold ids or costs; .*id=A.*id=none"),
        ("4,9,1\n7,2,5\n", {}, "no header; give layout='wide'"),
        (",a,b,c\na,0,0,0\nb,3,0,0\nc,8,5,0\n", {}, "layout='triangular' if it does, or layout='wide'"),
        (",A,B,C\na,0,,\nb,3,0,\nc,8,5,0\n", {}, "looks like a triangular chart"),
        ("A,B\n#REF!,9\n7.5,2\n1.5,3\n", {}, "line 2: the cost under 'A' is the spreadsheet error #REF!"),
        ("name,population,income\na,5,7\nb,6,8\n", {}, "not a layout that is known"),
        ("name,x1,x2\na,5,7\nb,6,8\n", {}, "coordinates or sites"),
        ("name,A,B,Total\na,5,7,12\nb,6,8,14\n", {}, "'Total' sums up the others"),
        ("from,to,km\np,A,4\np,B,9\nq,A,7\n", {}, "client=from,site=to,cost=km"),
        ("pupil,school,time\n1,A,4\n1,B,9\n2,A,7\n2,B,1\n", {}, "client=pupil,site=school,cost=time"),
        ("site,client,flow\nA,p,4\n", {}, "cost=flow"),
        ("site,client,road_km,air_km\nA,p,4,3\n", {}, "could each be the cost"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", {}, "could each be the lon"),
        ("site,client,cost\nA,p,4\nB,p\nB,q,2\n", {}, "line 3: this row ends before its cost"),
        ("street,A,B\np,4,9\nq,7\n", {}, "line 3: the last row is short"),
        ("id,x,y,capacity\na,0,0,5\nb,1,1\n", {}, "line 3: the last row ends before its capacity"),
        ("site,client,cost\nA,p,$4\nA,q,\u00a35\n", {}, "line 3: the cost mixes the currencies"),
        ("street,A,B\np,4 km,9 km\nq,7 km,2 km\n", {}, "line 2: .*'4 km' is not a number"),
        ('id,wkt\na,"POLYGON ((0 0, 1 1, 0 1))"\n', {}, "line 2: .*is not a point, or a shape that has a centre"),
        ("id,x,y\na,0,0\n", {"columns": "id=Nonsense"}, "no column 'Nonsense' for id"),
        ("id,x,y\na,0,0\n", {"columns": "id=id+State"}, "no column 'State' for id"),
        ("site,client,cost,note\nA,p,4,x\n", {"columns": "id=note"}, "has no use in a table of this layout"),
        ("id,x,y\na,0,0\n", {"sheet": "one"}, "sheet applies to a workbook"),
    ],
)
def test_refusals_name_what_settles_them(text, options, message):
    with pytest.raises(fastlp.InputError, match=message) as caught:
        read(text, **options)
    assert caught.value.file == "t.csv"


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("id,x,y,Sales,rainfall\na,0,0,5,6\n", (), ["numbers not used: 'Sales', 'rainfall'", "weight=Sales"]),
        ("county,x,y\nAsh,0,0\nElm,1,1\n", (), ["named by row number", "--columns id=county"]),
        (
            "city,state,x,y\nRome,NY,0,0\nRome,GA,1,1\n",
            (),
            ["'Rome #2'", "id=city+state"],
        ),
        ("id,lat,lon,weight\na,1,2,3\n", (), ["Read as points: 1 client and 1 site", "id, lat, lon, weight", "in km"]),
        ("id,x,y,demand (kg),capacity (t)\na,0,0,1,1\n", (), ["capacities converted to the terms of 'demand (kg)'"]),
    ],
)
def test_every_solve_says_how_it_read(text, options, said, cli):
    done = cli("k-median", write("t.csv", text), "-k", 1, *options)
    printed = done.out + done.err
    assert [words for words in said if words not in printed] == []


def test_ids_from_several_columns(cli):
    table = write("t.csv", "city,state,x,y\nRome,NY,0,0\nRome,GA,9,0\nAda,OK,1,0\n")
    options = ("--columns", "id=city+state", "--force-open", "Rome, GA,Ada, OK")
    assert cli("k-median", table, "-k", 2, *options, "--json", "-o", "r.json").json["solution"]["open"] == [
        "Rome, GA",
        "Ada, OK",
    ]
    assert cli("verify", table, "r.json").code == 0


TRIPS = "origin,destination,minutes\nA,p,4\nB,p,9\nA,q,7\nB,q,2\n"


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("w.csv", "tract,people\nq,1\np,10\n"),
        ("w.csv", "q,1\np,10\n"),
        ("w.csv", "lat,lon,code,area,population\n1,2,q,7,1\n3,4,p,8,10\n5,6,r,9,99\n"),
    ],
)
def test_weights_are_joined_by_id_and_show_who_the_clients_are(name, weights, cli):
    options = ("-k", 1, "--weights", write(name, weights), "-o", "r.json", "--json")
    assert cli("k-median", write("t.csv", TRIPS), *options).json["objective"] == 47
    assert cli("verify", "t.csv", "r.json").code == 0


def test_weights_for_any_format():
    problem = write("t.yaml", "facilities: [{id: A}]\nclients: [{id: p, costs: {A: 1}}, {id: q, costs: {A: 1}}]")
    for weights in (
        write("w.json", '{"q": 1, "p": 10}'),
        write("w.csv", "id,n\nq,1\np,10\n"),
        write("w.txt", "10\n1\n"),
    ):
        assert fastlp.read(problem, weights=weights).weights.tolist() == [10, 1]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("id,n\np,1\nQ,2\n", "no weight for the client 'q'; did you mean 'Q'"),
        ("id,n\np,1\nq,2\np,3\n", "line 4: the id 'p' is used twice"),
        ("id,men,women\np,1,2\nq,2,3\n", "could each be the weight"),
        ("id,n\nx,1\ny,2\n", "no column holds the clients' ids"),
    ],
)
def test_weights_that_do_not_fit(weights, message):
    with pytest.raises(fastlp.InputError, match=message) as caught:
        read("street,A\np,1\nq,2\n", weights=write("w.csv", weights))
    assert caught.value.file == "w.csv"


def test_sites_have_their_own_columns_and_take_the_blame(cli):
    clients, sites = write("c.csv", "id,x,y\na,0,0\nb,6,8\n"), write("s.csv", "Hall,E,N,Rent\nmid,3,4,2\nfar,0,0,9\n")
    options = ("--sites", sites, "--site-columns", "id=Hall,x=E,y=N,open_cost=Rent")
    assert cli("ufl", clients, *options, "--json", "-o", "r.json").json["objective"] == 12
    assert cli("verify", clients, "r.json").code == 0
    assert cli("ufl", clients, *options, "--force-open", "near").err.startswith("Error: s.csv: there is no site 'near'")


def test_inspect(cli):
    found = cli("inspect", write("t.csv", "name,lat,lon,age\na,1,2,3\n"), "--json").json
    assert [column["role"] for column in found["tables"][0]["columns"]] == ["id", "lat", "lon", None]
    assert (found["format"], found["facts"]["layout"], found["facts"]["clients"]) == ("csv", "points", 1)
    assert "age     number  not used" in cli("inspect", "t.csv").out


def test_the_option_that_a_refusal_names_gives_the_published_value(cli):
    table = data("csv/SF_network_distance_candidateStore_16_censusTract_205_new.csv")
    roles = cli("k-median", table, "-k", 4).err.partition("--columns ")[2].split(", ")[0]
    assert cli("k-median", table, "-k", 4, "--columns", roles, "--json").json["objective"] == pytest.approx(
        2848268129.7145
    )


@pytest.mark.seeded
def test_cells_are_split_as_the_csv_module_splits_them():
    import csv
    import io

    from fastlp.io.tables.delimited import read_delimited
    from fastlp.io.text.source import from_bytes

    for seed in seeds(100, 5000):
        chance, text = random.Random(seed), io.StringIO()
        rows = [
            ["k" + "".join(chance.choices('ab ,"\n\u00e9', k=chance.randrange(6))) + "z" for _ in range(4)]
            for _ in range(5)
        ]
        csv.writer(text, delimiter=";", quoting=chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(rows)
        assert read_delimited(from_bytes("t", f"sep=;\n{text.getvalue()}".encode())).as_rows() == rows
