"""Pictures of results."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fastlp.errors import UsageError, missing_extra, option
from fastlp.problems.location import Location
from fastlp.report.summary import headline
from fastlp.report.text import harmless
from fastlp.report.view import View
from fastlp.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#1f6fb2", "#d9651f", "#8a8f98"


def picture(instance: object, result: Result, view: View, kind: str | None, image_format: str) -> bytes:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("plot", "plotting") from None
    kinds = view.pictures(result, instance)
    draw = kinds.get(kind or next(iter(kinds), ""))
    if draw is None:
        raise UsageError(f"this result allows {option('kind', ' or '.join(kinds)) if kinds else 'no picture'}")
    # Names are text: a dollar sign in one must not start a formula, nor a missing glyph a warning.
    with (
        rc_context(
            {"text.parse_math": False, "text.usetex": False, "axes.spines.top": False, "axes.spines.right": False}
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(8, 5.5), dpi=130, layout="constrained")
        axes = figure.subplots()
        axes.set_title(f"{result.problem}: {headline(result, view)}", loc="left", fontsize=11, wrap=True)
        draw(axes)
        image = io.BytesIO()
        figure.savefig(image, format=image_format)
    return image.getvalue()


def _label(name: str) -> str:
    text = harmless(name).replace("\ufffe", "").replace("\uffff", "")
    return text if len(text) <= 28 else text[:27] + "\u2026"


def site_map(axes: "Axes", problem: Location, names: list[str], assignments: list[tuple[str, str, float]]) -> None:
    """A client is joined to the site that has most of it, or to its nearest if it is not assigned."""
    from matplotlib.collections import LineCollection

    geometry = problem.costs.points
    assert geometry is not None
    opened = problem.sites.find(names, "site")
    server = problem.nearest(opened)[0]
    for client, site, _ in sorted(assignments, key=lambda pair: pair[2]):
        server[problem.clients.positions[client]] = problem.sites.positions[site]
    # A map shows the first two coordinates.
    ends = [np.pad(points, ((0, 0), (0, 1)))[:, :2] for points in (geometry.clients, geometry.sites)]
    geometry = replace(geometry, clients=ends[0], sites=ends[1])
    links = np.stack([geometry.clients, geometry.sites[server]], axis=1)
    if geometry.spherical:
        # A link across the date line would otherwise run the width of the map.
        links = links[np.abs(links[:, 0, 0] - links[:, 1, 0]) <= 180]
    crowded = len(server) > 2000
    axes.add_collection(
        LineCollection(list(links), colors=GREY, linewidths=0.2 if crowded else 0.7, alpha=0.6, rasterized=crowded)
    )
    axes.scatter(
        geometry.clients[:, 0],
        geometry.clients[:, 1],
        s=1 if crowded else 14,
        color=BLUE,
        linewidths=0,
        label="client",
        rasterized=crowded,
        zorder=2,
    )
    axes.scatter(
        geometry.sites[opened, 0],
        geometry.sites[opened, 1],
        s=14 if crowded else 70,
        marker="s",
        color=ORANGE,
        edgecolors="white",
        linewidths=0.5,
        label="open site",
        zorder=3,
    )
    for name, point in zip(names if len(names) <= 25 else [], geometry.sites[opened], strict=False):
        axes.annotate(_label(name), point, xytext=(6, 6), textcoords="offset points", fontsize=8)
    latitude = np.radians(np.clip(geometry.clients[:, 1].mean(), -70, 70)) if geometry.spherical else 0.0
    axes.set_aspect(1 / np.cos(latitude), adjustable="datalim")
    axes.set(xlabel="longitude" if geometry.spherical else "x", ylabel="latitude" if geometry.spherical else "y")
    axes.figure.legend(loc="outside lower right", ncols=2, frameon=False)


def progress(axes: "Axes", result: Result) -> None:
    seconds, objective, bound = np.array(result.history, dtype=float).T
    if result.bound:
        # A bound of 0 only says that there is none yet.
        bound[bound == 0] = np.nan
    for values, label, colour in ((objective, "objective", BLUE), (bound, "proved bound", ORANGE)):
        axes.step(seconds, values, where="post", marker="o", markersize=3, color=colour, label=label)
    if result.objective and result.bound:
        # The first rough values would flatten everything after them.
        low, high = sorted((result.objective, result.bound))
        margin, (bottom, top) = max(0.3 * abs(high), high - low), axes.get_ylim()
        axes.set_ylim(max(bottom, low - margin), min(top, high + margin))
    axes.set(xlabel="seconds", ylabel="value", xlim=(0, None))
    axes.legend(frameon=False)


def loads(axes: "Axes", by_site: Mapping[str, float], label: str) -> None:
    loads = sorted(by_site.items(), key=lambda item: item[1])
    axes.barh(range(len(loads)), [load for _, load in loads], color=BLUE, height=0.8 if len(loads) <= 40 else 1.0)
    if len(loads) <= 40:
        axes.set_yticks(range(len(loads)), [_label(name) for name, _ in loads], fontsize=8)
    axes.set(xlabel=label, ylabel="open site")


def arrivals(axes: "Axes", result: Result, label: str) -> None:
    arrivals, values = np.array(result.details["by_arrival"]).T
    axes.step(np.append(0, arrivals), np.append(0, values), where="post", color=BLUE, label="online")
    axes.axhline(result.bound or 0.0, color=ORANGE, linestyle="--", label="bound on the whole stream, in hindsight")
    axes.locator_params("x", integer=True)
    axes.set(xlabel="arrivals", ylabel=label, xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False, loc="lower right")


def tradeoff(axes: "Axes", result: Result) -> None:
    opening, service, hardness = (
        [point[key] for point in result.details["tradeoff"]] for key in ("gamma_f", "gamma_c", "hardness")
    )
    axes.plot(opening, service, marker="o", color=BLUE, label=f"greedy algorithm, k = {result.options['k']}")
    axes.plot(opening, hardness, linestyle="--", color=ORANGE, label="hardness limit for unbounded k")
    axes.set(xlabel="factor on opening cost", ylabel="factor on service cost")
    axes.legend(frameon=False)
