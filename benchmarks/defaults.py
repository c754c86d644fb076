"""`linprog` and `LiveLP` at their defaults against highspy, from arrays in memory to the answer, in one process."""

import math
import runpy
import statistics
import warnings
from functools import cache, partial

import highspy
import numpy as np
from scipy import optimize, sparse

import fastlp
from benchmarks.common import (
    bold_ratio,
    data_folder,
    geometric_mean,
    log,
    seconds_text,
    short_name,
    table,
    timed,
)
from benchmarks.interfaces import scipy_arrays

CAP = 15.0
HEADER = ["Model", "fastlp", "HiGHS", "Ratio", "HiGHS without presolve, where quicker"]
SCALES = (25, 100)
POSITIVE = (
    *("ad_allocation", "transport", "assignment", "airline_revenue", "feed_blending", "radiotherapy", "dea"),
    *("shift_cover_lp", "shift_horizon", "makespan_lp", "crew_pairing_lp"),
)
REWRITTEN = ("feed_blending_ratio", "radiotherapy_penalty", "shift_goal")
FOR_HIGHS = ("multicommodity_flow", "production_planning")
# Of the public files with over 50,000 non-zeros, one from each family.
PUBLIC = (
    *(f"setcover/{name}.txt.xz" for name in ("scpd1", "scpnre1", "scpnrg1", "scpnrh1", "scpclr13", "rail507")),
    *(f"mps/{name}.mps.xz" for name in ("air03", "air04", "kl02", "nw04", "rail516", "t0331-4l")),
    *("mps/test4.pi.lp.xz", "packing/in601.cats.xz"),
    *(f"models/{name}.mps.xz" for name in ("adverts-guaranteed", "blend", "radiotherapy", "tomography", "transport")),
)


@cache
def everyday(name, scale):
    return runpy.run_path(str(data_folder() / "models" / "everyday.py"))[name](0, scale)


def everyday_models(names):
    return ((f"{name}, {scale}", everyday(name, scale)) for name in names for scale in SCALES)


def public_models():
    for file in PUBLIC:
        yield short_name(file).partition(".")[0], scipy_arrays(fastlp.read(data_folder() / file))


