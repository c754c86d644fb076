"""Workbooks, read back by another library; and frames, figures and reprs."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from support import EXAMPLES, write

import fastlp

TOWNS = EXAMPLES / "towns.csv"


def records(path, sheet):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet, load_merged_cells=False).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_add_up_to_the_result(cli):
    asked = ("cflp", TOWNS, "-k", "4..6", "--capacity", 3000, "--rate", 2, "--units", "mi")
    steps = cli(*asked, "--json", "-o", "plan.xlsx").json["sweep"]
    sites, clients = records("plan.xlsx", "Sites"), records("plan.xlsx", "Assignments")
    cost = sum(site["Opening cost"] for site in sites) + sum(client["Cost"] for client in clients)
    assert cost == pytest.approx(min(step["objective"] for step in steps))
    assert [site["Utilisation"] for site in sites] == pytest.approx([site["Load"] / 3000 for site in sites])
    assert "Distance (mi)" in clients[0]
    assert records("plan.xlsx", "Service bands")[-1]["Cumulative share"] == pytest.approx(1)
    assert [row["Bound"] for row in records("plan.xlsx", "Curve")] == pytest.approx([step["bound"] for step in steps])


def test_the_users_own_columns_come_along_as_text(cli):
    table = write("shops.csv", "name,x,y,zip,note\n=1+1,0,0,01234,http://example.invalid\n@b,1,0,00501,=A1\n")
    assert cli("set-cover", table, "--radius", 2, "-o", "plan.xlsx").code == 0
    rows = [(row["Client"], row["zip"], row["note"]) for row in records("plan.xlsx", "Assignments")]
    assert rows == [("=1+1", "01234", "http://example.invalid"), ("@b", "00501", "=A1")]
    with zipfile.ZipFile("plan.xlsx") as book:
        sheets = b"".join(book.read(name) for name in book.namelist() if "worksheets/" in name)
    assert b"<f>" not in sheets and b"hyperlink" not in sheets


def test_an_lp_has_sheets_of_variables_and_rows(cli):
    result = cli("pack-cover", EXAMPLES / "bakery.lp", "--sensitivity", "--json", "-o", "lp.xlsx").json
    values = {row["Variable"]: row["Amount"] for row in records("lp.xlsx", "Variables") if row["Amount"]}
    assert values == pytest.approx(result["solution"]["x"])
    assert [row["Row"] for row in records("lp.xlsx", "Rows")] == ["flour", "butter", "oven"]


def summary(path):
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_name("Summary", load_merged_cells=False)
    return {line[0]: line[1] for line in sheet.to_python()}


@pytest.mark.parametrize("command", [["ufl"], ["k-median", "-k", 4], ["cflp", "--capacity", 9000], ["locate"]])
def test_the_saving_is_against_what_evaluate_says_of_today(cli, command):
    lines = TOWNS.read_text().splitlines()
    table = write(
        "now.csv",
        "\n".join(
            f"{line},{['status', 'existing', 'existing'][at] if at < 3 else ''}" for at, line in enumerate(lines)
        ),
    )
    own = [word for word in command[1:] if command[0] == "cflp"]
    today = cli("evaluate", table, "--rate", 3, *own, "--json").json["objective"]
    run = cli(*command, table, "--rate", 3, "-o", "plan.xlsx", "-o", "plan.json")
    figures = summary("plan.xlsx")
    assert (
        figures["Saving"] == pytest.approx(today - fastlp.read_result("plan.json").objective) and figures["Saving"] > 0
    )
    assert figures["Opening cost"] + figures["Service cost"] == pytest.approx(figures["Cost"])
    assert next(line for line in figures if line.startswith("Today's 2 sites")) in run.out


@pytest.mark.parametrize(
    ("third", "more", "told"),
    [
        ("210,100,100", [], "would come to 1,420; this plan is better by 1,300"),
        ("210,100,100", ["--budget", 120], "would come to 1,400; this plan is better by 1,400"),
        ("900,100,100", [], "keeps today's sites"),
        ("210,100,100", ["--service", "100%:20"], "could not keep these rules"),
    ],
)
def test_todays_sites_get_their_cheapest_flows(cli, third, more, told):
    # A is nearest to both clients, and 20 of b's 60 must go to B, 40 further: 600 + 800, and 20 to open.
    write("clients.csv", "name,x,y,demand\na,200,300,60\nb,210,300,60\n")
    rows = f"A,300,200,10,100,existing\nB,300,260,10,100,existing\nC,300,{third},\n"
    write("sites.csv", f"name,y,x,open_cost,capacity,status\n{rows}")
    assert told in cli("locate", "clients.csv", "--sites", "sites.csv", "--rate", 1, *more).out


def test_a_budget_is_no_saving():
    towns = fastlp.read(TOWNS)
    assert fastlp.compare(fastlp.locate(towns), fastlp.locate(towns, budget=1e9)).saving is None


def test_one_more_unit_is_not_overstated_where_more_rows_bind_than_need_to(cli):
    write("tied.lp", "max\n 3 x + 2 y\nst\n a: x <= 4\n b: y <= 6\n c: x + y <= 10\nend\n")
    cli("pack-cover", "tied.lp", "--vertex", "-o", "tied.xlsx")
    told = [line for line in summary("tied.xlsx") if "One more unit" in line]
    assert told and all("by at most" in line for line in told)


def test_a_cover_says_what_each_choice_is_there_for(cli):
    table = write("sets.csv", "set,element,cost\nA,1,2\nA,2,2\nB,2,3\nB,3,3\nC,3,9\n")
    assert cli("set-cover", table, "-o", "plan.xlsx").code == 0
    assert "Choose 2 sets: A and B." in summary("plan.xlsx")
    assert [row["Held by"] for row in records("plan.xlsx", "Elements")] == ["A", "A and B", "B"]
    assert [list(row.values()) for row in records("plan.xlsx", "Chosen")] == [["A", 2, 2, 1], ["B", 3, 2, 1]]


@pytest.mark.slow
def test_libreoffice_shows_the_same_figures_and_a_chart(cli):
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("soffice and pdftotext are not on the path")
    table = write("shops.csv", "name,x,y,weight\n=1+1,0,0,99996\nfar,50,0,4\n")
    cli("max-cover", table, "-k", 1, "--radius", 5, "-o", "plan.xlsx")
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx"], check=True, capture_output=True
    )
    first = subprocess.check_output(["pdftotext", "-layout", "-l", "1", "plan.pdf", "-"], text=True)
    assert "Open =1+1." in first and "99.996%" in first and "Load" in first


def test_every_output_is_written(cli):
    starts = {"json": b"{", "csv": b"client", "xlsx": b"PK", "html": b"<!doc", "png": b"\x89PNG", "pdf": b"%PDF"}
    assert cli("ufl", TOWNS, *(f"--output=plan.{suffix}" for suffix in starts)).code == 0
    assert all(Path(f"plan.{suffix}").read_bytes().startswith(start) for suffix, start in starts.items())
    assert len(list(Path().iterdir())) == len(starts)


def test_results_suit_a_notebook():
    problem = fastlp.location(points=np.random.default_rng(0).random((900, 2)))
    sweep = fastlp.k_median(problem, range(3, 5), eps=0.05)
    result = sweep[-1]
    assert len(repr(result)) < 200 and len(repr(sweep)) < 200
    assert result.to_frame("clients")["cost"].sum() == pytest.approx(result.objective)
    assert set(result.to_frame("sites")["site"]) == set(result.solution["open"])
    assert list(sweep.to_frame()["k"]) == [3, 4]
    assert result.plot().axes[0].collections and sweep.plot().axes[0].lines
    with pytest.raises(fastlp.UsageError, match="clients"):
        result.to_frame("variables")


@pytest.mark.slow
def test_labels_on_a_map_do_not_collide():
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    points = np.random.default_rng(0).normal(size=(150, 2)) ** 3
    names = [f"Distribution centre {number}" for number in range(150)]
    figure = fastlp.k_median(fastlp.location(points=points, client_ids=names), 40, eps=0.05).plot()
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts if "centre" in text.get_text()]
    assert len(boxes) > 10
    assert not any(box.overlaps(other) for at, box in enumerate(boxes) for other in boxes[:at])
