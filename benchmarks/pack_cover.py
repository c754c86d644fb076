"""pack-cover against the fastest peer, at about a million non-zeros."""

import statistics

import fastlp
from benchmarks import peers
from benchmarks.common import against, data_folder, geometric_mean, log, ratio_text, seconds_text, table
from benchmarks.figures import log_lines
from fastlp.problems.general import as_general

ACCURACIES = (0.05, 0.01, 0.001)
TARGETS = {0.05: 10, 0.01: 10, 0.001: 3}
GENERATED = (
    "set-cover",
    "uniform-cover",
    "geometric-cover",
    "vertex-cover",
    "matching",
    "mixed",
    "scheduling",
    "densest-subgraph",
)
CAP = 15.0


def instances(kinds=None):
    if kinds is None:
        data = data_folder()
        yield "rail507", fastlp.read(data / "setcover/rail507.txt.xz")
        yield "scpnrh1", fastlp.read(data / "setcover/scpnrh1.txt.xz")
        yield (
            "socfb-Cal65, dominating set",
            fastlp.read(data / "mtx/socfb-Cal65.mtx.xz", graph_problem="dominating-set"),
        )
    for kind in kinds or GENERATED:
        yield kind, fastlp.generate(kind, 10**6, seed=2026)


def own_time(lp, eps, repeats=5):
    results = [fastlp.pack_cover(lp, eps=eps, threads=2) for _ in range(repeats)]
    assert all(result.status == "solved" for result in results)
    return statistics.median(result.seconds["solve"] for result in results)


def against_peers():
    panels = {"fastlp": {}, f"Fastest peer (capped at {CAP:.0f} s)": {}}
    rows, ratios, capped = [], {eps: [] for eps in ACCURACIES}, dict.fromkeys(ACCURACIES, False)
    for name, lp in instances():
        # Our objective lies on the far side of the optimum, so judging peers by it favours them.
        optimum = fastlp.pack_cover(lp, eps=1e-4, time_limit=CAP).objective
        own = {eps: own_time(lp, eps, 5 if eps > 0.001 else 3) for eps in ACCURACIES}
        best = peers.fastest(as_general(lp), peers.scaled_excess(lp, optimum), ACCURACIES, CAP)
        cells = []
        for eps in ACCURACIES:
            ratios[eps].append(best[eps].seconds / own[eps])
            capped[eps] |= best[eps].solver is None
            peer = (
                f"{best[eps].solver} {seconds_text(best[eps].seconds)}" if best[eps].solver else f"none in {CAP:.0f} s"
            )
            cells.append(
                f"**{ratio_text(ratios[eps][-1], best[eps].solver is None)}** ({seconds_text(own[eps])}; {peer})"
            )
        rows.append([name, *cells])
        for lines, times in zip(panels.values(), (own, {eps: best[eps].seconds for eps in best}), strict=True):
            lines[name] = list(times.items())
        log(*rows[-1])
    means = (against(geometric_mean(ratios[eps]), TARGETS[eps], capped=capped[eps]) for eps in ACCURACIES)
    least = [min(ratios[eps]) for eps in ACCURACIES]
    rows += [
        ["**geometric mean**", *means],
        ["least", against(least[0], 2), against(least[1], 2), ratio_text(least[2])],
    ]
    return table(["Instance", *(f"eps {eps}" for eps in ACCURACIES)], rows), log_lines(panels, "eps", falling=True)
