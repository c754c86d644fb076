"""The pictures on the benchmarks page."""

from matplotlib import colormaps
from matplotlib.figure import Figure


def log_lines(panels, xlabel, *, falling=False):
    """`panels` is {title: {label: [(x, seconds)]}}; all panels share their axes."""
    figure = Figure(figsize=(10, 4.2), dpi=100, layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(1, len(panels), sharey=True), panels.items(), strict=True):
        axes.set_prop_cycle(color=2 * list(colormaps["tab10"].colors), linestyle=["-"] * 10 + ["--"] * 10)
        for label, points in lines.items():
            axes.loglog(*zip(*points, strict=True), marker="o", markersize=3, label=label)
        axes.set(title=title, xlabel=xlabel)
        axes.xaxis.set_inverted(falling)
        axes.grid(alpha=0.3)
    first, *_, last = figure.axes
    first.set_ylabel("seconds")
    if first.get_legend_handles_labels()[1] == last.get_legend_handles_labels()[1]:
        figure.legend(*first.get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=9)
    else:
        for axes in figure.axes:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False, fontsize=9)
    return figure
