"""What GIS programs and routing services write, made here by their own libraries where there is one."""

import json

import geopandas
import pandas as pd
import pytest
import shapely
from support import EXAMPLES, write

import fastlp

TOWNS = pd.DataFrame(
    {"name": ["a", "b", "c"], "lon": [8.15, 9.5, 9.81], "lat": [47.11, 47.94, 47.21], "weight": [5, 6, 1]}
)
BEST = pytest.approx(fastlp.k_median(TOWNS, 1).objective)
WRITERS = {
    "t.gpkg": lambda frame, path: frame.to_file(path),
    "t.shp": lambda frame, path: frame.to_file(path),
    "t.geojson": lambda frame, path: frame.to_file(path),
    "t.parquet": lambda frame, path: frame.to_parquet(path),
    "arrow.parquet": lambda frame, path: frame.to_parquet(path, geometry_encoding="geoarrow"),
    "wkt.csv": lambda frame, path: frame.to_wkt().to_csv(path, index=False),
    "postgis.csv": lambda frame, path: frame.to_wkb(hex=True).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("shape", ["point", "high point", "square"])
def test_shapes_stand_at_their_centres(name, shape):
    x, y = TOWNS["lon"], TOWNS["lat"]
    shapes = {
        "point": shapely.points(x, y),
        "high point": shapely.points(x, y, 400),
        "square": shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25),
    }
    WRITERS[name](geopandas.GeoDataFrame(TOWNS[["name", "weight"]], geometry=shapes[shape], crs=4326), name)
    assert fastlp.k_median(fastlp.read(name), 1).objective == BEST


def test_a_layer_is_chosen_by_name():
    frame = geopandas.GeoDataFrame(
        TOWNS[["name", "weight"]], geometry=shapely.points(TOWNS["lon"], TOWNS["lat"]), crs=4326
    )
    frame.iloc[:1].to_file("t.gpkg", layer="depots")
    frame.to_file("t.gpkg", layer="towns")
    with pytest.raises(fastlp.InputError, match="'depots', 'towns' each hold a table"):
        fastlp.read("t.gpkg")
    assert fastlp.k_median(fastlp.read("t.gpkg", sheet="towns"), 1).objective == BEST


@pytest.mark.parametrize(
    ("title", "cell"), [("place", "{lat}, {lon}"), ("Location", "({lat} {lon})"), ("lon_lat", "{lon},{lat}")]
)
def test_both_coordinates_in_one_cell(title, cell):
    table = TOWNS[["name", "weight"]].assign(**{title: [cell.format(**row) for row in TOWNS.to_dict("records")]})
    path = write("t.csv", table.to_csv(index=False))
    assert fastlp.k_median(fastlp.read(path), 1).objective == BEST
    sites = write("s.csv", table.drop(columns="weight").to_csv(index=False))
    assert fastlp.k_median(fastlp.read(path, sites=sites), 1).objective == BEST


SECONDS = [[0, 60, None], [120, 0, 30], [600, 240, 0]]


@pytest.mark.parametrize(
    "answer",
    [
        {"code": "Ok", "durations": SECONDS},
        {"sources_to_targets": [[{"time": time} for time in row] for row in SECONDS]},
        {"sources_to_targets": {"durations": SECONDS}, "units": "miles"},
    ],
)
def test_routing_matrices(answer):
    result = fastlp.k_median(fastlp.read(write("m.json", json.dumps(answer)), units="min"), 1)
    assert (result.objective, result.solution["open"]) == (5, ["2"])


def test_a_cost_matrix_gets_a_map_from_its_side_tables(cli):
    write("m.csv", "client,a,c\na,0,7\nb,5,2\nc,7,0\n")
    write("towns.csv", TOWNS.to_csv(index=False))
    assert (
        cli("k-median", "m.csv", "-k", 1, "--weights", "towns.csv", "-o", "p.geojson", "--json").json["objective"] == 37
    )
    assert [9.5, 47.94] in [one["geometry"]["coordinates"] for one in json.loads(open("p.geojson").read())["features"]]  # noqa: SIM115
    assert cli("ufl", EXAMPLES / "tables" / "study.xlsx", "-o", "s.geojson").code == 0


def test_a_study_with_a_sheet_that_has_no_part(cli):
    with pd.ExcelWriter("s.xlsx", engine="xlsxwriter") as book:
        TOWNS.to_excel(book, sheet_name="Customers", index=False)
        TOWNS.drop(columns="weight").to_excel(book, sheet_name="Depots", index=False)
        TOWNS.to_excel(book, sheet_name="Rules", index=False)
    assert "--ignore rules" in cli("k-median", "s.xlsx", "-k", 1).err
    assert cli("k-median", "s.xlsx", "-k", 1, "--ignore", "rules", "--json").json["objective"] == BEST


def test_one_way_letters():
    write("p.csv", "node,weight\n1,1\n2,1\n3,5\n")
    roads = write("r.csv", "from,to,length,oneway\n1,2,3,F\n3,2,4,T\n3,1,10,B\n")
    assert fastlp.k_median(fastlp.read("p.csv", network=roads), 1).objective == 7 + 4


@pytest.mark.parametrize(("count", "size"), [(3, 1), (4, 1), (6, 3)])
def test_edges_below_a_count(cli, count, size):
    assert cli("dominating-set", write("g.txt", f"{count}\n1 2\n1 3\n1 4\n"), "--json").json["objective"] == size
