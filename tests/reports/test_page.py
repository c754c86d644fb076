"""The HTML page, in headless Chromium."""

import base64
import csv
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from support import EXAMPLES, wait_for, write

FLAGS = (
    "--headless",
    "--window-size=1200,1400",
    "--no-first-run",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
BRIEF = (EXAMPLES / "brief/network.xlsx", "--rate", 0.12, "--inbound-rate", 0.04)
TOWNS = EXAMPLES / "towns.csv"
MARKUP = '</script><img src=x onerror=window.ran=1><!-- $$x$$ "\u6771\u4eac'
# Where a place is in the window, once the map has been scrolled into it.
SPOT = """
byId("map-frame").scrollIntoView({block: "center"});
const [frame, [x, y]] = [byId("map-frame").getBoundingClientRect(), map.pixels()(...map.pointOf(arguments[0]))];
return {x: frame.left + x, y: frame.top + y};
"""


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Chromium does not start as root with its sandbox on.
    for flag in (*FLAGS, *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a page, which must fetch nothing and raise no error."""

    def opened(name):
        browser.get("about:blank")
        browser.get(Path(name).resolve().as_uri())
        wait_for(lambda: browser.execute_script("return document.body.dataset.ready"))
        return browser

    yield opened
    assert browser.execute_script("return performance.getEntriesByType('resource').map((one) => one.name)") == []
    assert browser.get_log("browser") == []


def texts(page, selector):
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map((part) => part.innerText)", selector
    )


def opening(page):
    """The figures that the opening shows, by their labels."""
    return dict(zip(*(texts(page, f".opening:not([hidden]) {part}") for part in ("dt", "dd")), strict=True))


def amount(text):
    return float(text.split()[0].replace(",", "").removesuffix("%"))


def rows(page, sheet):
    header = texts(page, f"[data-sheet={sheet}] th")
    cells = "(row) => [...row.cells].map((cell) => cell.textContent)"
    script = f"return [...document.querySelectorAll(arguments[0])].map({cells})"
    return [
        dict(zip(header, row, strict=True)) for row in page.execute_script(script, f"[data-sheet={sheet}] tbody tr")
    ]


def search(page, sheet, words):
    box = page.find_element("css selector", f"[data-sheet={sheet}] input")
    box.clear()
    box.send_keys(words)


def cities(count=120):
    random = np.random.default_rng(0)
    places = zip(random.uniform((30, -120), (48, -75), (count, 2)), random.integers(1000, 90_000, count), strict=True)
    lines = [f"Town {at},{north:.3f},{east:.3f},{people}" for at, ((north, east), people) in enumerate(places)]
    return write("cities.csv", "\n".join(["City,lat,lon,Population", *lines, "Faraway,21.3,-157.8,1234"]))


def test_a_network_opens_with_its_decision_costs_and_rules(cli, visit):
    asked = ("locate", *BRIEF, "--service", "95%:500mi", "--currency", "USD", "--forbid", "Denver")
    result = cli(*asked, "--json", "-o", "plan.html").json
    page = visit("plan.html")
    figures, told = opening(page), texts(page, ".opening")[0]
    assert amount(figures["Cost"]) == round(result["objective"]) and figures["Cost"].endswith("USD")
    assert 95 <= amount(figures["Within 500 mi"]) <= 100 * result["details"]["service"][0]["share"] + 1e-6
    assert all(site in texts(page, ".decision")[0] for site in result["solution"]["open"])
    costs = sorted(map(amount, texts(page, ".costs td:nth-child(2)")))
    assert costs == pytest.approx(sorted(filter(None, result["details"]["costs"].values())), abs=0.5)
    assert all(words in told for words in ("Not allowed: Denver", "Had to be open", "Today's 3 sites", "is split"))
    assert page.execute_script("return map.model('lanes').data.x0.length") == len(rows(page, "supply")) > 2
    client, shares = next(pair for pair in result["solution"]["assign"].items() if len(pair[1]) > 1)
    page.execute_cdp_cmd(
        "Input.dispatchMouseEvent",
        {"type": "mouseMoved", **page.execute_script(SPOT, {"kind": "client", "name": client})},
    )
    page.execute_script("choose(arguments[0])", {"kind": "client", "name": client})
    assert all(site in texts(page, "#chosen")[0] for site in shares) and "Share" in texts(page, "#chosen")[0]


@pytest.mark.slow
def test_a_sweep_speaks_the_users_language_and_keeps_the_readers_place(cli, visit):
    steps = cli("k-median", cities(), "-k", "2..4", "--units", "mi", "-o", "plan.html", "--json").json["sweep"]
    page = visit("plan.html")
    assert "2 to 4 of 121" in texts(page, "#question")[0] and "outside this view" in texts(page, "#key")[0]
    assert {"City", "Population", "Total distance (person-miles)"} <= rows(page, "clients")[0].keys()
    assert texts(page, "#comparison td:nth-child(3)") == ["0%"] * 3
    gains = list(map(amount, texts(page, "#comparison td:last-child")[1:]))
    assert gains == pytest.approx(-np.diff([step["objective"] for step in steps]), abs=0.5)
    assert max(amount(band["Share of Population"]) for band in rows(page, "bands")) < 50
    search(page, "clients", "town 11")
    colours = {}
    for key, step in zip((Keys.HOME, Keys.RIGHT, Keys.RIGHT), steps, strict=True):
        page.find_element("id", "slider").send_keys(key)
        assert opening(page)["Total distance"] == f"{step['objective']:,.0f} person-miles"
        assert rows(page, "clients")[0]["Site"] == step["solution"]["assign"]["Town 11"]
        drawn = page.execute_script("return map.places")
        assert set(drawn["name"]) == set(step["solution"]["open"])
        assert all(
            colours.setdefault(site, colour) == colour
            for site, colour in zip(drawn["name"], drawn["colour"], strict=True)
        )
    page.find_element("id", "slider").send_keys(Keys.LEFT)
    page.execute_script("addEventListener('unload', () => {})")
    page.get("about:blank")
    page.back()
    wait_for(lambda: page.execute_script("return document.body.dataset.ready"))
    assert opening(page)["Open sites"] == "3" and page.find_element("id", "slider").get_property("value") == "1"
    assert rows(page, "clients")[0]["City"] == "Town 11"


@pytest.mark.slow
def test_tables_page_search_sort_by_keyboard_download_and_print_whole(cli, visit):
    result = cli("k-median", cities(), "-k", 30, "-o", "plan.html", "--json", "--eps", 0.1).json
    page = visit("plan.html")
    site = result["solution"]["open"][-1]
    for words, first in ((f"{site.upper()} ", site), ("1,234", "Faraway"), ("1234", "Faraway")):
        search(page, "clients", words)
        assert rows(page, "clients")[0]["City"] == first
    heading = page.find_elements("css selector", "[data-sheet=sites] th [tabindex], [data-sheet=sites] th[tabindex]")[2]
    for way in ("ascending", "descending"):
        heading.send_keys(Keys.ENTER)
        wait_for(lambda way=way: page.find_elements("css selector", f"[data-sheet=sites] [aria-sort={way}]"))
        loads = [amount(row["Load"]) for row in rows(page, "sites")]
        assert loads == sorted(result["details"]["loads"].values(), reverse=way == "descending")[:25]
    if shutil.which("pdftotext"):
        Path("plan.pdf").write_bytes(base64.b64decode(page.print_page()))
        printed = subprocess.check_output(["pdftotext", "-layout", "plan.pdf", "-"], text=True)
        _, sites, clients = re.split(r"^\W*(?:Sites|Assignments)$", printed, flags=re.MULTILINE)
        assert len(re.findall(r"^\W*(Town|Faraway)", sites, re.MULTILINE)) == 30 and "Read as points" in clients
        assert len(re.findall(r"^\W*(Town|Faraway).* -\d+(\.\d+)?$", clients, re.MULTILINE)) == 121
        assert len(rows(page, "clients")) < 25
    search(page, "clients", " ")
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": os.getcwd()})
    page.find_element("css selector", "[data-sheet=clients] .buttons-csv").click()
    wait_for(Path("Assignments.csv").exists)
    saved = csv.DictReader(Path("Assignments.csv").read_text("utf-8-sig").splitlines())
    assert {row["City"]: row["Site"] for row in saved} == result["solution"]["assign"]


def test_the_map_and_the_tables_mark_each_other(cli, visit):
    result = cli("max-cover", cities(), "-k", 1, "--radius", "2000mi", "-o", "plan.html", "--json").json
    page = visit("plan.html")
    assert result["details"]["covered_share"] > 0.9995 and opening(page)["Share covered"] == "99.9%"
    assert [row["City"] for row in rows(page, "unreached")] == ["Faraway"] and "grey" in texts(page, "#key")[0]
    spot = page.execute_script(SPOT, {"kind": "client", "name": "Town 100"})
    for kind in ("mousePressed", "mouseReleased"):
        page.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "button": "left", "clickCount": 1, **spot})
    assert texts(page, "tr.marked td:first-child") == [*result["solution"]["open"], "Town 100"]
    page.find_element("css selector", "[data-sheet=unreached] tbody tr").send_keys(Keys.ENTER)
    (west, *_), (x,) = page.execute_script("return [map.box, map.model('marks').data.x]")
    assert west < x and texts(page, "#chosen b") == ["Faraway"] and "NaN" not in texts(page, "body")[0]


@pytest.mark.slow
def test_a_phone_scrolls_past_the_map_and_taps_for_details(cli, visit, browser):
    cli("k-median", TOWNS, "-k", 3, "-o", "plan.html")
    phone = {"width": 390, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    try:
        page = visit("plan.html")
        assert page.execute_script("return document.documentElement.scrollWidth") == 390
        site = rows(page, "sites")[0]["Site"]
        spot = page.execute_script(SPOT, {"kind": "site", "name": site})

        def touch(*heights):
            for at, height in enumerate(heights):
                points = [{"x": spot["x"], "y": spot["y"] + height}]
                page.execute_cdp_cmd(
                    "Input.dispatchTouchEvent", {"type": "touchMove" if at else "touchStart", "touchPoints": points}
                )
            page.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        touch(0)
        assert texts(page, "#chosen b") == [site]
        top, view = page.execute_script("return [scrollY, map.box]")
        touch(0, -30, -60, -90)
        wait_for(lambda: page.execute_script("return scrollY") > top + 20)
        assert page.execute_script("return map.box") == view
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})


@pytest.mark.slow
def test_the_wheel_scrolls_the_page_and_zooms_only_with_ctrl(cli, visit):
    cli("k-median", TOWNS, "-k", 3, "-o", "plan.html")
    page = visit("plan.html")
    view = page.execute_script("return map.box")
    wheel = {"type": "mouseWheel", "x": 600, "y": 700, "deltaX": 0, "deltaY": 100}
    page.execute_cdp_cmd("Input.dispatchMouseEvent", wheel)
    wait_for(lambda: page.execute_script("return scrollY"))
    assert page.execute_script("return map.box") == view
    page.execute_cdp_cmd("Input.dispatchMouseEvent", wheel | {"modifiers": 2})
    wait_for(lambda: page.execute_script("return map.box") != view)


@pytest.mark.slow
def test_with_scripts_off_it_has_the_decision_the_map_and_every_site(cli, browser):
    result = cli("k-median", cities(), "-k", 60, "--eps", 0.1, "-o", "plan.html", "--json").json
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.get(Path("plan.html").resolve().as_uri())
        assert texts(browser, ".decision")[0].startswith("Open 60 sites")
        assert browser.find_element("id", "map-picture").get_property("naturalWidth") > 500
        assert sorted(texts(browser, "#sheets div:first-of-type td:first-child")) == sorted(result["solution"]["open"])
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


def test_a_users_text_stays_text_everywhere(cli, visit):
    quoted = MARKUP.replace('"', '""')
    table = write("shops.csv", f'name,x,y,weight,<b>note</b>\n"{quoted}",0,0,9,<i>a</i>\nb,-1,-1,1,=b\nc,1,1,1,c\n')
    cli("k-median", table, "-k", 1, "--currency", "<u>$</u>", "-o", "plan.html")
    page = visit("plan.html")
    spot = page.execute_script(SPOT, {"kind": "site", "name": MARKUP})
    page.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", **spot})
    assert texts(page, "#tip b") == [MARKUP] and texts(page, ".decision") == [f"Open {MARKUP}."]
    assert {MARKUP, "<i>a</i>"} <= set(texts(page, "td")) and "<b>note</b>" in texts(page, "th")
    assert page.execute_script("return [window.ran, document.querySelectorAll('img, u, i').length]") == [None, 0]
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": os.getcwd()})
    page.find_element("css selector", "[data-sheet=clients] .buttons-csv").click()
    wait_for(Path("Assignments.csv").exists)
    saved = list(csv.DictReader(Path("Assignments.csv").read_text("utf-8-sig").splitlines()))
    assert [row["<b>note</b>"] for row in saved] == ["<i>a</i>", "'=b", "c"] and saved[0]["Client"] == MARKUP


@pytest.mark.slow
def test_an_infeasible_step_gives_its_reason_and_no_advice(cli, visit):
    cli("k-median", TOWNS, "-k", "1,9", "--max-distance", 40, "-o", "plan.html")
    page = visit("plan.html")
    page.find_element("id", "slider").send_keys(Keys.HOME)
    told = texts(page, ".opening:not([hidden])")[0]
    assert "This cannot be done" in told and "cover" not in told and "k =" not in told
    page.find_element("id", "slider").send_keys(Keys.END)
    assert len(rows(page, "sites")) == amount(opening(page)["Open sites"])


@pytest.mark.slow
def test_scenarios_stand_side_by_side(cli, visit):
    asked = ("locate", *BRIEF, "--scenarios", write("cases.yaml", "now: {}\n<b>more</b>: {demand: 1.2}\n"))
    found = cli(*asked, "--json", "-o", "plan.html").json["scenarios"]
    page = visit("plan.html")
    assert texts(page, "#comparison th")[1:] == list(found)
    costs = texts(page, "#comparison tbody tr:first-child td")[1:]
    assert list(map(amount, costs)) == [round(result["objective"]) for result in found.values()]


def test_an_lp_says_what_it_maximises_what_binds_and_what_more_is_worth(cli, visit):
    model = "Maximize\n 3 a + 0.002 b\nSubject To\n oven: 15 a <= 44\n store: b <= 123456789\n idle: a + b >= 1\nEnd\n"
    cli("pack-cover", write("mix.lp", model), "-o", "plan.html")
    page = visit("plan.html")
    assert "greatest" in texts(page, "#question")[0]
    assert [(row["Amount"], row["Value of a unit"], row["At most"]) for row in rows(page, "variables")] == [
        ("2.933333", "3", "no limit"),
        ("123,456,789", "0.002", "no limit"),
    ]
    assert {row["Row"]: row["Change for one more unit, at best"] for row in rows(page, "binding")} == {
        "oven": "0.2",
        "store": "0.002",
    }
    assert "oven is at its maximum of 44. One more unit would raise" in texts(page, ".rules")[0]
