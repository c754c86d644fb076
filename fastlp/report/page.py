"""A report as one HTML page that needs no network. Bokeh draws the map and the curve, and page.js does the rest.

The user's text reaches the page only as JSON, and from there only as the text of elements.
"""

import html
import json
import math
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.report.charts import BLUE, ORANGE
from fastlp.report.maps import PALETTE, UNSERVED, PlanMap
from fastlp.report.model import Report, Step, shown
from fastlp.report.view import Sheet

_INK = "#22262b"
_ASPECT = 1.7
_ORDER = ("answer", "costs", "sites", "supply", "bands", "clients", "unserved", "variables", "rows")


def rendered(report: Report) -> bytes:
    from bokeh.embed import json_item
    from bokeh.resources import Resources

    pool, plan = _Pool(), report.steps[report.featured].map
    content = {
        "title": report.title,
        "settings": report.settings,
        "credit": report.credit,
        "featured": report.featured,
        "palette": [*PALETTE, UNSERVED],
        "steps": [_step(step, pool) for step in report.steps],
        "curve": report.curve and _sheet(report.curve, pool),
        "columns": pool.columns,
        "plots": {"map": plan and json_item(_map(plan)), "curve": report.curve and json_item(_curve(report.curve))},
    }
    library = (
        ""
        if plan is None and report.curve is None
        else Resources(mode="inline", components=["bokeh", "bokeh-gl"], log_level="error").render_js()
    )
    files = resources.files("fastlp.report")
    before, _, after = files.joinpath("page.html").read_text("utf-8").partition("<!-- scripts -->")
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    script = files.joinpath("page.js").read_text("utf-8")
    scripts = f'{library}<script id="report" type="application/json">{data}</script>\n<script>{script}</script>'
    return (before.replace("<title></title>", f"<title>{html.escape(report.title)}</title>") + scripts + after).encode()


class _Pool:
    """Columns by number. The steps of a sweep share most of theirs, which are then stored once."""

    def __init__(self) -> None:
        self.columns: list[tuple[object, ...]] = []
        self._known: dict[tuple[object, ...], int] = {}

    def number_of(self, values: Iterable[object]) -> int:
        column = tuple(map(_compact, values))
        if column not in self._known:
            self._known[column] = len(self.columns)
            self.columns.append(column)
        return self._known[column]


def _compact(value: object) -> object:
    if not isinstance(value, float):
        return value
    return None if not math.isfinite(value) else round(value) if abs(value) >= 1e6 else float(f"{value:.8g}")


def _sheet(sheet: Sheet, pool: _Pool) -> dict[str, object]:
    def style(name: str) -> str:
        return (
            "plain"
            if name in sheet.own or name in ("latitude", "longitude")
            else "%"
            if sheet.units.get(name) == "%"
            else ""
        )

    columns = [
        {"heading": sheet.heading(name), "style": style(name), "values": pool.number_of(values)}
        for name, values in sheet.columns.items()
    ]
    return {"title": sheet.title, "columns": columns}


def _joined(lines: Iterable[Floats]) -> Floats:
    """Many lines as one, with gaps."""
    return np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [[np.nan, np.nan]]))])


def _step(step: Step, pool: _Pool) -> dict[str, object]:
    content: dict[str, object] = {
        "label": step.label,
        "headline": step.headline,
        "proof": step.proof,
        "figures": [[figure.label, shown(figure)] for figure in step.figures],
        "notes": step.notes,
        "sheets": [_sheet(step.sheets[name], pool) for name in sorted(step.sheets, key=_ORDER.index)],
    }
    if (plan := step.map) is not None:
        order = _drawing_order(plan)
        rings = _joined(part for circle in plan.circles for part in plan.unbroken(circle))
        arrays: dict[str, Sequence[object]] = {
            "server": plan.server[order].tolist(),
            "distance": plan.distances[order].tolist(),
            "x": plan.sites[:, 0].tolist(),
            "y": plan.sites[:, 1].tolist(),
            "name": plan.site_names,
            "load": plan.loads.tolist(),
            "existing": plan.existing.tolist(),
            "colour": plan.colours.tolist(),
            "ringX": rings[:, 0].tolist(),
            "ringY": rings[:, 1].tolist(),
        }
        content["map"] = {name: pool.number_of(values) for name, values in arrays.items()}
    return content


def _drawing_order(plan: PlanMap) -> Any:
    """Small dots lie on top of large ones."""
    return np.argsort(-plan.weights, kind="stable")


