"""Workbooks, Parquet, GeoJSON and data frames hold the same tables as CSV."""

import io
import json
import random
import re
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from support import EXAMPLES, seeds, spawn, write

import fastlp

TOWNS = pd.DataFrame(
    {"name": ["007", "NA", "Tr\u00e8ves"], "lon": [7.1, 6.96, 6.64], "lat": [50.7, 50.94, 49.75], "weight": [3, 11, 1]}
)
TRIPS = pd.DataFrame({"site": [1, 2, 1, 2], "client": list("ppqq"), "cost": [4.5, None, 1.234, 2]})
CHART = pd.DataFrame({"town": list("abc"), "a": [0, 3, 8], "b": [None, 0, 5], "c": [None, None, 0]})
SAVE = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1, engine="xlsxwriter"),
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
}


def meaning(source, **options):
    fastlp.write(fastlp.read(source, **options), "meaning.json")
    return Path("meaning.json").read_text()


def as_csv(frame):
    return meaning(write("t.csv", frame.to_csv(index=False)))


def on_map(frame, crs="EPSG:4326"):
    places = geopandas.points_from_xy(frame["lon"], frame["lat"])
    return geopandas.GeoDataFrame(frame.drop(columns=["lon", "lat"]), geometry=places, crs=crs)


@pytest.mark.parametrize("frame", [TOWNS, TRIPS, CHART], ids=["points", "long", "chart"])
def test_every_source_reads_as_its_csv_does(frame):
    expected = as_csv(frame)
    for suffix, save in SAVE.items():
        save(frame, f"t.{suffix}")
        assert meaning(f"t.{suffix}") == meaning(write("nameless", Path(f"t.{suffix}").read_bytes())) == expected, (
            suffix
        )
    polars = pl.from_pandas(frame)
    for held in (frame, frame.convert_dtypes(), polars, polars.lazy(), polars.to_arrow()):
        assert meaning(held) == expected


def test_geometries():
    expected, mapped = as_csv(TOWNS), on_map(TOWNS)
    mapped.to_parquet("t.parquet")
    assert meaning(mapped) == meaning("t.parquet") == expected
    assert meaning(write("t.geojson", mapped.to_json(drop_id=True))) == expected
    assert fastlp.read(on_map(TOWNS, "EPSG:3857")).costs.space == "plane"


