"""What workbooks, Parquet files and frames say beside their values: formulas, merges, indexes, reference systems."""

import json
import sys

import pytest
from support import write

import fastlp
from fastlp.io.tables import systems

geopandas, pandas, pyproj, xlsxwriter = map(pytest.importorskip, ("geopandas", "pandas", "pyproj", "xlsxwriter"))


def workbook(finish):
    with xlsxwriter.Workbook("t.xlsx") as book:
        cover = book.add_worksheet("Cover")
        for row, error in enumerate(["#DIV/0!", "#N/A"]):
            cover.write(row, 0, "Check")
            cover.write_formula(row, 1, "=1/0", None, error)
        cover.write(2, 0, "=1/0")
        sheet = book.add_worksheet("Costs")
        for at, row in enumerate([["street", "A", "B"], ["p", 4], ["q", 7]], 1):
            sheet.write_row(at, 0, row)
        finish(sheet)
    return fastlp.read("t.xlsx").costs.values.tolist()


@pytest.mark.parametrize(("value", "said"), [("#N/A", "#N/A"), ("", "never calculated"), (0, "never calculated")])
def test_a_formula_with_no_value_is_refused(value, said):
    with pytest.raises(fastlp.InputError, match=f"row 4: the cost under 'B' .*{said}"):
        workbook(lambda sheet: sheet.write_formula("C4", "=B4+1", None, value))


def test_a_stored_error_is_no_sign_that_the_zeros_were_calculated():
    def finish(sheet):
        sheet.write_formula("A1", "=NA()", None, "#N/A")
        sheet.write_formula("C4", "=B4+1", None, 0)

    with pytest.raises(fastlp.InputError, match=r"row 4: the cost under 'B' .*never calculated"):
        workbook(finish)


def test_calculated_formulas_are_read():
    def finish(sheet):
        sheet.write_formula("C3", "=B3-4", None, 0)
        sheet.write_formula("C4", "=B4+1", None, 8)

    assert workbook(finish) == [4, 0, 7, 8]


def test_a_merged_cell_holds_for_its_whole_range():
    def finish(sheet):
        sheet.merge_range("A1:C1", "Costs for next year")
        sheet.merge_range("C3:C4", 5)

    assert workbook(finish) == [4, 5, 7, 5]


def test_the_same_in_the_old_excel_format():
    xlwt = pytest.importorskip("xlwt")

    def costs(finish):
        sheet = (book := xlwt.Workbook()).add_sheet("Costs")
        for at, row in enumerate([["street", "A", "B"], ["p", 4], ["q", 7]]):
            for column, cell in enumerate(row):
                sheet.write(at, column, cell)
        finish(sheet)
        book.save("t.xls")
        return fastlp.read("t.xls").costs.values.tolist()

    assert costs(lambda sheet: sheet.write_merge(1, 2, 2, 2, 5)) == [4, 5, 7, 5]
    with pytest.raises(fastlp.InputError, match=r"row 3: the cost under 'B' .*#DIV/0!"):
        costs(lambda sheet: sheet.row(2).set_cell_error(2, "#DIV/0!"))
    with pytest.raises(fastlp.InputError, match=r"row 3: the cost under 'B' .*never calculated"):
        costs(lambda sheet: sheet.write(2, 2, xlwt.Formula("B3+1")))
    assert costs(lambda sheet: (sheet.write(1, 2, 0), sheet.write(2, 2, ""))) == [4, 0, 7]


DIET = "Food,Cost,Protein,Max\nOats,1,5,2\nMilk,3,8,9\nMinimum,,26,\n"
DEPOTS = "id,x,y,open_cost,place,group\na,0,0,1,North,West\nb,1,1,1,South,East\n"


@pytest.mark.parametrize(
    ("text", "cell", "problem", "said"),
    [
        (DIET, "Max", "pack-cover", "line 1: the header of column 4"),
        (DIET, "Milk", "pack-cover", "line 3: the label"),
        (DEPOTS, "open_cost", "ufl", "line 1: the header of column 4"),
        (DEPOTS, "South", "locate", "line 3: the place"),
        (DEPOTS, "East", "locate", "line 3: the group"),
        ("street,A,B\np,4,5\nq,7,8\n", "B", "ufl", "line 1: the header of column 3"),
        ("source,target\nAnn,Bob\nBob,Cy\n", "Cy", "vertex-cover", "line 3: the vertex"),
        ("Ann,cook,drive\nBob,sing,paint\nCy,weld,\n", "paint", "set-cover", "line 2: the name"),
    ],
)
def test_an_error_is_no_name(text, cell, problem, said):
    options = {"locate": {"groups": write("g.csv", "group,max\nWest,1\n")}, "set-cover": {"layout": "lists"}}
    assert fastlp.read(write("t.csv", text), problem, **options.get(problem, {}))
    with pytest.raises(fastlp.InputError, match=f"{said} is the spreadsheet error #REF!"):
        fastlp.read(write("t.csv", text.replace(cell, "#REF!")), problem, **options.get(problem, {}))


