"""k-median against published values, and beside FasterPAM."""

import statistics
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

import fastlp
from benchmarks.common import data_folder, excess, log, manifest, seconds_text, table, time_of_answer, timed
from benchmarks.questions import as_they_stand

COUNTS = (10, 50, 100, 500)


def points(name):
    return fastlp.read(data_folder() / f"tsplib/{name}.tsp", round_distances="floor")


def quality():
    questions = as_they_stand(r"^pmed/pmed\d+\.", "k-median")
    runs = [(fastlp.k_median(fastlp.read(data_folder() / question.file)), question.value) for question in questions]
    mean = statistics.fmean(excess(result.objective, value) for result, value in runs)
    rows = [
        [
            f"{len(runs)} pmed files, mean",
            f"{mean:.3%}",
            f"{statistics.fmean(result.gap for result, _ in runs):.2%}",
            seconds_text(statistics.fmean(result.seconds["solve"] for result, _ in runs)),
        ]
    ]
    for name in ("fl1400", "pcb3038", "rl5934"):
        for row in manifest(f"tsplib/{name}", "EXTRA_VALUES.csv"):
            if "floor" in row["problem"] and (k := int(row["parameter"][2:])) in COUNTS:
                result = fastlp.k_median(points(name), k)
                over = excess(result.objective, row["value"])
                cells = [
                    f"{over:.3%}",
                    f"{result.gap:.2%}",
                    seconds_text(result.seconds["solve"]),
                ]
                rows.append([f"{name}, k = {k}", *cells])
                log(*rows[-1])
    return table(["Instance", "Excess over the published value", "Proved gap", "Time"], rows)


def against_fasterpam():
    import kmedoids

    def fasterpam(coordinates, k, seed):
        distances = cdist(coordinates, coordinates)
        return kmedoids.fasterpam(np.floor(distances, out=distances), k, random_state=seed, n_cpu=1).loss

    rows = []
    for name in ("pcb3038", "rl5934"):
        for k in COUNTS:
            problem = points(name)
            runs = [timed(partial(fasterpam, problem.costs.clients, k, seed)) for seed in range(5)]
            times, costs = zip(*runs, strict=True)
            seconds, cost, result = statistics.median(times), statistics.median(costs), fastlp.k_median(problem, k)
            reached = time_of_answer(result, cost)
            ending = (
                "optimal too"
                if result.objective == cost and result.gap < 1e-4
                else f"{1 - result.objective / cost:.2%} lower"
            )
            rows.append(
                [
                    f"{name}, k = {k}",
                    f"{cost:,.0f} in {seconds_text(seconds)}",
                    seconds_text(reached),
                    ending,
                ]
            )
            log(*rows[-1])
    return table(["Instance", "FasterPAM, median of five", "fastlp reaches that cost", "fastlp's final cost"], rows)


def weighted_points(count):
    """Towns in 60 clusters of three sizes, with weights that have a heavy tail."""
    random = np.random.default_rng(2026)
    centres = 1000 * random.random((60, 2))[random.integers(60, size=count)]
    places = centres + random.normal(size=(count, 2)) * random.choice([8, 25, 80], (count, 1))
    return fastlp.location(points=places, weights=np.ceil(random.lognormal(3, 1, count)))


def many_points():
    rows = []
    for name, problem in (("60,000 weighted points", weighted_points(60_000)), ("pla85900", _pla85900())):
        for k in (10, 500):
            loose, usual = fastlp.k_median(problem, k, eps=0.01), fastlp.k_median(problem, k)
            gaps = ((seconds, cost / bound - 1) for seconds, cost, bound in usual.history if cost and bound)
            tight = next((seconds_text(seconds) for seconds, gap in gaps if gap <= 1e-3), "not reached")
            ending = f"{seconds_text(usual.seconds['solve'])}, at {usual.gap:.2%}"
            rows.append([f"{name}, k = {k}", seconds_text(loose.seconds["solve"]), tight, ending])
            log(*rows[-1])
    return table(["Instance", "`--eps 0.01`", "Default effort: at 0.1%", "Ends"], rows)


def _pla85900():
    return fastlp.read(data_folder() / "tsplib/pla85900.tsp.xz")
