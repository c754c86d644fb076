"""Pictures of results."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastlp.errors import UsageError, missing_extra
from fastlp.problems.geometry import Geometry
from fastlp.problems.location import Location
from fastlp.report.summary import headline
from fastlp.report.text import harmless
from fastlp.result import Result

KINDS = ("map", "progress", "loads", "arrivals", "tradeoff")
BLUE, ORANGE, GREY = "#1f6fb2", "#d9651f", "#8a8f98"


def available_kinds(problem: Any, result: Result) -> list[str]:
    """The pictures that this result allows, the most telling first."""
    points = isinstance(problem, Location) and isinstance(problem.costs, Geometry)
    possible = {
        "tradeoff": "tradeoff" in result.details,
        "arrivals": bool(result.details.get("by_arrival")),
        "map": points and bool(result.solution) and not result.problem.startswith("online"),
        "loads": bool(result.details.get("loads")),
        "progress": bool(result.history) and result.problem != "factor-lp",
    }
    return [kind for kind, allowed in possible.items() if allowed]


def picture(problem: Any, result: Result, kind: str | None, image_format: str) -> bytes:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("plot", "plotting") from None
    kinds = available_kinds(problem, result)
    if not kinds or (kind or kinds[0]) not in kinds:
        raise UsageError(f"this result allows {'--kind ' + ' or '.join(kinds) if kinds else 'no picture'}")
    draw = {"map": _map, "progress": _progress, "loads": _loads, "arrivals": _arrivals, "tradeoff": _tradeoff}[
        kind or kinds[0]
    ]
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
        axes.set_title(f"{result.problem}: {headline(result)}", loc="left", fontsize=11, wrap=True)
        draw(axes, problem, result)
        image = io.BytesIO()
        figure.savefig(image, format=image_format)
    return image.getvalue()


def _label(name: str) -> str:
    text = harmless(name).replace("\ufffe", "").replace("\uffff", "")
    return text if len(text) <= 28 else text[:27] + "\u2026"


def _map(axes: Any, problem: Location, result: Result) -> None:
    from matplotlib.collections import LineCollection

    geometry = problem.costs
    assert isinstance(geometry, Geometry)
    names = list(result.solution.get("open") or result.solution.get("chosen", []))
    opened = problem.sites.find(names, "site")
    server = problem.nearest(opened)[0]
    for client, site in result.solution.get("assign", {}).items():
        main = max(site, key=site.__getitem__) if isinstance(site, Mapping) else site
        server[problem.clients.positions[client]] = problem.sites.positions[main]
    links = np.stack([geometry.clients, geometry.sites[server]], axis=1)
    if geometry.spherical:
        # A link across the date line would otherwise run the width of the map.
        links = links[np.abs(links[:, 0, 0] - links[:, 1, 0]) <= 180]
    crowded = len(server) > 2000
    axes.add_collection(
        LineCollection(list(links), colors=GREY, linewidths=0.2 if crowded else 0.7, alpha=0.6, rasterized=crowded)
    )
    axes.scatter(
        *geometry.clients.T,
        s=1 if crowded else 14,
        color=BLUE,
        linewidths=0,
        label="client",
        rasterized=crowded,
        zorder=2,
    )
    axes.scatter(
        *geometry.sites[opened].T,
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


def _progress(axes: Any, _: Any, result: Result) -> None:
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


def _loads(axes: Any, _: Any, result: Result) -> None:
    loads = sorted(result.details["loads"].items(), key=lambda item: item[1])
    axes.barh(range(len(loads)), [load for _, load in loads], color=BLUE, height=0.8 if len(loads) <= 40 else 1.0)
    if len(loads) <= 40:
        axes.set_yticks(range(len(loads)), [_label(name) for name, _ in loads], fontsize=8)
    shares = result.problem == "online-ccfl" and result.options.get("objective") != "total"
    axes.set(xlabel="share of capacity" if shares else "demand served", ylabel="open site")


def _arrivals(axes: Any, _: Any, result: Result) -> None:
    arrivals, values = np.array(result.details["by_arrival"]).T
    axes.step(np.append(0, arrivals), np.append(0, values), where="post", color=BLUE, label="online")
    axes.axhline(result.bound, color=ORANGE, linestyle="--", label="bound on the whole stream, in hindsight")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(
        xlabel="arrivals", ylabel="load" if result.problem == "online-ompc" else "cost", xlim=(0, None), ylim=(0, None)
    )
    axes.legend(frameon=False, loc="lower right")


def _tradeoff(axes: Any, _: Any, result: Result) -> None:
    opening, service, hardness = (
        [point[key] for point in result.details["tradeoff"]] for key in ("gamma_f", "gamma_c", "hardness")
    )
    axes.plot(opening, service, marker="o", color=BLUE, label=f"greedy algorithm, k = {result.options['k']}")
    axes.plot(opening, hardness, linestyle="--", color=ORANGE, label="hardness limit for unbounded k")
    axes.set(xlabel="factor on opening cost", ylabel="factor on service cost")
    axes.legend(frameon=False)
