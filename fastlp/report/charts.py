"""Charts of a result, each drawn on axes that it is given."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fastlp.report.text import harmless
from fastlp.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#1f6fb2", "#d9651f", "#8a8f98"


def short_label(name: str) -> str:
    text = harmless(name).replace("\ufffe", "").replace("\uffff", "")
    return text if len(text) <= 28 else text[:27] + "\u2026"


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
        axes.set_yticks(range(len(loads)), [short_label(name) for name, _ in loads], fontsize=8)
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