def test_sheets(cli):
    with pd.ExcelWriter("b.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"Read me": ["Prepared in spring"]}).to_excel(book, sheet_name="Notes", index=False)
        TOWNS.to_excel(book, sheet_name="Towns", index=False)
        TOWNS.assign(weight=["x", 1, 2]).to_excel(book, sheet_name="Draft", index=False)
        TOWNS.iloc[1:, :3].to_excel(book, sheet_name="Depots", index=False)
    assert "'Towns', 'Draft', 'Depots' each hold a table; choose with --sheet" in cli("k-median", "b.xlsx", "-k", 1).err
    assert "b.xlsx: sheet 'Draft', row 2: the weight 'x'" in cli("k-median", "b.xlsx", "-k", 1, "--sheet", "draft").err
    assert "did you mean 'Towns'" in cli("k-median", "b.xlsx", "-k", 1, "--sheet", "Town").err
    options = ("--sheet", "Towns", "--sites", "b.xlsx", "--site-sheet", 4, "-o", "r.json", "--json")
    assert cli("k-median", "b.xlsx", "-k", 1, *options).json["details"]["sites"] == 2
    assert cli("verify", "b.xlsx", "r.json").code == 0


def test_frames_are_read_by_name_and_keep_their_index():
    expected = fastlp.k_median(fastlp.read(write("t.csv", TOWNS.to_csv(index=False))), 1)
    towns = TOWNS.set_index("name")
    shuffled = towns["weight"].iloc[[2, 0, 1]]
    for problem in (
        fastlp.location(points=towns[["lon", "lat"]], latlon=True, weights=shuffled),
        fastlp.location(points=towns[["lat", "lon"]], sites=towns[["lon", "lat"]], weights=dict(shuffled)),
        fastlp.location(points=towns[["lon", "lat"]].set_axis(["x", "y"], axis=1), latlon=True, weights=shuffled),
        fastlp.location(points=TOWNS[["name", "lon", "lat"]], weights=TOWNS["weight"].sort_values()),
        towns,
    ):
        result = fastlp.k_median(problem, 1)
        assert (result.objective, result.solution) == (expected.objective, expected.solution)
    assert fastlp.k_median(TOWNS.drop(columns="name"), 1).solution["open"] == ["1"]
    with pytest.raises(fastlp.InputError, match="weights has no value for 'NA'"):
        fastlp.location(points=towns, weights=shuffled.drop("NA"))


def test_reading_keywords_go_to_any_function_and_verify_follows_them():
    frame = TOWNS.rename(columns={"weight": "pop"})
    result = fastlp.ufl(frame, columns={"weight": "pop"}, open_cost=100)
    assert result.objective == fastlp.ufl(TOWNS, open_cost=100).objective
    assert fastlp.verify(frame, result) and not fastlp.verify(frame.assign(pop=1), result)
    assert fastlp.set_cover(frame, max_distance=50).objective == 2
    assert fastlp.online_ccfl(frame.assign(open_cost=1000)).objective > 1000
    with pytest.raises(fastlp.UsageError, match="columns goes with a table"):
        fastlp.k_median(fastlp.read(frame), 1, columns="weight=pop")


def test_a_frame_as_a_matrix():
    costs = pd.DataFrame([[4, 9], [7, 2]], index=["p", "q"], columns=["A", "B"])
    assert fastlp.ufl(costs, open_cost=pd.Series({"B": 100, "A": 1})).solution["open"] == ["A"]
    assert fastlp.k_median(pd.DataFrame([[4, 9], [7, 1]]), 1).solution == {
        "open": ["1"],
        "assign": {"0": "1", "1": "1"},
    }
    result = fastlp.pack_cover(costs, cost=pd.Series({"B": 100, "A": 1}), rhs=pd.Series({"q": 7, "p": 8}))
    assert dict(result.solution["x"]) == pytest.approx({"A": 2})
    assert fastlp.set_cover(costs < 8, cost=pd.Series({"B": 1, "A": 5})).solution["chosen"] == ["A"]
    edges = pl.DataFrame({"km": [1, 2], "source": ["a", "b"], "target": ["b", "c"]})
    assert fastlp.vertex_cover(edges).solution["chosen"] == ["b"]


def test_arrays_of_any_width():
    points = np.random.default_rng(0).random((400, 7))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert fastlp.k_median(fastlp.location(points=points), 1).objective == pytest.approx(distances.sum(axis=0).min())


def far_cell():
    with xlsxwriter.Workbook("f.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    return "f.xlsx"


def repeated_cell():
    SAVE["ods"](TOWNS, "plain.ods")
    with zipfile.ZipFile("plain.ods") as plain, zipfile.ZipFile("f.ods", "w") as doctored:
        for name in plain.namelist():
            text = plain.read(name).replace(
                b"<table:table-row", b'<table:table-row table:number-rows-repeated="9999999"'
            )
            doctored.writestr(name, text)
    return "f.ods"


def constant_parquet():
    pl.select(pl.repeat(1, 30_000_000, dtype=pl.Int8).alias("x")).write_parquet("f.parquet")
    return "f.parquet"


@pytest.mark.parametrize("make", [far_cell, repeated_cell, constant_parquet])
def test_small_files_that_would_fill_the_memory(make):
    outcome = spawn("k-median", make(), "-k", 1, env={"FASTLP_MAX_MEMORY": "1.5e9"})
    assert outcome.code == 1 and re.match(
        r"Error: f\.\w+: .*FASTLP_MAX_(EMPTY|NONZEROS|EXPANSION) raises it", outcome.err
    )


@pytest.mark.parametrize(
    ("suffix", "library", "extra"), [("xlsx", "python_calamine", "excel"), ("parquet", "pyarrow", "parquet")]
)
def test_a_missing_extra_is_named(suffix, library, extra, monkeypatch):
    SAVE[suffix](TOWNS, f"t.{suffix}")
    monkeypatch.setitem(__import__("sys").modules, library, None)
    with pytest.raises(fastlp.FastlpError, match=f"needs the '{extra}' extra"):
        fastlp.read(f"t.{suffix}")


def test_csv_loads_no_heavy_library():
    outcome = spawn("ufl", EXAMPLES / "towns.csv", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert outcome.code == 0 and not re.search(
        r"\| +(pandas|pyarrow|narwhals|python_calamine)$", outcome.err, re.MULTILINE
    )


def with_bytes_changed(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 2, 8])):
        content[chance.randrange(len(content))] = chance.choice([0, 255, 57, chance.randrange(256)])
    return bytes(content[: chance.randrange(len(content))] if chance.random() < 0.1 else content)


def with_a_sheet_changed(content, chance):
    """The checksums of an archive would stop any damage before it reached the sheet's reader."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(packed, "w") as damaged:
        for name in whole.namelist():
            text = whole.read(name)
            damaged.writestr(name, with_bytes_changed(text, chance) if re.search("sheet1|content", name) else text)
    return packed.getvalue()


@pytest.mark.seeded
@pytest.mark.parametrize("suffix", ["xlsx", "ods", "parquet", "geojson"])
def test_damaged_files_are_read_or_refused(suffix):
    path, outcomes = Path(f"t.{suffix}"), set()
    SAVE.get(suffix, lambda frame, path: write(path, on_map(frame).to_json()))(TOWNS, path)
    content = path.read_bytes()
    for seed in seeds(150, 4000):
        damage = with_a_sheet_changed if suffix in ("xlsx", "ods") and seed % 3 else with_bytes_changed
        try:
            outcomes.add(type(fastlp.read(write(path, damage(content, random.Random(seed))))).__name__)
        except fastlp.InputError as error:
            assert error.file == str(path), seed
            outcomes.add("refused")
    assert {"Location", "refused"} <= outcomes


def large_document():
    sites = [{"id": f"s:{at}", "cost": at} for at in range(40)]
    clients = [
        {"id": at, "weight": 2, "costs": {site["id"]: at / 7 or None for site in sites[::-1]}} for at in range(200)
    ]
    return json.dumps({"title": "a: b", "facilities": sites, "clients": clients, "k": 3})


def test_large_json_reads_as_small_json_does(monkeypatch):
    from fastlp.io.documents import documents

    path = write("t.json", large_document())
    assert documents._large_location(documents.Source("t", path.read_bytes())) is not None
    in_bulk = meaning(path)
    monkeypatch.setattr(documents, "_LARGE", 10**9)
    assert meaning(path) == in_bulk


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"s:38": 1.0', '"s:39": 1.0', "the key 's:39' is repeated"),
        ('"s:38": 1.0', '"s:99": 1.0', "there is no facility 's:99'"),
        ('"s:38": 1.0', '"s:38": -1.0', "is negative"),
        ('"s:38": 1.0', '"s:38": 1e-999', "too large or too small"),
        ('"id": 7, "weight": 2', '"id": 7, "weight": 2, "weight": 3', "the key 'weight' is repeated"),
        ('"id": 7,', '"id": 8,', "'8' is used twice"),
    ],
)
def test_faults_in_large_json_are_still_explained(old, new, message):
    with pytest.raises(fastlp.InputError, match=message):
        fastlp.read(write("t.json", large_document().replace(old, new, 1)))
