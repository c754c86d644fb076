"""What the page's scripts work from: the tables and the map of each step."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastlp.core.arrays import Floats
from fastlp.report.maps import PALETTE, UNSERVED, PlanMap
from fastlp.report.model import Report
from fastlp.report.sheets import Sheet

_INK = "#22262b"
_ASPECT = 1.6


def page_data(report: Report) -> dict[str, object]:
    pool = _Pool()
    plan = report.steps[report.featured].map
    steps = [
        {
            "label": step.label,
            "sheets": {name: _sheet(sheet, pool) for name, sheet in step.sheets.items()},
            "map": step.map and _layers(step.map, pool),
        }
        for step in report.steps
    ]
    base = plan and {
        "plot": _plot(plan),
        "clients": pool.number_of(plan.client_names[at] for at in _drawing_order(plan)),
        "main": np.concatenate(plan.main_frame(_ASPECT)).tolist(),
        "whole": np.concatenate(plan.frame(_ASPECT)).tolist(),
    }
    return {"featured": report.featured, "steps": steps, "map": base, "columns": pool.columns}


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
    """True and False become text, as Python would take them for the 1 and the 0 of another column."""
    if isinstance(value, float):
        return (
            float(f"{value:.12g}")
            if math.isfinite(value) and abs(value) < 1e12
            else value
            if math.isfinite(value)
            else None
        )
    is_plain = value is None or type(value) is str or (type(value) is int and abs(value) < 2**53)
    return value if is_plain else str(value)


def _sheet(sheet: Sheet, pool: _Pool) -> dict[str, object]:
    columns = [
        {
            "key": "" if name in sheet.own else name,
            "heading": sheet.heading(name),
            "style": "given" if sheet.is_as_given(name) else sheet.units.get(name, ""),
            "blank": sheet.blanks.get(name, ""),
            "values": pool.number_of(values),
        }
        for name, values in sheet.columns.items()
    ]
    return {"title": sheet.title, "digits": sheet.digits, "columns": columns}


def _joined(lines: Iterable[Floats]) -> Floats:
    """Many lines as one, with gaps."""
    return np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [[np.nan, np.nan]]))])


def _drawing_order(plan: PlanMap) -> list[int]:
    """Small dots lie on top of large ones."""
    order: list[int] = np.argsort(-plan.weights, kind="stable").tolist()
    return order


def _client_colours(plan: PlanMap) -> Any:
    return np.append(plan.colours, len(PALETTE))[plan.server[_drawing_order(plan)]].astype(np.int32)


def _layers(plan: PlanMap, pool: _Pool) -> dict[str, object]:
    """What changes from step to step."""
    rings = _joined(part for circle in plan.circles for part in plan.unbroken(circle))
    places = np.vstack([plan.sites, plan.plants])
    kinds = ["existing" if is_old else "new" for is_old in plan.existing] + ["plant"] * len(plan.plants)
    return {
        "clientColours": pool.number_of(_client_colours(plan).tolist()),
        "places": {
            "x": places[:, 0].tolist(),
            "y": places[:, 1].tolist(),
            "name": [*plan.site_names, *plan.plant_names],
            "kind": kinds,
            "colour": plan.colours.tolist() + [len(PALETTE) + 1] * len(plan.plants),
            "load": plan.loads.tolist() + [plan.loads.max(initial=0.0).item()] * len(plan.plants),
        },
        "lanes": [[len(plan.sites) + plant, site, share] for plant, site, share in plan.lanes],
        "rings": [pool.number_of(axis.tolist()) for axis in rings.T],
        "hasUnreached": bool(np.any(plan.server < 0)),
    }


def _plot(plan: PlanMap) -> object:
    """Only the clients are drawn here. The rest lies in an overlay, which is redrawn without them.

    A plain canvas is several times quicker than WebGL where there is no graphics card.
    """
    from bokeh.embed import json_item
    from bokeh.models import ColumnDataSource, PanTool, WheelZoomTool
    from bokeh.plotting import figure
    from bokeh.transform import linear_cmap

    def empty(name: str, *columns: str) -> ColumnDataSource:
        return ColumnDataSource({column: [] for column in columns}, name=name)

    low, high = plan.main_frame(_ASPECT)
    zoom = WheelZoomTool(zoom_on_axis=False, modifiers="ctrl")
    view: dict[str, Any] = {"x_range": (low[0], high[0]), "y_range": (low[1], high[1]), "tools": [PanTool(), zoom]}
    plot = figure(name="map", sizing_mode="stretch_both", toolbar_location=None, min_border=0, **view)
    plot.toolbar.active_scroll = zoom
    plot.axis.visible = plot.grid.visible = False
    for kind, colour in (("states", "#d3d7dc"), ("countries", "#9aa1aa")):
        plot.line(*_joined(plan.outlines(kind)).astype(np.float32).T, color=colour)
    palette = [*PALETTE, UNSERVED, "white"]
    colours = linear_cmap("colour", palette, -0.5, len(palette) - 0.5)
    order = _drawing_order(plan)
    x, y = plan.clients[order].T
    sizes = (1.4 * plan.dot_sizes()[order]).astype(np.float32)
    clients = ColumnDataSource({"x": x, "y": y, "size": sizes, "colour": _client_colours(plan)}, name="clients")
    plot.scatter("x", "y", size="size", source=clients, fill_color=colours, fill_alpha=0.7, line_color=None)
    over: dict[str, Any] = {"level": "overlay", "line_color": _INK}
    ends = ("x0", "y0", "x1", "y1")
    plot.line("x", "y", source=empty("rings", "x", "y"), line_alpha=0.4, line_dash="dashed", **over)
    plot.segment(*ends, source=empty("lanes", *ends, "width"), line_width="width", line_alpha=0.4, **over)
    plot.segment(*ends, source=empty("links", *ends), line_width=2, **over)
    places = empty("places", "x", "y", "colour", "marker", "size")
    plot.scatter("x", "y", size="size", marker="marker", source=places, fill_color=colours, line_width=1.5, **over)
    plot.scatter("x", "y", size=30, source=empty("marks", "x", "y"), fill_color=None, line_width=2.5, **over)
    return json_item(plot)
