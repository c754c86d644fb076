"""k-median against published values, and beside FasterPAM."""

import statistics
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

import fastlp
from benchmarks.common import data_folder, excess, log, manifest, seconds_text, table, time_of_answer, timed

COUNTS = (10, 50, 100, 500)


def points(name):
    return fastlp.read(data_folder() / f"tsplib/{name}.tsp", round_distances="floor")


def quality():
    runs = [
        (fastlp.k_median(fastlp.read(data_folder() / row["file"])), row["known_value"]) for row in manifest("pmed/pmed")
    ]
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
        return kmedoids.fasterpam(np.floor(distances, out=distances), k, random_state=seed, n_cpu=2).loss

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
