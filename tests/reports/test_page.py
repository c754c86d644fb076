"""The HTML page, in headless Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.keys import Keys
from support import EXAMPLES, wait_for, write

import fastlp

FLAGS = (
    "--headless",
    "--window-size=1200,1400",
    "--enable-unsafe-swiftshader",
    "--no-first-run",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
# The text that is shown anywhere in the page. Bokeh draws its tooltips inside shadow trees.
ALL_TEXT = """
const inside = (root) => [...root.querySelectorAll("*")].filter((part) => part.shadowRoot)
  .map(({shadowRoot}) => [...shadowRoot.children].map((part) => part.innerText) + inside(shadowRoot)).join(" ");
return inside(document);
"""


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    # Chromium does not start as root with its sandbox on.
    for flag in (*FLAGS, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a page, which must fetch nothing and raise no error."""

    def opened(name):
        browser.get(Path(name).resolve().as_uri())
        wait_for(lambda: browser.execute_script("return document.body.dataset.ready"))
        return browser

    yield opened
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def texts(page, selector):
    return [found.text for found in page.find_elements("css selector", selector)]


def test_the_slider_moves_through_a_sweep(cli, visit):
    steps = cli("k-median", EXAMPLES / "towns.csv", "-k", "2..4", "--open-cost", 0, "-o", "plan.html", "--json").json
    page = visit("plan.html")
    assert "Natural Earth" in texts(page, "#credit")[0]
    for key, step in zip((Keys.HOME, Keys.RIGHT, Keys.RIGHT), steps["sweep"], strict=True):
        page.find_element("id", "slider").send_keys(key)
        assert f"{step['objective']:,.0f}"[:5] in texts(page, "#headline")[0]
        assert set(page.execute_script("return model('map', 'sites').data.name")) == set(step["solution"]["open"])


def test_tables_sort_by_number(cli, visit):
    cli("k-median", EXAMPLES / "towns.csv", "-k", 9, "--open-cost", 0, "-o", "plan.html")
    page = visit("plan.html")
    heading = page.find_elements("css selector", "#sheets th")[2]
    for falling in (False, True):
        heading.click()
        loads = [float(cell.replace(",", "")) for cell in texts(page, "#sheets > div:nth-of-type(1) td:nth-child(3)")]
        assert len(loads) == 9 and loads == sorted(loads, reverse=falling)


def test_a_users_text_stays_text_in_tables_and_on_hover(cli, visit):
    name = "</script><img src=x onerror=window.ran=1><!-- $$x$$"
    table = write("shops.csv", f"name,x,y,weight,<b>note</b>\n{name},0,0,9,<i>a</i>\nb,-1,-1,1,b\nc,1,1,1,c\n")
    cli("k-median", table, "-k", 1, "-o", "plan.html")
    page = visit("plan.html")
    webdriver.ActionChains(page).move_to_element(page.find_element("id", "map")).perform()
    wait_for(lambda: name in page.execute_script(ALL_TEXT))
    assert {name, "<i>a</i>"} <= set(texts(page, "td")) and "<b>note</b>" in texts(page, "th")
    assert page.execute_script("return window.ran") is None


def test_a_map_of_50000_points_pans_and_zooms(visit):
    points = np.random.default_rng(0).uniform((30, -120), (48, -75), (50_000, 2))
    problem = fastlp.location(points=points, sites=points[:20], latlon=True)
    fastlp.write_result(fastlp.evaluate(problem, range(1, 21)), "plan.html", problem)
    page = visit("plan.html")

    def view():
        return page.execute_script("const {start, end} = model('map', 'map').x_range; return [start, end - start]")

    (_, width), drawing = view(), page.find_element("id", "map")
    webdriver.ActionChains(page).scroll_from_origin(ScrollOrigin.from_element(drawing), 0, -200).perform()
    wait_for(lambda: view()[1] < width)
    west = view()[0]
    webdriver.ActionChains(page).click_and_hold(drawing).move_by_offset(60, 0).move_by_offset(60, 0).release().perform()
    wait_for(lambda: view()[0] < west)
    assert page.execute_script("return model('map', 'clients').data.x.length") == 50_000
    assert page.execute_script("return document.querySelectorAll('tr').length") < 1000


def test_an_lp_has_a_page_without_a_map(cli, visit):
    cli("pack-cover", EXAMPLES / "bakery.lp", "-o", "plan.html")
    assert {"Variables", "Rows"} <= set(texts(visit("plan.html"), "h2"))
