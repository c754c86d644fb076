"""pack-cover where every row must hold: against peers held to the same rule, each side in a fresh process."""

import math
import statistics
from dataclasses import replace

import numpy as np

import fastlp
from benchmarks import peers
from benchmarks.cold import solve_apart
from benchmarks.common import data_folder, geometric_mean, log, ratio_text, seconds_text, table
from fastlp.problems.general import as_general

CAP = 6.0
ROUGH_CAP = 3.0
OWN_CAP = 20.0
APPLICATIONS = ("adverts", "transport", "path-flow", "blending", "radiotherapy", "tomography")
MODELS = ("adverts-guaranteed", "blend", "radiotherapy", "tomography", "transport")
LARGE_MIPLIB = ("air03", "air04", "fast0507", "kl02", "nw04", "rail516", "t0331-4l")
SMALL_MIPLIB = ("10teams", "mas74", "mod008", "mod010", "p0033", "stein45")
EXACT_PEERS = ("simplex-presolve", "crossover-presolve", "simplex", "crossover")
ROUGH_PEERS = ("ortools-pdlp", "hipdlp", "pdlp", "hipdlp+presolve", "pdlp+presolve", "ipm-presolve", "ipm")


def public(folder, name):
    return fastlp.read(next(data_folder().glob(f"{folder}/{name}.mps*")))


def large_instances():
    for kind in APPLICATIONS:
        yield f"generated {kind}", fastlp.generate(kind, 300_000, seed=2026)
    for folder, names in (("models", MODELS), ("mps", LARGE_MIPLIB)):
        for name in names:
            yield name, public(folder, name)


def own_run(lp, repeats=1, **keywords):
    """The median seconds from the problem in memory to the checked result, and that run's figures."""
    found = solve_apart(lp, "pack_cover", repeats, ("highspy", "scipy.linalg"), **keywords)
    return found["seconds"], found


def error_of(lp, optimum):
    """How far from the optimum a peer's point is; infinite if it misses a row by more than 1e-6 of its side."""
    matrix = lp.matrix.to_scipy()

    def error(x):
        x = np.clip(x, 0, lp.upper)
        activity = matrix @ x
        short = activity < lp.demand - 1e-6 * np.maximum(lp.demand, 1)
        over = activity > lp.capacity + 1e-6 * np.maximum(lp.capacity, 1)
        return math.inf if short.any() or over.any() else abs((lp.cost @ x + lp.constant) / optimum - 1)

    return error


def _peer_text(peer):
    return f"{peer.solver} {seconds_text(peer.seconds)}" if peer.solver else f"none in {peer.seconds:.0f} s"


def _cell(peer, own):
    return f"**{ratio_text(peer.seconds / own, peer.solver is None)}** ({seconds_text(own)}; {_peer_text(peer)})"


def against_peers():
    rows, rough_ratios, exact_ratios = [], [], []
    for name, lp in large_instances():
        rough_time, _ = own_run(lp, 3, eps=0.01)
        exact_time, found = own_run(lp, vertex=True, time_limit=OWN_CAP)
        general, error = as_general(lp), error_of(lp, abs(found["objective"]))
        exact = peers.fastest(general, error, [1e-6], CAP, EXACT_PEERS)[1e-6]
        cap = min(exact.seconds, ROUGH_CAP)
        rough = peers.fastest(general, error, [0.01], cap, ROUGH_PEERS, (1e-5, 1e-6, 1e-7, 1e-8))[0.01]
        rough = rough if rough.solver or cap < exact.seconds else exact
        rough_ratios.append(rough.seconds / rough_time)
        if found["status"] == "solved":
            exact_ratios.append(exact.seconds / exact_time)
            vertex_cell = _cell(exact, exact_time)
        else:
            vertex_cell = f"**not solved** in {OWN_CAP:.0f} s ({_peer_text(exact)})"
        rows.append([name, _cell(rough, rough_time), vertex_cell])
        log(*rows[-1])
    for label, summary in (("**geometric mean**", geometric_mean), ("least", min)):
        rows.append([label, *(f"**{summary(ratios):.2f}x**" for ratios in (rough_ratios, exact_ratios))])
    return table(["Instance", "eps 0.01", "`--vertex`"], rows)


def small_models():
    instances = [(f"generated {kind}", fastlp.generate(kind, 10_000, seed=2026)) for kind in APPLICATIONS]
    rows = []
    for name, lp in [*instances, *((name, public("mps", name)) for name in SMALL_MIPLIB)]:
        with peers.peer_runner(as_general(lp)) as run:
            highs = min(statistics.median(run(solver, 0, CAP)[0] for _ in range(3)) for solver in EXACT_PEERS[:3])
        own = [own_run(lp, 3, eps=eps)[0] for eps in (0.01, 1e-9)]
        rows.append([name, seconds_text(highs), *(f"{1000 * (seconds - highs):+.0f} ms" for seconds in own)])
        log(*rows[-1])
    return table(["Instance", "HiGHS", "fastlp at eps 0.01", "at eps 1e-9"], rows)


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
