"""What every interface does: solve any model, warn if HiGHS had to, and give plain arrays back."""

import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from fastlp.api.results import public
from fastlp.core.arrays import Flags, Floats, Ints
from fastlp.core.controls import Controls
from fastlp.core.errors import FallbackWarning, InputError
from fastlp.core.log import log, printing_log
from fastlp.core.names import Names, Vector, by_name, made_distinct
from fastlp.families.lp.pack_cover import FAMILY
from fastlp.families.lp.settings import LPSettings
from fastlp.limits import StopReason
from fastlp.pipeline import run
from fastlp.pipeline.request import Request
from fastlp.problems.general import GeneralLP
from fastlp.problems.whole_data import whole_rows
from fastlp.reformulate.assemble import assemble
from fastlp.result import Result, Status
from fastlp.verify import prices
from fastlp.verify.arithmetic import Rounded
from fastlp.verify.general import rules_out_everything

# Users of other solvers expect a vertex of an LP, and this gap in whole numbers.
_EXACT, _WHOLE_GAP = 1e-9, 1e-4
# They also expect a limit this large to be none, rows and bounds to give way by 1e-7, and 1e-6 from whole to be whole.
NO_LIMIT, FEASIBILITY, _NEARLY_WHOLE = 1e20, 1e-7, 1e-6
# However tiny its numbers, no limit gives way by more than this share of itself.
_MOST_GIVE = 1e-4


@dataclass(frozen=True)
class Solved:
    """`verdict` is "optimal", "infeasible", "unbounded" or "stopped". `result` claims only what was checked."""

    verdict: str
    engine: str
    result: Result
    model: GeneralLP

    @property
    def has_point(self) -> bool:
        return "x" in self.result.solution

    @property
    def x(self) -> Floats:
        values: Floats = self.result.solution["x"].array
        return values

    @cached_property
    def prices(self) -> Floats | None:
        """The objective's change for one more unit of each row's side. None unless they have passed their check."""
        is_lp = not self.model.integer_markers
        return (
            prices.shadow_prices(self.model, self.result.certificate) if is_lp and self.verdict == "optimal" else None
        )

    @property
    def bound(self) -> float | None:
        """In whole numbers, the bound that goes with the verdict may be the engine's own."""
        bound: float | None = self.result.details.get("engine_bound", self.result.bound)
        return bound

    @property
    def gap(self) -> float | None:
        gap: float | None = self.result.details.get("engine_gap", self.result.gap)
        return gap

    def count(self, what: str) -> int:
        """Of "iterations", "crossover_iterations" or "nodes"."""
        return int(self.result.details.get(what, 0))

    @property
    def activity(self) -> Floats:
        activity: Floats = Rounded().times(self.model.matrix, self.x)
        return activity

    @cached_property
    def reduced_costs(self) -> Floats | None:
        if self.prices is None:
            return None
        reduced = prices.reduced_costs(self.model, self.prices)
        # At a vertex, a variable between its bounds is basic, and what is left of its reduced cost is rounding.
        # One with more than that is at its bound, but for the rounding of a rewrite that worked it out from its row.
        is_between = (self.model.lower < self.x) & (self.x < self.model.upper)
        is_rounding = np.abs(reduced) <= FEASIBILITY * np.abs(self.model.cost).max(initial=0.0)
        return np.where(is_between & is_rounding & (self.result.eps <= _EXACT), 0.0, reduced)

    @property
    def conflict(self) -> list[str]:
        """The rows of an infeasible model that cannot all hold, as far as the proof names them."""
        sides = self.result.details.get("conflict", {})
        return [*sides.get("minimums", ()), *sides.get("maximums", ())]

    @property
    def summary(self) -> str:
        return f"{self.engine}: {self.result!r}" + (f" {self.result.message}" if self.result.message else "")


def solve(given: GeneralLP, eps: float | None, tolerance: float = FEASIBILITY, **keywords: object) -> Solved:
    """With no eps, an LP is solved to a vertex. Rows that conflict give way by up to `tolerance`."""
    started = time.perf_counter()
    controls = Controls(**keywords)  # type: ignore[arg-type]
    limit = controls.time_limit
    model = _as_meant(given, tolerance)
    whole = given.integer_markers > 0
    settings = LPSettings(whole=whole, vertex=eps is None and not whole, priced=not whole)
    request = Request(
        FAMILY, settings, eps=eps if eps is not None else _WHOLE_GAP if whole else _EXACT, controls=controls
    )
    result = run.solve(request, model)
    # The least that will do, since the objective takes all the room that it is given.
    for share in (1.0,) if whole else (0.01, 0.1, 1.0):
        if "x" in result.solution or result.details["engine_says"] == "unbounded" or _ran_out(result):
            break
        wider = _widened(model, share * tolerance)
        if _may_hold(wider, model, result):
            left = None if limit is None else max(limit - (time.perf_counter() - started), 0.0)
            again = run.solve(replace(request, controls=replace(controls, time_limit=left)), wider)
            result = again if "x" in again.solution or again.status == Status.INFEASIBLE else result
    if why := result.details.get("fallback"):
        warnings.warn(f"HiGHS solved this model: {why}.", FallbackWarning, stacklevel=3)
    solved = Solved(result.details["engine_says"], "HiGHS" if why else "fastlp", public(result, model), model)
    if result.message:
        log.info("%s", result.message)
    return solved


