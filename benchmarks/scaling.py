"""The matrix pass, threads, and growth with size."""

import json
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import fastlp
from benchmarks.cold import medians_in_turn, own_runner, solve_apart, solved_seconds
from benchmarks.common import (
    FASTLP,
    bold_ratio,
    geometric_mean,
    in_turn,
    log,
    process,
    ratio_text,
    seconds_text,
    table,
)
from fastlp.kernels.matrix import Matrix
from fastlp.solvers.lp.pdhg.layout import by_length
from fastlp.solvers.lp.pdhg.precision import kernel_for, sliced

SIZES = (10**6, 10**7)
KINDS = ("set-cover", "uniform-cover", "geometric-cover", "vertex-cover", "mixed", "scheduling")
YOUNG = ("young", "young-parallel")


def one_pass():
    """Bandwidth is that of one thread scanning an array far larger than the caches."""
    block, rows, ratios, kernel = np.ones(2**28, dtype=np.float32), [], [], kernel_for(False)
    bandwidth = block.nbytes / in_turn(block.max)[0]
    for kind in ("set-cover", "uniform-cover", "vertex-cover"):
        for size in SIZES:
            matrix = fastlp.generate(kind, size).matrix
            ones, order, same = np.ones(1), by_length(matrix.lengths), np.arange(matrix.width, dtype=np.int32)
            stored = sliced(kernel, Matrix.of(matrix).arrays, (order, same), (ones, ones))
            csr = matrix.to_scipy()
            csr.indices, csr.indptr = csr.indices.astype(np.int32), csr.indptr.astype(np.int32)
            x = np.random.default_rng(0).random(matrix.width)
            single, out = x.astype(np.float32), np.empty(matrix.height, dtype=np.float32)
            own, scipy = in_turn(lambda: stored.multiply(single, out), lambda: csr @ x, repeats=31)  # noqa: B023
            assert np.allclose(out, (csr @ x)[order], rtol=1e-4)
            ratios.append(scipy / own)
            share = 4 * (matrix.nonzeros + matrix.height + matrix.width) / own / bandwidth
            rows.append(
                [
                    f"{kind}, {power(size)}",
                    *(f"{1e3 * time:.2f} ms" for time in (own, scipy)),
                    ratio_text(ratios[-1]),
                    f"{share:.0%}",
                ]
            )
    rows.append(["**geometric mean**", "", "", bold_ratio(geometric_mean(ratios)), ""])
    return table(["Matrix", "fastlp", "SciPy", "Ratio", f"Share of {bandwidth / 1e9:.1f} GB/s"], rows)


def power(size):
    return f"10^{len(str(size)) - 1}"


def two_threads():
    rows, ratios = [], []
    for kind in KINDS:
        lp = fastlp.generate(kind, 10**7, seed=2026)
        with own_runner(lp, "pack_cover") as run:
            one, two = medians_in_turn(*(partial(solved_seconds, run, threads=count) for count in (1, 2)))
        ratios.append(one / two)
        rows.append([kind, seconds_text(one), seconds_text(two), f"{ratios[-1]:.2f}x"])
        log(*rows[-1])
    rows.append(["**geometric mean**", "", "", bold_ratio(geometric_mean(ratios))])
    return table(["Instance", "One thread", "Two threads", "Ratio"], rows)


def solved_apart(problem, function, repeats=1, **keywords):
    found = solve_apart(problem, function, repeats, **keywords)
    assert found["status"] == "solved"
    return found


def growth():
    cases = {"pack_cover": [(kind, "auto") for kind in KINDS], "facility_lp": [("facility-table", "auto")]}
    return _growth(cases)


def young_growth():
    cases = {"pack_cover": product(("set-cover", "mixed"), YOUNG), "facility_lp": product(["facility-table"], YOUNG)}
    return _growth(cases)


def _growth(cases_by_function):
    rows = []
    for function, cases in cases_by_function.items():
        command = function.replace("_", "-")
        for kind, method in cases:
            problems = (
                fastlp.generate(kind, size // (20 if kind == "facility-table" else 1), seed=2026) for size in SIZES
            )
            small, large = (
                solved_apart(problem, function, 3 if method == "auto" else 1, method=method, eps=0.05)
                for problem in problems
            )
            time, memory = (large[key] / small[key] for key in ("seconds", "bytes"))
            rows.append(
                [
                    f"`{command}`, {kind}",
                    method,
                    f"{seconds_text(small['seconds'])} to {seconds_text(large['seconds'])}",
                    f"{time:.1f}x",
                    f"{memory:.1f}x",
                ]
            )
            log(*rows[-1])
    header = ["Instance", "Method", "10^6 to 10^7", "Time", "Memory"]
    return table(header, rows)


def largest():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        process([*FASTLP, "generate", "set-cover", "--size", 10**8, "-o", model := Path(folder, "model.mtx")])
        seconds, peak, output = process([*FASTLP, "pack-cover", model, "--eps", 0.05, "--json"])
        rows.append(
            ["set-cover, whole process from MatrixMarket", seconds, peak / json.loads(output)["details"]["nonzeros"]]
        )
    for kind, what in (("uniform-cover", "0/1"), ("mixed", "real coefficients"), ("packing", "real coefficients")):
        lp = fastlp.generate(kind, 10**8)
        run = solved_apart(lp, "pack_cover", eps=0.05)
        rows.append(
            [f"{kind} ({what}), from arrays, which are counted", run["seconds"], run["bytes"] / lp.matrix.nonzeros]
        )
    return table(
        ["Instance", "Time", "Peak bytes per non-zero"],
        [[name, seconds_text(seconds), f"{size:.1f}"] for name, seconds, size in rows],
    )
