"""Solves as a user meets them: each is the first in a fresh process."""

import json
import pickle
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def own_runner(problem, function, *preloaded):
    """A function that solves the problem with the given keywords in a fresh process, and returns the figures."""
    with tempfile.NamedTemporaryFile() as file:
        pickle.dump(problem, file, protocol=5)
        file.flush()

        def run(**keywords):
            script = Path(__file__).with_name("solve_process.py")
            command = [sys.executable, script, file.name, function, json.dumps(keywords), *preloaded]
            return json.loads(subprocess.check_output(command))

        yield run


def solve_apart(problem, function, repeats=1, preloaded=(), **keywords):
    """The figures of the run of median time."""
    with own_runner(problem, function, *preloaded) as run:
        runs = sorted((run(**keywords) for _ in range(repeats)), key=lambda found: found["seconds"])
    return runs[repeats // 2]


def solved_seconds(run, **keywords):
    found = run(**keywords)
    assert found["status"] == "solved"
    return found["seconds"]


def medians_in_turn(*timers, repeats=3):
    """The median of what each timer returns. They take turns, so that a busy spell on the machine hits them alike."""
    rounds = [[timer() for timer in timers] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]