def _ran_out(result: Result) -> bool:
    return result.stop_reason in (StopReason.TIME_LIMIT, StopReason.INTERRUPTED)


def _may_hold(wider: GeneralLP, model: GeneralLP, result: Result) -> bool:
    """False if what is known already rules out the wider model too."""
    if model.integer is not None and model.integer_markers:
        loose = ~whole_rows(model.matrix, model.integer)
        if not np.any(loose & ((wider.row_min != model.row_min) | (wider.row_max != model.row_max))):
            return False
    return not rules_out_everything(Rounded(), wider, result.certificate)


def _give(limits: Floats, tolerance: float) -> Floats:
    give: Floats = np.minimum(tolerance, _MOST_GIVE * np.abs(limits))
    return give


def _widened(model: GeneralLP, tolerance: float) -> GeneralLP:
    row_min, row_max = model.row_min, model.row_max
    return replace(model, row_min=row_min - _give(row_min, tolerance), row_max=row_max + _give(row_max, tolerance))


def _as_meant(model: GeneralLP, tolerance: float) -> GeneralLP:
    """With its limits read as other solvers read them."""

    def pair(least: Floats, most: Floats, whole: Flags | None) -> tuple[Floats, Floats]:
        least, most = np.where(least <= -NO_LIMIT, -np.inf, least), np.where(most >= NO_LIMIT, np.inf, most)
        if whole is not None and whole.any():
            least = np.where(whole, np.ceil(least - _NEARLY_WHOLE) + 0.0, least)
            most = np.where(whole, np.floor(most + _NEARLY_WHOLE), most)
        touching = (least > most) & (least <= most + np.maximum(_give(most, tolerance), 1e-15))
        return np.where(touching, most, least), most

    lower, upper = pair(model.lower, model.upper, model.integer)
    row_min, row_max = pair(model.row_min, model.row_max, None)
    return replace(model, lower=lower, upper=upper, row_min=row_min, row_max=row_max, options={"fallback": "highs"})


def start_at(model: GeneralLP, values: ArrayLike, last: Result | None = None) -> Result | None:
    """The variables' values as an earlier result, with 0 for None. If they are still the last one's, it is that."""
    x = np.array(values, dtype=float)
    if x.shape != model.cost.shape:
        raise InputError(f"the start has {x.size:,} values, and the model {len(model.cost):,} variables")
    if np.isnan(x).all():
        return None
    x = np.where(np.isfinite(x), x, 0.0)
    if last is not None and "x" in last.solution and np.array_equal(by_name(last.solution["x"], model.columns), x):
        return last
    return Result(problem=FAMILY.name, method="auto", status=Status.STOPPED, solution={"x": Vector(model.columns, x)})


def restart_from(last: Result | None) -> Result | None:
    """The last result, if it is the vertex of an LP. Solvers begin from that without being asked to."""
    is_vertex = last is not None and "x" in last.solution and last.eps == _EXACT and not last.options.get("whole")
    return last if is_vertex else None


@contextmanager
def logging_to(*streams: TextIO, path: str | None = None) -> Iterator[None]:
    """Within this, the solver's log goes to those streams and to that file."""
    with ExitStack() as stack:
        if path:
            streams = (*streams, stack.enter_context(open(path, "w", encoding="utf-8")))
        for stream in streams:
            stack.enter_context(printing_log(True, stream))
        yield


class Rows:
    """A model's rows, gathered one at a time."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.values: list[float] = []
        self.lengths: list[int] = []
        self.sides: list[tuple[float, float]] = []

    def add(self, columns: list[int], values: list[float], least: float | None, most: float | None) -> None:
        self.columns += columns
        self.values += values
        self.lengths.append(len(columns))
        self.sides.append((-np.inf if least is None else least, np.inf if most is None else most))

    def model(
        self,
        cost: Floats,
        bounds: list[tuple[float | None, float | None]],
        integer: list[bool],
        *,
        names: tuple[list[str], list[str]],
        maximize: bool,
        constant: float,
    ) -> GeneralLP:
        """None is no bound. The names are those of the rows and of the columns."""
        height, width = len(self.lengths), len(cost)
        rows: Ints = np.repeat(np.arange(height), self.lengths)
        if not all(np.isfinite(part).all() for part in (self.values, cost, constant)):
            raise InputError("the model has a coefficient that is not a finite number")
        lower, upper = np.array(bounds, dtype=float).reshape(width, 2).T
        row_min, row_max = np.array(self.sides, dtype=float).reshape(height, 2).T.copy()
        return GeneralLP(
            matrix=assemble(
                rows, np.array(self.columns, dtype=np.int64), np.array(self.values, dtype=float), (height, width)
            ),
            row_min=row_min,
            row_max=row_max,
            cost=cost,
            lower=np.where(np.isnan(lower), -np.inf, lower),
            upper=np.where(np.isnan(upper), np.inf, upper),
            maximize=maximize,
            rows=Names(height, made_distinct(names[0])),
            columns=Names(width, made_distinct(names[1])),
            constant=constant,
            integer=np.array(integer, dtype=bool),
        )