def loaded(model, **options):
    """The model in highspy, by its quickest way in."""
    width = len(model["c"])
    blocks = [(model[f"A_{kind}"], model[f"b_{kind}"], kind) for kind in ("ub", "eq") if f"A_{kind}" in model]
    matrix = sparse.vstack([block[0] for block in blocks], format="csr")
    most = np.concatenate([sides for _, sides, _ in blocks])
    least = np.concatenate([sides if kind == "eq" else np.full(len(sides), -np.inf) for _, sides, kind in blocks])
    bounds = np.broadcast_to(np.array(model.get("bounds", (0, np.inf)), dtype=float), (width, 2))
    highs = highspy.Highs()
    highs.silent()
    for option, value in options.items():
        highs.setOptionValue(option, value)
    sizes = (width, len(most), matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    vectors = (model["c"], bounds[:, 0].copy(), bounds[:, 1].copy(), least, most)
    highs.passModel(*sizes, *vectors, matrix.indptr, matrix.indices, matrix.data, np.zeros(width, dtype=np.int32))
    return highs


def by_highs(model, solver, cap, **options):
    """The optimum, or None."""
    highs = loaded(model, solver=solver, time_limit=cap, **options)
    highs.run()
    np.array(highs.getSolution().col_value)
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_fastlp(model, **keywords):
    with warnings.catch_warnings(action="ignore", category=fastlp.FallbackWarning):
        found = fastlp.linprog(**model, options={"time_limit": CAP}, **keywords)
    return found.fun if found.success else None


def seconds_of(solve):
    """The median of three runs, or one if that takes over half a second. A run that fails counts as the cap."""
    seconds, optimum = timed(solve)
    if optimum is None:
        return CAP, None
    return statistics.median([seconds, *(timed(solve)[0] for _ in range(2 * (seconds < 0.5)))]), optimum


def quicker_highs(model):
    """The seconds, the method and the optimum. The second method stops once it has lost."""
    first, optimum = seconds_of(partial(by_highs, model, "ipm", CAP))
    second, other = seconds_of(partial(by_highs, model, "simplex", first))
    return (second, "simplex", other) if second < first else (first, "interior point", optimum)


def raced(models):
    """The rows, and each model's ratios: to HiGHS as it comes, and to the best of that and simplex with no presolve."""
    rows, ratios, tuned = [], [], []
    for name, model in models:
        ours, found = seconds_of(partial(by_fastlp, model))
        theirs, method, optimum = quicker_highs(model)
        assert None in (found, optimum) or math.isclose(found, optimum, rel_tol=1e-6)
        ratios.append(theirs / ours)
        own = "not solved" if found is None else seconds_text(ours)
        peer = "not solved" if optimum is None else f"{seconds_text(theirs)}, {method}"
        bare = seconds_of(partial(by_highs, model, "simplex", theirs, presolve="off"))[0]
        tuned.append(min(bare, theirs) / ours)
        ratio = bold_ratio(ratios[-1], capped=optimum is None and found is not None)
        if found is None and optimum is not None:
            ratio = f"at most {ratio}"
        rows.append([name, own, peer, ratio, f"{seconds_text(bare)}: {tuned[-1]:.1f}x" if bare < theirs else ""])
        log(*rows[-1])
    return rows, list(zip(ratios, tuned, strict=True))


def summary(label, ratios):
    means = (f"{bold_ratio(geometric_mean(one))}; least {min(one):.2f}x" for one in zip(*ratios, strict=True))
    return [f"**{label}**", "", "", *means]


def against_highs():
    by_fastlp(everyday("transport", 1))
    own_rows, own = raced(everyday_models(POSITIVE))
    public_rows, public = raced(public_models())
    means = [summary("everyday models", own), summary("models from files", public), summary("all", own + public)]
    return table(HEADER, own_rows + public_rows + means)


def other_forms():
    rows = []
    for label, names in (("rewritten", REWRITTEN), ("handed to HiGHS", FOR_HIGHS)):
        found, ratios = raced(everyday_models(names))
        rows += [*found, summary(label, ratios)]
    return table(HEADER, rows)


def looser_eps():
    rows = []
    for name in (*POSITIVE, *REWRITTEN):
        solve = partial(by_fastlp, everyday(name, 100))
        times = [seconds_of(partial(solve, eps=eps))[0] for eps in (0.01, 1e-3, 1e-4, 1e-6, None)]
        worst = max(looser / min(times[at + 1 :]) for at, looser in enumerate(times[:-1]))
        rows.append([name, *map(seconds_text, times), f"{worst:.2f}"])
        log(*rows[-1])
    return table(["Model", "eps 0.01", "0.001", "1e-4", "1e-6", "A vertex", "Worst of looser over tighter"], rows)


def perturbed():
    models = {name: everyday(name, 25) for name in ("radiotherapy", "radiotherapy_penalty", "shift_cover_lp")}
    models |= {
        f"generated {kind}": scipy_arrays(fastlp.generate(kind, 100_000)) for kind in ("radiotherapy", "blending")
    }
    rows = []
    for name, model in models.items():
        random = np.random.default_rng(0)
        times = []
        for _ in range(30):
            moved = model | {"b_ub": model["b_ub"] * np.where(model["b_ub"] > 0, *random.uniform(0.997, 1.003, 2))}
            moved["c"] = model["c"] * random.uniform(0.997, 1.003, len(model["c"]))
            seconds, found = timed(partial(by_fastlp, moved))
            times.append((CAP if found is None else seconds, moved))
        worst, hardest = max(times, key=lambda pair: pair[0])
        median = statistics.median(seconds for seconds, _ in times)
        rows.append([name, *map(seconds_text, (median, worst, quicker_highs(hardest)[0]))])
        log(*rows[-1])
    return table(["Model", "Median", "Worst", "HiGHS on that one"], rows)


def tiny_loop():
    random = np.random.default_rng(0)
    diets = [(random.uniform(1, 9, 12), -random.uniform(0, 5, (8, 12)), -random.uniform(5, 20, 8)) for _ in range(200)]
    rounds = [
        [timed(lambda solve=solve: [solve(*diet) for diet in diets])[0] for solve in (fastlp.linprog, optimize.linprog)]
        for _ in range(3)
    ]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    row = ["200 LPs of 8 x 12", seconds_text(ours), seconds_text(theirs), bold_ratio(theirs / ours)]
    return table(["Loop", "fastlp", "`scipy.optimize.linprog`", "Ratio"], [row])


class Twins:
    """One covering LP in a `LiveLP` and in highspy. Each is timed on its own changes, its solves and its prices."""

    def __init__(self, matrix, cost, needs):
        self.columns, self.cost, self.needs = sparse.csc_array(matrix), cost, needs
        self.live, self.highs = fastlp.LiveLP(), highspy.Highs()
        self.highs.silent()
        self.names = []
        self.seconds = np.zeros(2)
        for row, need in enumerate(needs):
            self.live.add_row(f"r{row}", min=need)
            self.highs.addRow(need, np.inf, 0, [], [])

    def both(self, ours, theirs):
        self.seconds += [timed(ours)[0], timed(theirs)[0]]

    def add(self, columns):
        for column in columns:
            entries = slice(*self.columns.indptr[column : column + 2])
            rows, values = self.columns.indices[entries], self.columns.data[entries]
            terms = {f"r{row}": value for row, value in zip(rows.tolist(), values.tolist(), strict=True)}
            self.names.append(f"x{column}")
            self.both(
                partial(self.live.add_column, self.names[-1], terms, cost=self.cost[column]),
                partial(self.highs.addCol, self.cost[column], 0, np.inf, len(rows), rows, values),
            )

    def solve(self):
        self.both(
            lambda: (self.live.solve(), self.live.prices), lambda: (self.highs.run(), self.highs.getSolution().row_dual)
        )
        assert math.isclose(self.live.result.objective, self.highs.getObjectiveValue(), rel_tol=1e-6)


def _twins(name, scale):
    model = everyday(name, scale)
    matrix, needs = (model["A_eq"], model["b_eq"]) if "A_eq" in model else (-model["A_ub"], -model["b_ub"])
    return Twins(matrix, model["c"], needs)


def _changed(twins, random):
    """Ten rounds, in each of which 1% of the needs and of the costs move by up to 5%."""
    twins.add(range(len(twins.cost)))
    twins.solve()
    twins.seconds[:] = 0
    for _ in range(10):
        for row in random.choice(len(twins.needs), 1 + len(twins.needs) // 100):
            need = twins.needs[row] * random.uniform(0.95, 1.05)
            twins.both(
                partial(twins.live.change_row, f"r{row}", min=need),
                partial(twins.highs.changeRowBounds, row, need, np.inf),
            )
        for column in random.choice(len(twins.cost), 1 + len(twins.cost) // 100):
            cost = twins.cost[column] * random.uniform(0.95, 1.05)
            twins.both(
                partial(twins.live.change_column, f"x{column}", cost=cost),
                partial(twins.highs.changeColCost, column, cost),
            )
        twins.solve()


def _generated(twins, _):
    """From a column for each row, up to 30 rounds that each add the best columns: one for every twenty rows."""
    by_row = twins.columns.tocsr()
    twins.add(np.unique(by_row.indices[by_row.indptr[1:] - 1]))
    twins.solve()
    twins.seconds[:] = 0
    for _ in range(30):
        gain = np.array(list(twins.live.prices.values())) @ twins.columns / twins.cost
        best = np.argsort(-gain)[: 1 + len(twins.needs) // 20]
        if gain[best[0]] < 1 + 1e-6:
            break
        twins.add(best[gain[best] > 1 + 1e-6])
        twins.solve()


def hot_starts():
    rows = []
    for name, scale in (("cutting_stock", 10), ("shift_cover_lp", 1), ("shift_cover_lp", 25), ("crew_pairing_lp", 25)):
        cells = []
        for rounds in (_changed, _generated):
            rounds(twins := _twins(name, scale), np.random.default_rng(0))
            ours, theirs = twins.seconds
            cells.append(f"{bold_ratio(theirs / ours)} ({seconds_text(ours)}; {seconds_text(theirs)})")
        rows.append([f"{name}, {scale}: {len(twins.needs)} rows", *cells])
        log(*rows[-1])
    return table(["Model", "After changes", "Column generation"], rows)