def _map(plan: PlanMap) -> Any:
    """What changes from step to step is left empty here."""
    from bokeh.models import ColumnDataSource, HoverTool, LabelSet, WheelZoomTool
    from bokeh.plotting import figure
    from bokeh.transform import linear_cmap

    (low, high), order, zoom = plan.frame(_ASPECT), _drawing_order(plan), WheelZoomTool(zoom_on_axis=False)
    backend = "webgl" if len(order) > 5000 else "canvas"
    options: dict[str, Any] = {"x_range": (low[0], high[0]), "y_range": (low[1], high[1]), "output_backend": backend}
    plot = figure(
        name="map",
        sizing_mode="scale_width",
        width=int(600 * _ASPECT),
        height=600,
        tools=["pan", zoom, "reset"],
        toolbar_inner=True,
        min_border=0,
        **options,
    )
    plot.toolbar.active_scroll, plot.toolbar.logo = zoom, None
    plot.axis.visible = plot.grid.visible = False
    for kind, colour in (("states", "#d3d7dc"), ("countries", "#9aa1aa")):
        plot.line(*_joined(plan.outlines(kind)).astype(np.float32).T, color=colour)
    plot.line(
        "x",
        "y",
        source=ColumnDataSource({"x": [], "y": []}, name="rings"),
        color="#667085",
        alpha=0.6,
        line_dash="dashed",
    )
    colours = linear_cmap("colour", [*PALETTE, UNSERVED], -0.5, len(PALETTE) + 0.5)
    x, y = plan.clients[order].T
    columns = {
        "x": x,
        "y": y,
        "size": (1.4 * plan.dot_sizes()[order]).astype(np.float32),
        "weight": plan.weights[order],
        "name": [plan.client_names[at] for at in order],
    }
    clients = ColumnDataSource(columns | {"colour": np.zeros(len(x), dtype=np.int32)}, name="clients")
    dots = plot.scatter("x", "y", size="size", source=clients, fill_color=colours, fill_alpha=0.7, line_color=None)
    sites = ColumnDataSource({key: [] for key in ("x", "y", "colour", "marker", "size")}, name="sites")
    marks = plot.scatter(
        "x", "y", size="size", marker="marker", source=sites, fill_color=colours, line_color=_INK, line_width=1.5
    )
    labels = ColumnDataSource({key: [] for key in ("x", "y", "text", "right", "up")}, name="labels")
    style: dict[str, Any] = {
        "text_font_size": "12px",
        "text_color": _INK,
        "background_fill_color": "white",
        "background_fill_alpha": 0.75,
    }
    plot.add_layout(LabelSet(x="x", y="y", text="text", x_offset="right", y_offset="up", source=labels, **style))
    distance = f"@distance{{0,0.[00]}} {plan.units or ''}"
    tips = [("Client", "@name"), ("Site", "@site"), ("Distance", distance), ("Weight", "@weight{0,0.[00]}")]
    plot.add_tools(HoverTool(renderers=[dots], tooltips=tips, limit=3, visible=False))
    plot.add_tools(
        HoverTool(
            renderers=[marks],
            tooltips=[("Open site", "@name"), ("Load", "@load{0,0.[00]}")],
            attachment="above",
            visible=False,
        )
    )
    return plot


def _curve(curve: Sheet) -> Any:
    from bokeh.models import NumeralTickFormatter, PlainText, Span
    from bokeh.plotting import figure

    setting, objective, bound, *_ = curve.columns
    values, bounds = (np.array(curve.columns[name], dtype=float) for name in (objective, bound))
    steps = np.arange(len(values)) if setting == "scenario" else np.array(curve.columns[setting], dtype=float)
    plot: Any = figure(sizing_mode="stretch_width", height=280, tools="", toolbar_location=None)
    plot.line(steps, values, color=BLUE, line_width=2, legend_label=curve.heading(objective))
    plot.line(steps, bounds, color=ORANGE, line_dash="dashed", line_width=2, legend_label="Proved bound")
    plot.scatter(steps, values, color=BLUE, size=8)
    plot.add_layout(Span(location=steps[0], dimension="height", line_color="#98a2b3", name="step"))
    plot.xaxis.axis_label = "Most sites (k)" if setting == "k" else curve.heading(setting)
    plot.xaxis.ticker = steps[:: 1 + len(steps) // 20].tolist()
    if setting == "scenario":
        # As plain text, since Bokeh would set a name between dollar signs as a formula.
        plot.xaxis.major_label_overrides = {at: PlainText(str(name)) for at, name in enumerate(curve.columns[setting])}
    plot.yaxis.formatter = NumeralTickFormatter(format="0,0.[00]")
    known = values[np.isfinite(values)]
    plot.legend.location = "top_left" if len(known) and known[0] < known[-1] else "top_right"
    return plot
