"""Covers and packings at ten seconds on one thread: against the best known values, MIP solvers and NetworkX.

FASTLP_BENCH_PART=2/5 runs the second fifth of a section's files. Each fifth takes under three minutes.
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import fastlp
from benchmarks.common import FASTLP, data_folder, log, seconds_text, short_name, table, timed
from benchmarks.questions import as_they_stand, asked

SECONDS = 10
MAXIMA = ("set-packing", "independent-set")
RIVALS = {"scip": "SCIP", "highs": "HiGHS", "cp-sat": "CP-SAT"}
# One or two of each kind and size.
CONTESTED = (
    r"ds-exact_0(01|17|22|28)|hs-exact_0(43|55)|hs-heuristic_0(03|50)|vc-exact_0(38|85|95)|Grids_16"
    r"|pb_1000rnd0[37]|in601|sppaa03"
)


def in_part(questions):
    part, parts = map(int, os.environ.get("FASTLP_BENCH_PART", "1/1").split("/"))
    return questions[part - 1 :: parts]


def shortfall(question, value):
    """How much worse than the best known."""
    return (value / float(question.value) - 1) * (-1 if question.command in MAXIMA else 1)


def name_of(question):
    return short_name(question.file).split(".")[0]


def best_known():
    questions = asked(r"^(pace25|packing)/|^graphs/(vc-exact|uai)")
    listed = {question.file for question in questions}
    questions += [one for one in as_they_stand("^graphs/vc-exact", "vertex-cover") if one.file not in listed]
    questions += as_they_stand("^setcover/scpcyc", "set-cover")
    rows, on_pace = [], []
    for question in in_part(questions):
        result = question.solve("--time-limit", SECONDS)
        problem = fastlp.read(data_folder() / question.file, question.command)
        seconds, verdict = timed(partial(fastlp.verify, problem, result, exact=True))
        assert verdict, verdict.reason
        behind = shortfall(question, result.objective)
        on_pace += [behind] * ("-exact" in question.file or "-heuristic" in question.file)
        size = len(json.dumps(result.to_dict()))
        cells = [f"{behind:.3%}", f"{result.gap:.2%}" if result.gap else "**optimal**"]
        rows.append([name_of(question), *cells, *map(seconds_text, (result.seconds["solve"], seconds)), size // 1000])
    if on_pace:
        rows.append(
            ["**PACE: mean / largest**", f"**{statistics.fmean(on_pace):.3%} / {max(on_pace):.3%}**", *[""] * 4]
        )
    return table(["File", "Behind the best known", "Proved gap", "Solve", "Exact check", "Result, kB"], rows)


def rival(solver, model):
    """Its objective and its bound, in a process of its own. Neither side's time takes in the reading."""
    command = [sys.executable, Path(__file__).with_name("rival_process.py"), solver, model, str(SECONDS)]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def against_mip_solvers():
    rows, bounds_level, worst = [], 0, -math.inf
    for question in in_part(asked(CONTESTED)):
        result = question.solve("--time-limit", SECONDS)
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / "model.mps"
            subprocess.run([*FASTLP, "convert", question.words[0], model, "--problem", question.command], check=True)
            found = {solver: rival(solver, model) for solver in RIVALS}
        log(name_of(question), found)
        sign = -1 if question.command in MAXIMA else 1
        answer = min((sign * value for value, _ in found.values() if value is not None), default=math.inf)
        bound = max(-math.inf if found[one][1] is None else sign * found[one][1] for one in ("scip", "highs"))
        bounds_level += sign * result.bound >= bound - 1e-6 * abs(result.bound)
        worst = max(worst, (sign * result.objective - answer) / abs(result.objective))
        pairs = [(result.objective, result.bound), *found.values()]
        rows.append(
            [name_of(question), *(" / ".join("none" if x is None else f"{x:.7g}" for x in two) for two in pairs)]
        )
    summary = (
        f"\nThe bound is level with the better of SCIP's and HiGHS's, or ahead, on **{bounds_level} of {len(rows)}**."
        f" The answer is at most **{max(worst, 0):.2%}** behind the best rival's.\n"
    )
    return table(["File", "fastlp: answer / bound", *RIVALS.values()], rows) + summary


def against_networkx():
    """Its approximations, on the same graph object. Its dominating set is too slow for the larger files."""
    import networkx
    from networkx.algorithms import approximation

    theirs = {
        "vertex-cover": approximation.min_weighted_vertex_cover,
        "dominating-set": approximation.min_weighted_dominating_set,
    }
    rows = []
    for question in in_part(asked(r"vc-exact_0(03|38|41|85|95)|Grids_16|ds-exact_0(17|18|22)")):
        read = fastlp.read(data_folder() / question.file, question.command)
        graph = networkx.Graph()
        graph.add_nodes_from((at, {"weight": weight}) for at, weight in enumerate(read.weights.tolist()))
        graph.add_edges_from(zip(read.tails.tolist(), read.heads.tolist(), strict=True))
        solve = partial(getattr(fastlp, question.command.replace("-", "_")), graph, threads=1)
        seconds, chosen = timed(partial(theirs[question.command], graph, weight="weight"))
        runs = [(seconds, read.weights[list(chosen)].sum())]
        for limit in (seconds, None):
            taken, result = timed(partial(solve, time_limit=limit))
            runs.append((taken, result.objective))
        rows.append([name_of(question), *(f"{shortfall(question, cost):.2%} in {seconds_text(t)}" for t, cost in runs)])
        log(*rows[-1])
    return table(["File", "NetworkX: excess", "fastlp, with that time as its limit", "fastlp by default"], rows)


def default_stopping():
    rows = []
    for question in in_part(asked(r"pb_|ds-exact_0(01|17|22)|hs-exact_0(01|55)|vc-exact_0(38|85)|relational")):
        result = question.solve()
        ends = (result.objective, result.bound)
        last = min(seconds for seconds, *pair in result.history if all(map(_is_near, pair, ends)))
        times = map(seconds_text, (last, result.seconds["solve"]))
        rows.append([name_of(question), f"{shortfall(question, result.objective):.3%}", *times])
    return table(["File", "Behind the best known", "Last gain", "End"], rows)


def _is_near(value, last):
    return value is not None and math.isclose(value, last, rel_tol=1e-5)
