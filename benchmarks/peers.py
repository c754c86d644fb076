"""Time the other solvers that a user could install."""

import json
import math
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import machine

HIGHS = ("pdlp", "hipdlp", "pdlp+presolve", "hipdlp+presolve", "ipm", "simplex")
LP_PEERS = ("ortools-pdlp", *HIGHS)
TOLERANCES = (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 1e-7)

# The search for the best peer takes far longer than timing it, and does not depend on fastlp, so its outcome is kept.
CHOICES = Path(__file__).resolve().parent.parent / "build" / "peer-choices.json"


class Timing(NamedTuple):
    seconds: float
    solver: str | None  # None when every peer hit the cap
    tolerance: float = 1e-7


@contextmanager
def peer_runner(general):
    """A function (solver, tolerance, seconds) -> (seconds taken, x or None) for one general LP."""
    with tempfile.TemporaryDirectory() as folder:
        model, out, matrix = Path(folder) / "model.npz", Path(folder) / "out.npz", general.matrix
        np.savez(
            model,
            starts=matrix.starts,
            indices=matrix.indices,
            values=matrix.entry_values(),
            shape=(matrix.height, matrix.width),
            cost=-general.cost if general.maximize else general.cost,
            integer=np.zeros(1) if general.integer is None else general.integer,
            **{key: getattr(general, key) for key in ("row_min", "row_max", "lower", "upper")},
        )

        def run(solver, tolerance, seconds):
            script = Path(__file__).with_name("peer_process.py")
            command = [sys.executable, script, model, solver, str(tolerance), str(seconds), out]
            try:
                subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=1.2 * seconds + 1.5)
            except subprocess.TimeoutExpired:
                return math.inf, None
            with np.load(out) as saved:
                return float(saved["seconds"]), saved["x"] if len(saved["x"]) == matrix.width else None

        yield run


def fastest(general, excess_of, accuracies, cap, solvers=LP_PEERS):
    """For each accuracy, the quickest peer at the loosest tolerance whose point is that good.

    A run is cut off once it can no longer beat the best time found for any accuracy it has yet to reach.
    """
    best = dict.fromkeys(accuracies, Timing(cap, None))
    with peer_runner(general) as run:
        for solver in solvers:
            pending = set(accuracies)
            ladders = {"simplex": (0,), "ipm": (1e-2, 1e-3, 1e-4, 1e-6)}
            for tolerance in ladders.get(solver, TOLERANCES):
                seconds, x = run(solver, tolerance, max(best[eps].seconds for eps in pending))
                excess = math.inf if x is None else excess_of(x)
                for eps in list(pending):
                    if excess <= eps and seconds < best[eps].seconds:
                        best[eps] = Timing(seconds, solver, tolerance)
                    if excess <= eps or seconds >= 0.98 * best[eps].seconds:
                        pending.remove(eps)
                if not pending:
                    break
    return best


def remembered(question, search):
    """The timings that `search` returns, by accuracy. Only their solvers and tolerances are meant to be used again."""
    key = f"{question} on {machine()}"
    known = json.loads(CHOICES.read_text()) if CHOICES.exists() else {}
    if key not in known:
        known[key] = search()
        CHOICES.parent.mkdir(exist_ok=True)
        CHOICES.write_text(json.dumps(known, indent=1))
    return {float(eps): Timing(*timing) for eps, timing in known[key].items()}


def timer_for(run, choice, cap):
    """A function that times the chosen peer afresh. If no peer got there, it gives the cap."""
    return lambda: cap if choice.solver is None else min(run(choice.solver, choice.tolerance, cap)[0], cap)


def scaled_excess(lp, optimum):
    """How far from the optimum a point is, once it is scaled uniformly until feasible."""
    matrix, covering, packing = lp.matrix.to_scipy(), lp.demand > 0, np.isfinite(lp.capacity)

    def excess(x):
        x = np.maximum(x[: lp.matrix.width], 0)
        activity = matrix @ x
        cover = (activity[covering] / lp.demand[covering]).min(initial=np.inf)
        load = (activity[packing] / lp.capacity[packing]).max(initial=0)
        if lp.goal == "max":
            value = lp.cost @ x / max(load, (x / lp.upper).max(), 1e-300)
            return optimum / value - 1 if value > 0 else math.inf
        return (lp.cost @ x if lp.goal == "min" else load) / cover / optimum - 1 if cover > 0 else math.inf

    return excess
