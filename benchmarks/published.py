"""The steps of the published algorithms, beside the papers' bounds on them."""

from matplotlib.figure import Figure

import fastlp
from benchmarks.common import log, table

ACCURACIES = (0.4, 0.2, 0.1, 0.05)
SIZES = (50, 100, 200, 400, 800)
USUAL_EPS, USUAL_SIZE = 0.2, 200
# The function, its method, and the kind and size of instance that has about that many rows or clients.
CASES = {
    "2014, Algorithm 5": ("pack_cover", "young", "uniform-cover", 100),
    "2014, Algorithm 3": ("pack_cover", "young-parallel", "uniform-cover", 100),
    "2014, Algorithm 6": ("facility_lp", "young", "facility-table", 1),
    "2014, Algorithm 7": ("facility_lp", "young-parallel", "facility-table", 1),
    "2000, Figure 3": ("k_median", "young-greedy", "k-median", 1),
    "2000, Figure 5": ("k_median", "young-lagrangian", "k-median", 1),
    "2000, Figure 6": ("facility_lp", "lagrangian", "facility-table", 1),
}


def _steps(case, size, eps):
    """For one run, on average, where the objective takes several."""
    function, method, kind, scale = case
    problem = fastlp.generate(kind, size * scale, seed=2026)
    details = getattr(fastlp, function)(problem, method=method, inner_eps=eps, as_published=True).details
    return details["iterations"] / details["runs"], details["iteration_bound"] / details["runs"]


def iterations():
    figure, rows = Figure(figsize=(10, 4.6), dpi=100, layout="constrained"), []
    by_eps, by_size = figure.subplots(1, 2, sharey=True)
    for at, (name, case) in enumerate(CASES.items()):
        for axes, values, found in (
            (by_eps, ACCURACIES, [_steps(case, USUAL_SIZE, eps) for eps in ACCURACIES]),
            (by_size, SIZES, [_steps(case, size, USUAL_EPS) for size in SIZES]),
        ):
            taken, allowed = zip(*found, strict=True)
            axes.loglog(values, taken, marker="o", markersize=3, color=f"C{at}", label=name)
            axes.loglog(values, allowed, linestyle="--", linewidth=1, color=f"C{at}")
            if axes is by_eps:
                rows.append([name, *(f"{steps:,.0f} of {most:,.0f}" for steps, most in found[1::2])])
        log(*rows[-1])
    for axes, values, label in ((by_eps, ACCURACIES, "inner eps"), (by_size, SIZES, "size")):
        axes.set_xticks(values, map(str, values))
        axes.set_xticks([], minor=True)
        axes.set_xlabel(label)
        axes.grid(alpha=0.3)
    by_eps.invert_xaxis()
    by_eps.set(title=f"Size {USUAL_SIZE}", ylabel="steps; dashed, the paper's bound")
    by_size.set(title=f"Inner eps {USUAL_EPS}")
    figure.legend(*by_eps.get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=9)
    return table(["Young's algorithm", *(f"Steps at eps {eps}" for eps in ACCURACIES[1::2])], rows), figure
