"""cflp, k-center and max-cover: against published values, beside HiGHS, and at scale."""

import math
import statistics

from benchmarks.common import bold_ratio, geometric_mean, ratio_text, seconds_text, table
from benchmarks.questions import asked, mean_excess

CAP = 60
# Each family's pattern, and the stride through its questions.
FAMILIES = {
    "Split: cap, capa, capb": (r"^(cflp|ufl)/cap.* cflp", 1),
    "Split: i300, i500": (r"^cflp/i\S+ cflp $", 1),
    "Single-source: Holmberg, Díaz, Yang": ("holmberg|diaz|yang", 1),
    "Capacitated median, up to 402 points": ("pmedcap|SJC", 1),
    "Capacitated median, 724 to 4,461 points": ("^capacitated-median/(fnl|p3|pr|rl|u)", 2),
    "k-center: pmed": ("^pmed/.* k-center", 1),
    "k-center: TSPLIB": ("^tsplib/.* k-center", 4),
    "max-cover": ("^max-cover/", 1),
}


def quality():
    rows = []
    for family, (pattern, stride) in FAMILIES.items():
        questions = asked(pattern)[::stride]
        results = [question.solve() for question in questions]
        seconds = [result.seconds["solve"] for result in results]
        rows.append(
            [
                f"{family} ({len(questions)})",
                mean_excess(questions, [result.objective for result in results]),
                f"{statistics.fmean(result.gap for result in results):.2%}",
                f"{seconds_text(statistics.median(seconds))} / {seconds_text(max(seconds))}",
            ]
        )
    return table(["Family (questions)", "Mean excess", "Mean proved gap", "Time: median / longest"], rows)


def against_highs():
    rows, ratios, capped = [], [], False
    for pattern, _ in FAMILIES.values():
        questions = asked(pattern)
        question = questions[len(questions) // 2]
        if "tsplib" in pattern or "fnl" in pattern:
            # Their models have millions of variables.
            continue
        history = question.solve().history
        ours = next((seconds for seconds, objective, _ in history if question.excess(objective) <= 0.01), math.inf)
        theirs, _ = question.highs(CAP, within=0.01)
        ratios.append(theirs / min(ours, CAP))
        capped |= theirs == CAP
        cells = [seconds_text(ours), seconds_text(theirs), ratio_text(ratios[-1], theirs == CAP)]
        rows.append([f"`{question.command}` {question.name}", *cells])
    rows.append(["**geometric mean**", "", "", bold_ratio(geometric_mean(ratios), capped)])
    return table(["Question", "fastlp", "HiGHS MIP", "Ratio"], rows)
