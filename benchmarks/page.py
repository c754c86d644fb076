"""The page of a large plan in headless Chromium with no graphics card, against a bare Bokeh scatter."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fastlp
from benchmarks.common import in_turn, seconds_text, table, timed

# It returns once Bokeh has drawn everything, the page's own script is done, and the browser has shown a frame.
_LOADED = """
const [isOurs, done] = arguments;
const isReady = () => window.Bokeh?.documents[0]?.is_idle && (!isOurs || document.body.dataset.ready);
const look = () => (isReady() ? requestAnimationFrame(() => requestAnimationFrame(done)) : setTimeout(look, 10));
look();
"""


def _written(count, path):
    points = np.random.default_rng(0).uniform((30, -120), (48, -75), (count, 2))
    problem = fastlp.location(points=points, sites=points[:20], latlon=True)
    return points, timed(partial(fastlp.write_result, fastlp.evaluate(problem, range(1, 21)), path, problem))[0]


def load_time():
    from bokeh.embed import file_html
    from bokeh.plotting import figure
    from bokeh.resources import INLINE
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("--headless", "--disable-gpu", "--window-size=1200,1400", *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with tempfile.TemporaryDirectory() as folder, webdriver.Chrome(options, service) as browser:
        ours, bare = Path(folder) / "plan.html", Path(folder) / "bare.html"
        _written(100, ours)
        _, large = _written(200_000, ours)
        points, small = _written(50_000, ours)
        plot = figure(width=1080, height=675)
        plot.scatter(points[:, 1], points[:, 0])
        bare.write_text(file_html(plot, INLINE), encoding="utf-8")

        def load(page):
            browser.get("about:blank")
            browser.get(page.as_uri())
            browser.execute_async_script(_LOADED, page == ours)

        own, other = in_turn(partial(load, ours), partial(load, bare), repeats=3)
    rows = [
        ["Loading 50,000 points, against a bare scatter", *map(seconds_text, (own, other)), f"**{own / other:.2f}**"],
        ["Writing 200,000 points, against 50,000", *map(seconds_text, (large, small)), f"**{large / small:.2f}**"],
    ]
    return table(["Measure", "Time", "Reference", "Ratio"], rows)
