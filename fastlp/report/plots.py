"""Pictures of results."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from fastlp.core.errors import UsageError, missing_extra, option
from fastlp.report import sweeps
from fastlp.report.charts import BLUE, ORANGE, short_label
from fastlp.report.sheets import Sheet
from fastlp.report.summary import headline
from fastlp.report.text import harmless, number
from fastlp.report.view import Draw, View
from fastlp.result import Result, Scenarios, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 6


@contextmanager
def _styled() -> Iterator[None]:
    """Names are text: a dollar sign in one must not start a formula, nor a missing glyph a warning."""
    try:
        from matplotlib import rc_context
    except ImportError:
        raise missing_extra("plot", "plotting") from None
    style = {"text.parse_math": False, "text.usetex": False, "axes.spines.top": False, "axes.spines.right": False}
    with rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        yield


def figure(instance: object, found: Result | Sweep, view: View, kind: str | None) -> "Figure":
    """Of a sweep, any picture but the curve shows its best step."""
    if isinstance(found, Sweep):
        result, instance = sweeps.with_instances(found, instance)[sweeps.featured(found, view)]
    else:
        result = found
    account = view.told(result, instance)
    view = view.in_unit(account.unit)
    kinds, title, summary = view.pictures(result, instance), view.title(result), headline(result, view)
    if isinstance(found, Sweep):
        kinds = {"curve": lambda axes: curve(axes, sweeps.curve(found, view, account))} | kinds
        best = "" if isinstance(found, Scenarios) else "Best at "
        summary = f"{best}{sweeps.label(found, result)}: {summary[0].lower()}{summary[1:]}"
    draw = kinds.get(kind or next(iter(kinds), ""))
    if draw is None:
        raise UsageError(f"this result allows {option('kind', ' or '.join(kinds)) if kinds else 'no picture'}")
    with _styled():
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        drawn = Figure(figsize=(8, 6), dpi=130, layout="constrained")
        FigureCanvasAgg(drawn)
        axes = drawn.subplots()
        drawn.suptitle(title, x=0.012, ha="left", fontsize=13, fontweight="bold")
        axes.set_title(harmless(summary), loc="left", fontsize=10, wrap=True)
        draw(axes)
    # A notebook shows this, whether or not pyplot has been set up.
    drawn._repr_png_ = lambda: _saved(drawn, "png")  # type: ignore[attr-defined]
    return drawn


def _saved(drawn: "Figure", image_format: str) -> bytes:
    image = io.BytesIO()
    with _styled():
        drawn.savefig(image, format=image_format)
    return image.getvalue()


def picture(instance: object, found: Result | Sweep, view: View, kind: str | None, image_format: str) -> bytes:
    return _saved(figure(instance, found, view, kind), image_format)


def inline_svg(draw: Draw, size: tuple[float, float]) -> bytes:
    """For a page. Its text stays text, which the browser has the fonts for."""
    with _styled():
        from matplotlib import rc_context
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        drawn = Figure(figsize=size, dpi=110, layout="constrained")
        FigureCanvasAgg(drawn)
        draw(drawn.subplots())
        with rc_context({"svg.fonttype": "none"}):
            return _saved(drawn, "svg")


def trace_picture(steps: Sequence[Mapping[str, Any]], title: str, image_format: str) -> bytes:
    """A panel for each figure that the steps carry."""
    names = dict.fromkeys(name for step in steps for name, value in step.items() if type(value) in (int, float))
    shown = [name for name in names if name != "step"][:_MOST_PANELS]
    if not shown:
        raise UsageError("the steps of this trace carry no figures to draw")
    with _styled():
        from matplotlib.figure import Figure

        drawn = Figure(figsize=(8, 1 + 1.7 * len(shown)), dpi=130, layout="constrained")
        drawn.suptitle(harmless(title), x=0.012, ha="left", fontsize=13, fontweight="bold")
        panels = drawn.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, shown, strict=True):
            points = [(step["step"], step[name]) for step in steps if type(step.get(name)) in (int, float)]
            numbers, values = np.array(points, dtype=float).T
            axes.plot(numbers, values, color=BLUE, marker="o" if len(points) <= 60 else None, markersize=3)
            if values.min() > 0 and values.max() > 1000 * values.min():
                axes.set_yscale("log")
            axes.set_ylabel(short_label(name.replace("_", " ")))
            axes.grid(alpha=0.25)
        panels[-1].set_xlabel("step")
        panels[-1].locator_params("x", integer=True)
    return _saved(drawn, image_format)


def _bars(axes: "Axes", sheet: Sheet) -> None:
    """Each scenario's cost, term by term."""
    names = [short_label(str(name)) for name in sheet.columns["scenario"]]
    left = np.zeros(len(names))
    for term in (column for column in sheet.columns if column.endswith("_cost")):
        costs = np.nan_to_num(np.array(sheet.columns[term], dtype=float))
        axes.barh(range(len(names)), costs, left=left, label=sheet.heading(term))
        left += costs
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
    axes.locator_params("x", nbins=5)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    if left.any():
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4)


def curve(axes: "Axes", sheet: Sheet) -> None:
    setting, objective, bound, *_ = sheet.columns
    if setting == "scenario":
        _bars(axes, sheet)
        return
    steps, values, bounds = (np.array(sheet.columns[name], dtype=float) for name in (setting, objective, bound))
    axes.plot(steps, values, marker="o", color=BLUE, label=sheet.heading(objective))
    axes.plot(steps, bounds, marker="_", markersize=12, linestyle="--", color=ORANGE, label="Proved bound")
    axes.set(xlabel="Most sites" if setting == "k" else sheet.heading(setting), ylabel=sheet.heading(objective))
    axes.locator_params("x", integer=setting == "k")
    axes.yaxis.set_major_formatter(lambda value, _: number(value))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
