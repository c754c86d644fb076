"""Whole processes: from a file to a written result, start-up, and reading."""

import json
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import scipy.io

import fastlp
from benchmarks import peers
from benchmarks.common import FASTLP, bold_ratio, geometric_mean, in_turn, log, ratio_text, seconds_text, table
from benchmarks.pack_cover import CAP, best_peers, generated_instances
from benchmarks.peer_process import highs_options
from fastlp.core.host import available_cores

HIGHS = """
import sys, highspy
highs = highspy.Highs()
highs.silent()
highs.readModel(sys.argv[1])
for option, value in {options!r}.items():
    highs.setOptionValue(option, value)
highs.run()
highs.writeSolution(sys.argv[2], 0)
"""
FAMILIES = ("set-cover", "uniform-cover", "geometric-cover", "vertex-cover", "mixed")


def against_highs():
    rows, ratios = [], {"mps": [], "mtx": []}
    for name, lp in generated_instances(FAMILIES):
        best = best_peers(name, lp, [0.01], peers.HIGHS)[0.01]
        options = highs_options(best.solver or "pdlp", best.tolerance) | {"time_limit": CAP}
        with tempfile.TemporaryDirectory() as folder:
            out, models = Path(folder, "out.json"), [Path(folder, f"model.{suffix}") for suffix in ratios]
            commands = [[sys.executable, "-c", HIGHS.format(options=options), models[0], out]]
            for model in models:
                fastlp.write(lp, model)
                commands.append([*FASTLP, "pack-cover", model, "-o", out])
            highs, *times = in_turn(*(partial(subprocess.check_output, command) for command in commands))
            own = dict(zip(ratios, times, strict=True))
        for suffix, found in ratios.items():
            found.append(highs / own[suffix])
        cells = [
            f"**{ratio_text(ratios[suffix][-1], not best.solver)}** ({seconds_text(own[suffix])})" for suffix in ratios
        ]
        rows.append([name, f"{seconds_text(highs)} ({best.solver or 'capped'})", *cells])
        log(*rows[-1])
    rows.append(["**geometric mean**", "", *(bold_ratio(geometric_mean(found)) for found in ratios.values())])
    return table(["Instance", "HiGHS from MPS", "fastlp from MPS", "fastlp from MatrixMarket"], rows)


def busy_machine():
    """Solves in fresh processes, beside one process that spins for each core."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        runs = {"pack-cover": ("set-cover", 10**6), "facility-lp": ("facility-table", 20_000)}
        for command, (kind, size) in runs.items():
            fastlp.write(fastlp.generate(kind, size), Path(folder, f"{command}.mtx"))
        for _ in range(available_cores()):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(spinner.kill)
        for command, (kind, _) in runs.items():
            words = [*FASTLP, command, Path(folder, f"{command}.mtx"), "--json"]
            rounds = [[_solve_seconds([*words, *threads]) for threads in ([], ["--threads", "1"])] for _ in range(7)]
            default, single = map(statistics.median, zip(*rounds, strict=True))
            rows.append(
                [f"`{command}` on {kind}", seconds_text(default), seconds_text(single), f"**{default / single:.2f}x**"]
            )
    return table(["Solve", "Default threads", "`--threads 1`", "Ratio"], rows)


def _solve_seconds(command):
    return json.loads(subprocess.check_output(command))["seconds"]["solve"]


def overheads():
    example = Path(__file__).parent.parent / "examples" / "diet.yaml"
    commands = ([*FASTLP, "pack-cover", example], [sys.executable, "-c", "import numpy, typer, rich.console"])
    own, imports = in_turn(*(partial(subprocess.check_output, command) for command in commands), repeats=21)
    rows = [["A small solve, against importing numpy, typer and rich.console", own, imports]]
    with tempfile.TemporaryDirectory() as folder:
        for kind, what in (("uniform-cover", "pattern"), ("packing", "real")):
            fastlp.write(fastlp.generate(kind, 10**7), path := Path(folder, "model.mtx"))
            times = in_turn(partial(fastlp.read, path), partial(scipy.io.mmread, path))
            rows.append([f"Reading 10^7 {what} entries, against `scipy.io.mmread`", *times])
    return table(
        ["Measure", "fastlp", "Reference", "Ratio"],
        [[what, seconds_text(own), seconds_text(other), bold_ratio(own / other)] for what, own, other in rows],
    )
