"""pack-cover against the fastest peer, at about a million non-zeros."""

from functools import partial

import fastlp
from benchmarks import peers
from benchmarks.cold import medians_in_turn, own_runner, solved_seconds
from benchmarks.common import bold_ratio, data_folder, geometric_mean, log, ratio_text, seconds_text, short_name, table
from fastlp.problems.general import as_general

ACCURACIES = (0.05, 0.01, 0.001)
# The largest public files that pose a covering LP, by non-zeros, with one of each pair of near twins.
PUBLIC = {
    "graphs/road-COL.gr.xz": "vertex-cover",
    "mtx/socfb-Cal65.mtx.xz": "dominating-set",
    "setcover/scpnrf1.txt.xz": None,
    "setcover/scpnrh1.txt.xz": None,
    "graphs/vc-exact_161.gr.xz": "vertex-cover",
    "setcover/rail507.txt.xz": None,
    "mtx/ca-AstroPh.mtx.xz": "dominating-set",
    "setcover/scpclr13.txt.xz": None,
}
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


def public_instances():
    for file, graph_problem in PUBLIC.items():
        name = short_name(file).removesuffix(".gr").removesuffix(".mtx")
        name += f", {graph_problem.replace('-', ' ')}" if graph_problem else ""
        yield name, fastlp.read(data_folder() / file, graph_problem=graph_problem)


def generated_instances(kinds=GENERATED):
    for kind in kinds:
        yield f"generated {kind}", fastlp.generate(kind, 10**6, seed=2026)


def best_peers(name, lp, accuracies, solvers):
    def search():
        # Our objective lies on the far side of the optimum, so judging peers by it favours them.
        optimum = fastlp.pack_cover(lp, eps=1e-4, time_limit=CAP).objective
        return peers.fastest(as_general(lp), peers.scaled_excess(lp, optimum), accuracies, CAP, solvers)

    return peers.remembered(f"{name} by {solvers} at {accuracies}", search)


def race(lp, choices):
    """For each accuracy, fastlp's time and the chosen peer's."""
    with own_runner(lp, "pack_cover") as own, peers.peer_runner(as_general(lp)) as peer:
        return {
            eps: medians_in_turn(partial(solved_seconds, own, eps=eps, threads=2), peers.timer_for(peer, choice, CAP))
            for eps, choice in choices.items()
        }


def _cell(choice, own, other):
    peer = f"{choice.solver} {seconds_text(other)}" if choice.solver else f"none in {CAP:.0f} s"
    return f"**{ratio_text(other / own, choice.solver is None)}** ({seconds_text(own)}; {peer})"


def against_peers():
    rows, ratios = [], {"public": [], "generated": []}
    for origin, instances in (("public", public_instances()), ("generated", generated_instances())):
        for name, lp in instances:
            choices = best_peers(name, lp, ACCURACIES, peers.LP_PEERS)
            times = race(lp, choices)
            for eps in ACCURACIES:
                # A peer's run to a finer accuracy serves too, and is sometimes the quicker.
                quickest = min((finer for finer in ACCURACIES if finer <= eps), key=lambda finer: times[finer][1])
                choices[eps], times[eps][1] = choices[quickest], times[quickest][1]
            ratios[origin].append([times[eps][1] / times[eps][0] for eps in ACCURACIES])
            rows.append([name, *(_cell(choices[eps], *times[eps]) for eps in ACCURACIES)])
            log(*rows[-1])
    every = ratios["public"] + ratios["generated"]
    for label, summary, among in (
        ("**geometric mean**", geometric_mean, every),
        ("of the public ones", geometric_mean, ratios["public"]),
        ("of the generated ones", geometric_mean, ratios["generated"]),
        ("least", min, every),
    ):
        rows.append([label, *(bold_ratio(summary(column)) for column in zip(*among, strict=True))])
    return table(["Instance", *(f"eps {eps}" for eps in ACCURACIES)], rows)
