"""Proofs of optimality and whole numbers, beside HiGHS's MIP solver."""

import statistics
from functools import partial

import fastlp
from benchmarks.common import data_folder, geometric_mean, ratio_text, seconds_text, table, timed
from benchmarks.questions import Question, as_they_stand, asked, mean_excess

CAP = 60
# HiGHS takes the whole cap on many files, so it gets every so many of a family.
PROVED = {
    "cap": (r"^ufl/cap", "ufl", 5),
    "MO, MP": (r"^ufl/M[OP]", "ufl", 2),
    "pmed": (r"^pmed/pmed\d+\.", "k-median", 8),
    "scp4 to scp6, scpa, scpc": (r"^setcover/scp[456ac]\d", "set-cover", 2),
}
PARTITIONS = {"air03": "340160", "air04": "56137", "nw04": "16862", "mod010": "6548"}


def checking_share(question, result):
    """The time to check a result, over that of the rest of its solve."""
    problem = fastlp.read(data_folder() / question.file, question.command)
    seconds = timed(partial(fastlp.verify, problem, result))[0]
    return seconds / (result.seconds["solve"] - seconds)


def optima():
    rows, on_location = [], []
    for family, (pattern, command, stride) in PROVED.items():
        questions = as_they_stand(pattern, command)
        results = [question.solve("--prove", "--time-limit", CAP) for question in questions]
        seconds = [result.seconds["solve"] for result in results]
        runs = list(zip(questions, results, strict=True))
        shares = [checking_share(*run) for run in runs if "tree" in run[1].certificate]
        ratios = [question.highs(CAP)[0] / result.seconds["solve"] for question, result in runs[::stride]]
        on_location += ratios * (command != "set-cover")
        rows.append(
            [
                f"`{command}`: {family}",
                f"{sum(result.status == 'solved' for result in results)} of {len(results)}",
                f"{seconds_text(statistics.median(seconds))} / {seconds_text(max(seconds))}",
                f"{max(shares):.2f}" if shares else "no trees",
                f"{ratio_text(geometric_mean(ratios))} ({len(ratios)})",
            ]
        )
    rows.append(
        ["**location files**", "", "", "", f"**{ratio_text(geometric_mean(on_location))}** ({len(on_location)})"]
    )
    return table(
        ["Family", "Proved", "Time: median / longest", "Check over build, at most", "Faster than HiGHS (files)"], rows
    )


def whole():
    rows = []
    for family, pattern in {
        "Multidimensional knapsacks": "^whole/mknap",
        "Generalised assignment": "^whole/gap",
    }.items():
        questions = asked(pattern)
        ours = [question.solve("--time-limit", 10).objective for question in questions]
        theirs = [question.highs(10)[1] for question in questions[::2]]
        means = [
            mean_excess(questions, ours),
            mean_excess(questions[::2], ours[::2]),
            mean_excess(questions[::2], theirs),
        ]
        rows.append([f"{family} ({len(questions)})", *means])
    return table(["Family (files)", "Mean excess", "On every second file", "HiGHS MIP on those"], rows)


def partitions():
    rows = []
    for name, optimum in PARTITIONS.items():
        question = Question(f"mps/{name}.mps.xz", "pack-cover", "--whole", optimum)
        result = question.solve("--prove", "--time-limit", CAP)
        runs = ((result.seconds["solve"], result.objective), question.highs(CAP))
        rows.append([name, *(f"{mean_excess([question], [cost])} in {seconds_text(taken)}" for taken, cost in runs)])
    return table(["File", "fastlp: excess", "HiGHS MIP"], rows)
