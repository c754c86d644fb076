"""The time to prove that rows conflict, against that to solve a twin whose rows hold."""

from dataclasses import replace

import numpy as np

import fastlp
from benchmarks.cold import solve_apart
from benchmarks.common import log, seconds_text, table


def own_run(lp, repeats=1, **keywords):
    """The median seconds from the problem in memory to the checked result, and that run's figures."""
    found = solve_apart(lp, "pack_cover", repeats, ("highspy", "scipy.linalg"), **keywords)
    return found["seconds"], found


def _short_of_supply(lp, shortage):
    """The model with its maximums lowered until its rows miss by that share; a negative one leaves them room."""
    least = 1.0 if np.any(lp.demand == lp.capacity) else fastlp.pack_cover(lp, minimize_load=True, eps=1e-7).objective
    scaled = np.array([not name.startswith("shop") for name in lp.rows])
    capacity = np.where(scaled, lp.capacity * least * (1 - shortage), lp.capacity)
    demand = np.where(scaled & (lp.demand == lp.capacity), 0.0, lp.demand)
    return replace(lp, capacity=capacity, demand=demand)


def infeasible_twins():
    rows = []
    for kind in ("transport", "adverts", "radiotherapy"):
        lp, cells = fastlp.generate(kind, 100_000, seed=2026), []
        for shortage in (0.1, 1e-4):
            twin, _ = own_run(_short_of_supply(lp, -shortage))
            seconds, found = own_run(_short_of_supply(lp, shortage))
            assert found["status"] == "infeasible"
            cells.append(f"**{seconds / twin:.1f}x** ({seconds_text(seconds)}; twin {seconds_text(twin)})")
        rows.append([kind, *cells])
        log(*rows[-1])
    return table(["Family", "Short by 10%", "Short by 0.01%"], rows)