def test_a_property_with_no_limit_is_named(cli):
    assert "no limit on 'Mx'" in cli("pack-cover", write("t.csv", DIET.replace("Max", "Mx"))).out


def test_inspect_gives_the_groups(cli):
    groups = write("g.csv", "group,min,max\nWest,,1\nEast,1,\n")
    assert (
        "'West' opens 0 to 1; 'East' opens at least 1" in cli("inspect", write("t.csv", DEPOTS), "--groups", groups).out
    )


def test_the_largest_sheet_is_suggested():
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name, text in {"Cover": "By,us\nVersion,3", "Data": DIET}.items():
            sheet = book.add_worksheet(name)
            for at, line in enumerate(text.splitlines()):
                sheet.write_row(at, 0, line.split(","))
    with pytest.raises(fastlp.InputError, match=r"choose with .*Data"):
        fastlp.read("t.xlsx")


def test_the_same_in_opendocument():
    from odf import opendocument, table, text

    def costs(upper, lower):
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Costs")
        for cells in (["street", "A", "B"], ["p", "4", upper], ["q", "7", lower]):
            sheet.addElement(row := table.TableRow())
            for cell in cells:
                row.addElement(shown(cell, valuetype="string") if isinstance(cell, str) else cell)
        book.spreadsheet.addElement(sheet)
        book.save("t.ods")
        return fastlp.read("t.ods").costs.values.tolist()

    def shown(words, **attributes):
        cell = table.TableCell(**attributes)
        cell.addElement(text.P(text=words))
        return cell

    assert costs(shown("5", valuetype="float", value=5, numberrowsspanned=2), table.CoveredTableCell()) == [4, 5, 7, 5]
    with pytest.raises(fastlp.InputError, match="#N/A"):
        costs("5", shown("#N/A", valuetype="string", stringvalue="", formula="of:=NA()"))
    with pytest.raises(fastlp.InputError, match="never calculated"):
        costs("5", table.TableCell(formula="of:=1+1"))


def test_an_index_that_counts_is_kept_by_parquet():
    pandas.DataFrame({"x": [0, 5], "y": [0, 0]}, index=pandas.RangeIndex(10, 14, 2, name="shop")).to_parquet(
        "t.parquet"
    )
    assert list(fastlp.read("t.parquet").sites) == ["10", "12"]


PLACES = geopandas.GeoDataFrame({"id": ["a", "b"]}, geometry=geopandas.points_from_xy([14, 15], [58, 59]), crs=4326)
KM = pyproj.Geod(ellps="WGS84").inv(14, 58, 15, 59)[2] / 1000


@pytest.mark.parametrize("system", ["EPSG:4326+3855", "EPSG:4258", "EPSG:3006", "EPSG:3857", "EPSG:4807"])
def test_distances_are_those_on_the_ground(system):
    frame = PLACES.to_crs(system)
    frame.to_parquet("t.parquet")
    for problem in (fastlp.read(held, units="km") for held in (frame, "t.parquet")):
        assert fastlp.k_median(problem, 1).objective == pytest.approx(KM, rel=0.005)


def test_a_projection_keeps_its_unit():
    points = PLACES.to_crs(3857).geometry
    features = [{"type": "Feature", "geometry": point.__geo_interface__} for point in points]
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    files = [
        write("t.geojson", json.dumps({"type": "FeatureCollection", "crs": named, "features": features})),
        write("t.csv", "id,geom\n" + "".join(f"{at},SRID=3857;{point.wkt}\n" for at, point in enumerate(points))),
    ]
    for problem in map(fastlp.read, files):
        assert (fastlp.k_median(problem, 1).objective, problem.units) == (pytest.approx(1000 * KM, rel=0.005), "m")


@pytest.mark.parametrize(("clients", "sites"), [(3006, 3035), (4326, 3006), (3006, 4326), (3857, 3006)])
def test_sites_are_carried_to_the_system_of_the_clients(clients, sites):
    result = fastlp.k_median(PLACES.to_crs(clients), 2, sites=PLACES.to_crs(sites))
    assert result.objective == pytest.approx(0, abs=0.01)


def test_only_other_systems_need_the_extra(monkeypatch):
    PLACES.to_parquet("degrees.parquet")
    PLACES.to_crs(3006).to_parquet("grid.parquet")
    systems._horizontal.cache_clear()
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert fastlp.read("degrees.parquet").distance_units == "km"
    with pytest.raises(fastlp.FastlpError, match=r"fastlp\[geo\]"):
        fastlp.read("grid.parquet")


def test_an_error_is_refused_where_a_status_should_be():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["id", "x", "y", "status"], ["a", 0, 0], ["b", 5, 0]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula("D2", "=NA()", None, "#N/A")
    with pytest.raises(fastlp.InputError, match="row 2: the status is the spreadsheet error #N/A"):
        fastlp.read("t.xlsx")
