"""A plan's map as a still picture."""

from typing import TYPE_CHECKING

import numpy as np

from fastlp.report.charts import short_label
from fastlp.report.maps import PALETTE, UNSERVED, PlanMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK = "#22262b"
_MOST_LABELS = 60
# Where a label may stand, in the order in which the places are tried.
_DIRECTIONS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0))


def draw_map(axes: "Axes", plan: PlanMap, *, main_part: bool = False) -> None:
    from matplotlib.collections import LineCollection

    crowded, palette = len(plan.clients) > 2000, np.array([*PALETTE, UNSERVED])
    for kind, colour, width in (("states", "#d3d7dc", 0.5), ("countries", "#9aa1aa", 0.7)):
        axes.add_collection(LineCollection(list(plan.outlines(kind)), colors=colour, linewidths=width, zorder=0))
    colours = palette[np.append(plan.colours, len(PALETTE))[plan.server]]
    served = np.flatnonzero(plan.server >= 0)
    if len(served) <= 600:
        links = np.stack([plan.clients[served], plan.sites[plan.server[served]]], axis=1)
        near = [len(plan.unbroken(link)) == 1 for link in links]
        axes.add_collection(
            LineCollection(list(links[near]), colors=list(colours[served][near]), linewidths=0.6, alpha=0.35)
        )
    for circle, colour in zip(plan.circles, palette[plan.colours], strict=False):
        axes.add_collection(
            LineCollection(plan.unbroken(circle), colors=colour, linewidths=0.8, linestyles="--", alpha=0.7)
        )
    sizes = plan.dot_sizes()
    order = np.argsort(-sizes, kind="stable")
    x, y = plan.clients[order].T
    axes.scatter(x, y, sizes[order] ** 2, list(colours[order]), alpha=0.7, linewidths=0, rasterized=crowded, zorder=2)
    area = 95 if len(plan.sites) <= 40 else 30
    for these, marker in ((plan.existing, "s"), (~plan.existing, "D")):
        x, y = plan.sites[these].T
        axes.scatter(
            x,
            y,
            area * (1 if marker == "s" else 0.7),
            list(palette[plan.colours[these]]),
            marker=marker,
            edgecolors=_INK,
            linewidths=1.1,
            zorder=3,
        )
    if plan.lanes:
        lanes = [(plan.plants[plant], plan.sites[site]) for plant, site, _ in plan.lanes]
        widths = [0.8 + 2.5 * share for _, _, share in plan.lanes]
        axes.add_collection(LineCollection(lanes, colors=_INK, linewidths=widths, alpha=0.45, zorder=2.5))
        x, y = plan.plants.T
        axes.scatter(x, y, 110, "white", marker="^", edgecolors=_INK, linewidths=1.4, zorder=2.8)
    low, high = plan.main_frame(1.5) if main_part else plan.frame(1.5)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    if plan.on_globe:
        axes.set_axis_off()
    _legend(axes, plan)
    _labels(axes, plan)


def _legend(axes: "Axes", plan: PlanMap) -> None:
    from matplotlib.lines import Line2D

    def key(label: str, marker: str, colour: str = "#8a8f98", edge: str = "none") -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, markerfacecolor=colour, markeredgecolor=edge, label=label)

    keys = [key("client, sized by weight" if np.ptp(plan.weights) else "client", "o")]
    if np.any(plan.server < 0):
        keys.append(key("not reached", "o", UNSERVED))
    if plan.existing.any():
        keys.append(key("existing site", "s", edge=_INK))
    keys.append(key("new site" if plan.existing.any() else "open site", "D", edge=_INK))
    if plan.lanes:
        keys.append(key("plant", "^", "white", _INK))
    if plan.circles:
        keys.append(Line2D([], [], linestyle="--", linewidth=0.8, color="#8a8f98", label="radius"))
    axes.figure.legend(handles=keys, loc="outside lower left", ncols=len(keys), frameon=False, fontsize=8)
    if any(True for _ in plan.outlines("countries")):
        axes.figure.text(0.99, 0.015, "Outlines: Natural Earth", ha="right", fontsize=6.5, color="#8a8f98")


def _labels(axes: "Axes", plan: PlanMap) -> None:
    """The busiest sites come first. A label takes the first place that is free, or is left out."""
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import Bbox

    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    half = 5 * axes.figure.dpi / 72
    taken = [Bbox([place - half, place + half]) for place in axes.transData.transform(plan.sites)]
    for site in np.argsort(-plan.loads, kind="stable")[: _MOST_LABELS if len(plan.sites) <= 3 * _MOST_LABELS else 0]:
        for reach, (right, up) in ((reach, direction) for reach in (7, 20) for direction in _DIRECTIONS):
            label = axes.annotate(
                short_label(plan.site_names[site]),
                tuple(plan.sites[site]),
                xytext=(reach * right, reach * up),
                textcoords="offset points",
                ha=("center", "left", "right")[right],
                va=("center", "bottom", "top")[up],
                fontsize=8,
                color=_INK,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                in_layout=False,
                zorder=4,
            )
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max):
                taken.append(box)
                if reach > 7:
                    leader = {"arrowstyle": "-", "linewidth": 0.5, "color": _INK, "shrinkA": 0, "shrinkB": 4}
                    axes.annotate(
                        "",
                        tuple(plan.sites[site]),
                        xytext=label.xyann,
                        textcoords="offset points",
                        arrowprops=leader,
                        in_layout=False,
                    )
                break
            label.remove()
