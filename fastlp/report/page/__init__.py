"""A report as one HTML page that needs no network.

Its opening is plain HTML, so that it reads with scripts off. Bokeh then draws the map, and DataTables the tables. The
user's text reaches the page only through the template's escaping, or as JSON and from there as the text of elements.
"""

import base64
import importlib.util
from functools import partial
from importlib import resources
from pathlib import Path

from fastlp.report import plots
from fastlp.report.map_plot import draw_map
from fastlp.report.model import Report
from fastlp.report.page.data import page_data
from fastlp.report.view import Draw

# With scripts off, a table shows this many rows. That of the sites is always whole.
_PLAIN_ROWS = 50
_SCRIPTS = ("tables.js", "map.js", "page.js")


def rendered(report: Report) -> bytes:
    import jinja2

    files = resources.files(__name__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plan = report.steps[report.featured].map
    comparison = report.comparison
    text = environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        report=report,
        data=page_data(report),
        plain_rows=_PLAIN_ROWS,
        map_picture=plan and _picture(partial(draw_map, plan=plan, main_part=True), (8, 5.6)),
        curve_picture=comparison and _picture(partial(plots.curve, sheet=comparison.curve), (8, 3)),
        bokeh=plan and _bokeh(),
        datatables=_datatables("js"),
        styles=_datatables("css") + files.joinpath("page.css").read_text("utf-8"),
        scripts="\n".join(files.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
    )
    return text.encode(errors="replace")


def _picture(draw: Draw, size: tuple[float, float]) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(plots.inline_svg(draw, size)).decode()}"


def _bokeh() -> str:
    from bokeh.resources import Resources

    script: str = Resources(mode="inline", components=["bokeh"], log_level="error").render_js()
    return script


def _datatables(kind: str) -> str:
    """From the itables package, which is not imported: that would load pandas."""
    package = importlib.util.find_spec("itables")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "html" / f"dt_bundle.{kind}").read_text("utf-8")
