"""Questions with published answers, put to fastlp and to HiGHS's MIP solver. Each side has one thread."""

import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import fastlp
from benchmarks.common import FASTLP, data_folder, excess, log, manifest, seconds_text, short_name


class Question(NamedTuple):
    file: str
    command: str
    options: str
    value: str

    @property
    def name(self):
        return " ".join([short_name(self.file), *re.findall(r"-(?:k|-capacity) \d+", self.options)])

    @property
    def words(self):
        return [str(data_folder() / self.file), *self.options.split()]

    def solve(self, *more):
        """In a fresh process. The result's `seconds` start from the problem in memory, and take in its check."""
        with tempfile.TemporaryDirectory() as folder:
            saved = Path(folder) / "result.json"
            options = [*map(str, more), "--threads", "1", "--quiet", "-o", saved]
            subprocess.run([*FASTLP, self.command, *self.words, *options], check=False)
            result = fastlp.read_result(saved)
        log(self.name, self.value, repr(result), seconds_text(result.seconds["solve"]))
        return result

    def excess(self, objective):
        """How much worse than the published value, whether that is a least or a most."""
        sign = -1 if self.command == "max-cover" or "knap" in self.file else 1
        return math.inf if objective is None else sign * excess(objective, self.value)

    def highs(self, seconds, within=-1.0):
        """HiGHS on the model that `convert` writes, until it is that near the published value or has a proof.

        Returns its seconds, not counting the reading, and its objective. Only the cap's seconds equal the cap.
        """
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder) / "model.mps"
            subprocess.run([*FASTLP, "convert", *self.words, model, "--problem", self.command], check=True)
            script = Path(__file__).with_name("mip_process.py")
            command = [sys.executable, script, model, str(seconds), self.value, str(within)]
            taken, objective = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        log(self.name, "HiGHS", objective, seconds_text(taken))
        return min(taken, seconds), objective


def asked(pattern):
    """The questions whose command, file and options match."""
    rows = (Question(*(row[key] for key in Question._fields)) for row in manifest("", "QUESTIONS.csv"))
    return [question for question in rows if re.search(pattern, " ".join(question[:3]))]


def as_they_stand(pattern, command, options=""):
    """Files that pose their own question."""
    rows = (row for row in manifest("") if re.search(pattern, row["file"]))
    return [Question(row["file"], command, options, row["known_value"]) for row in rows]


def mean_excess(questions, objectives):
    mean = statistics.fmean(map(Question.excess, questions, objectives))
    return f"{round(mean, 5) + 0:.3%}" if mean < math.inf else "not always a solution"
